// Package dist_test checks what scripts/dist.sh makes. It packages the binary under test, and cross-builds nothing.
package dist_test

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
)

const (
	caddyfile = "/etc/caddy-paywall/Caddyfile"
	envFile   = "/etc/caddy-paywall/env"
	wrapper   = "/usr/bin/caddy-paywall"
	program   = "/usr/lib/caddy-paywall/caddy-paywall"
	unit      = "/usr/lib/systemd/system/caddy-paywall.service"
	thanks    = "Thank you. You bought this page with test money."
)

// unpacked is the package under a temporary root, with a port of its own.
type unpacked struct {
	t          *testing.T
	root, port string
}

func unpack(t *testing.T, deb string) unpacked {
	t.Helper()
	root, err := os.MkdirTemp("", "deb") // t.TempDir is too long for a socket's path
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(root) })
	u := unpacked{t, root, strconv.Itoa(harness.FreePort(t))}
	run(t, exec.Command("dpkg-deb", "--extract", deb, root))
	for _, name := range []string{caddyfile, wrapper, unit} {
		u.write(name, u.relocate(u.read(name)))
	}
	// The real user may exist on this machine, and could not read the temporary root.
	u.write(wrapper, strings.Replace(u.read(wrapper), "user=caddy-paywall", "user=no-such-user", 1))
	for _, dir := range []string{"/run", "/var/lib", "/var/backups"} { // postinst and systemd make these
		must(t, os.MkdirAll(root+dir+"/caddy-paywall", 0o700))
	}
	return u
}

var systemPath = regexp.MustCompile(`/(etc|run|usr/lib|var/lib|var/backups)/caddy-paywall`)

func (u unpacked) relocate(text string) string {
	return systemPath.ReplaceAllString(strings.ReplaceAll(text, "8402", u.port), u.root+"$0")
}

func (u unpacked) read(name string) string {
	u.t.Helper()
	text, err := os.ReadFile(u.root + name)
	must(u.t, err)
	return string(text)
}

func (u unpacked) write(name, text string) {
	u.t.Helper()
	must(u.t, os.WriteFile(u.root+name, []byte(text), 0o600))
}

func (u unpacked) settings(key string) (values []string) {
	for line := range strings.Lines(u.read(unit)) {
		if value, ok := strings.CutPrefix(strings.TrimSpace(line), key+"="); ok {
			values = append(values, value)
		}
	}
	return values
}

// unitCommand is one of the unit's commands, with the environment that systemd would give it.
func (u unpacked) unitCommand(key string) *exec.Cmd {
	u.t.Helper()
	words := strings.Fields(u.settings(key)[0])
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = u.settings("WorkingDirectory")[0]
	secrets, err := os.ReadFile(u.settings("EnvironmentFile")[0])
	must(u.t, err)
	cmd.Env = append(u.settings("Environment"), regexp.MustCompile(`(?m)^\w+=.*`).FindAllString(string(secrets), -1)...)
	cmd.Env = append(cmd.Env, "GORACE=atexit_sleep_ms=0")
	return cmd
}

// start runs the service until t ends.
func (u unpacked) start(t *testing.T) {
	t.Helper()
	harness.Serve(t, u.unitCommand("ExecStart"), func() bool {
		_, err := os.Stat(u.root + "/var/lib/caddy-paywall/caddy/autosave.json") // written once every app has started
		return err == nil
	})
	must(t, os.Remove(u.root+"/var/lib/caddy-paywall/caddy/autosave.json"))
}

// typed is a script as a user would type it, with nothing of the service's environment.
func (u unpacked) typed(script string) *exec.Cmd {
	cmd := exec.Command("sh", "-ec", u.relocate(strings.ReplaceAll(script, "sudo ", "")))
	cmd.Dir = u.root
	cmd.Env = []string{"PATH=" + u.root + "/usr/bin:" + os.Getenv("PATH"), "HOME=" + u.root, "GORACE=atexit_sleep_ms=0"}
	return cmd
}

func makeDeb(t *testing.T, binary string) string {
	t.Helper()
	harness.Need(t, "nfpm", "it with `make dist-tools`")
	harness.Need(t, "dpkg-deb", "dpkg")
	dist := t.TempDir()
	run(t, distScript(t, dist, "v1.2.0-rc1", "deb", binary, "amd64"))
	return filepath.Join(dist, "caddy-paywall_1.2.0~rc1_amd64.deb")
}

// printsEnv stands in for Caddy where a test is about what surrounds it.
func printsEnv(t *testing.T) string {
	t.Helper()
	return filepath.Join(harness.Files(t, map[string]string{"caddy": "#!/bin/sh\nenv\n"}), "caddy")
}

func TestThePackageSellsAsTheGuideShows(t *testing.T) {
	u := unpack(t, makeDeb(t, harness.Binary(t)))
	guide := manual.Read(t, "docs/guides/install.md")
	buyer := harness.NewClient(t, "http://127.0.0.1:"+u.port)

	if !t.Run("as installed", func(t *testing.T) {
		u.start(t)
		buyer := buyer.For(t)
		harness.Has(t, buyer.Get("/", "Accept", "text/html").Want(http.StatusPaymentRequired).Body, "A first sale")
		buyer.Buy("welcome")
		harness.Has(t, buyer.Get("/").Want(http.StatusOK).Body, thanks)
		harness.Has(t, guide.Text, thanks)
		config := run(t, u.typed("caddy-paywall adapt --config "+caddyfile))
		listeners := regexp.MustCompile(`"listen":\[.*?\]`).FindAllString(config, -1)
		harness.Equal(t, "listeners", strings.Join(listeners, ""), `"listen":["127.0.0.1:`+u.port+`"]`)
	}) {
		return
	}

	_, secret, _ := strings.Cut(strings.TrimSpace(run(t, u.typed(guide.Block("sh", "OWNER_SECRET")))), "=")
	edited := u.relocate(guide.Block("caddyfile", "api_key"))
	harness.Has(t, u.read(caddyfile), regexp.MustCompile(`\t+(api_key|paywall_admin).*\n`).ReplaceAllString(edited, ""))
	u.write(caddyfile, edited)
	backups := u.root + "/var/backups/caddy-paywall"
	var backup string

	if !t.Run("with a secret", func(t *testing.T) {
		u.start(t)
		buyer.For(t).Get("/").Want(http.StatusOK)
		harness.Has(t, run(t, u.typed("curl -fsS -u owner:"+secret+" http://127.0.0.1:8402/v1/payments")), `"sandbox"`)
		run(t, u.typed("caddy-paywall validate --config "+caddyfile))

		findings, _ := u.typed(guide.Block("sh", "doctor --config")).CombinedOutput()
		harness.Has(t, string(findings), "failure  providers", "Not ready to sell: 1 failure")
		words := strings.Fields(run(t, u.typed(guide.Block("sh", "paywall backup"))))
		backup = words[len(words)-1]
		harness.Equal(t, "the backup's directory", filepath.Dir(backup), backups)

		u.write(caddyfile, strings.Replace(edited, "Thank you.", "Welcome back.", 1))
		run(t, u.unitCommand("ExecReload"))
		harness.Has(t, buyer.For(t).Get("/").Want(http.StatusOK).Body, "Welcome back.")
	}) {
		return
	}

	must(t, os.RemoveAll(u.root+"/var/lib/caddy-paywall/caddy"))
	run(t, u.typed("caddy-paywall paywall restore "+strings.TrimPrefix(backup, u.root)+" --config "+caddyfile))
	u.start(t)
	buyer.Get("/").Want(http.StatusOK)
}

func TestThePackageOwnsNoRecordsAndNothingOfDebiansCaddy(t *testing.T) {
	deb := makeDeb(t, printsEnv(t))
	var files []string
	for line := range strings.Lines(run(t, exec.Command("dpkg-deb", "--contents", deb))) {
		harness.Lacks(t, line, "./var", "./run")
		if f := strings.Fields(line); !strings.HasPrefix(line, "d") {
			files = append(files, f[0]+" "+f[1]+" "+strings.TrimPrefix(f[len(f)-1], "."))
		}
	}
	harness.Equal(t, "files", strings.Join(files, "\n"), strings.Join([]string{
		"-rw-r--r-- root/root " + caddyfile,
		"-rw-r----- root/root " + envFile,
		"-rwxr-xr-x root/root " + wrapper,
		"-rwxr-xr-x root/root " + program,
		"-rw-r--r-- root/root " + unit,
	}, "\n"))
	harness.Has(t, run(t, exec.Command("dpkg-deb", "--info", deb, "conffiles")), caddyfile, envFile)
	for _, name := range []string{"postinst", "prerm", "postrm"} {
		script := run(t, exec.Command("dpkg-deb", "--info", deb, name))
		run(t, exec.Command("sh", "-nc", script))
		harness.Equal(t, "what deletes in "+name, regexp.MustCompile(`\b(rm|rmdir|userdel|deluser)\b`).FindString(script), "")
	}
}

func TestOnlyACommandAboutTheServiceGetsItsEnvironment(t *testing.T) {
	u := unpack(t, makeDeb(t, printsEnv(t)))
	u.write(envFile, "# COMMENT=1\n\nHASH=$2a$14$x`id`\n  URL = postgres://h/db?a=1&b=2 \r\nQUOTED='a \\ \"b\"'\nNAME=\"Tide #1\"\nnonsense\nLAST=x")
	want := append(u.settings("Environment"), "HASH=$2a$14$x`id`", "URL=postgres://h/db?a=1&b=2", `QUOTED=a \ "b"`, "NAME=Tide #1", "LAST=x")
	for _, script := range []string{
		"caddy-paywall reload --config " + caddyfile,
		"caddy-paywall reload --config=" + caddyfile,
		"caddy-paywall paywall check -c etc/caddy-paywall/Caddyfile",
		"cd /etc/caddy-paywall; caddy-paywall paywall doctor",
	} {
		env := run(t, u.typed(script))
		harness.Lacks(t, env, "COMMENT")
		for _, setting := range want {
			harness.Has(t, "\n"+env, "\n"+setting+"\n")
		}
	}
	for _, script := range []string{
		"caddy-paywall run",
		"cd /etc/caddy-paywall; caddy-paywall run --config /srv/Caddyfile",
		"caddy-paywall fmt --overwrite --config " + caddyfile,
	} {
		harness.Lacks(t, run(t, u.typed(script)), "CADDY_ADMIN", "XDG_", "HASH")
	}
}
