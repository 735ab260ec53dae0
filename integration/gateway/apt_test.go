package gateway_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// The example is built by its own script, and served by its own Caddyfile.
func TestAptDownloadsFromTheExampleRepository(t *testing.T) {
	t.Parallel()
	aptGet := harness.Need(t, "apt-get", "apt")
	harness.Need(t, "dpkg-scanpackages", "dpkg-dev")
	example, root := filepath.Join(harness.Root(t), "examples", "repository"), t.TempDir()
	if out, err := exec.Command("sh", filepath.Join(example, "build.sh"), root).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	c := harness.Start(t, strings.NewReplacer(
		"127.0.0.1:8080", "{{addr}}", "../../.data/repository/files", root, "../../.data/repository/store", "{{dir}}/store", "admin off", "",
	).Replace(string(read(t, example, "Caddyfile"))))

	state := harness.Files(t, map[string]string{
		"etc/apt/sources.list":            "deb [trusted=yes] " + c.URL + "/ ./\n",
		"etc/apt/apt.conf.d/.keep":        "",
		"etc/apt/preferences.d/.keep":     "",
		"var/lib/apt/lists/partial/.keep": "",
		"var/cache/apt/.keep":             "",
		"var/lib/dpkg/status":             "",
	})
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(state, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("apt.conf", fmt.Sprintf("Dir %q;\nDir::State::status %q;\nAPT::Architecture \"amd64\";\n", state, state+"/var/lib/dpkg/status"))
	apt := func(succeeds bool, args ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), aptGet, args...)
		cmd.Dir, cmd.Env = state, []string{"APT_CONFIG=" + state + "/apt.conf", "PATH=" + os.Getenv("PATH"), "LC_ALL=C"}
		out, err := cmd.CombinedOutput()
		if (err == nil) != succeeds {
			t.Fatalf("apt-get %v: %v\n%s", args, err, out)
		}
		return string(out)
	}
	apt(true, "update")
	apt(true, "download", "tides")
	if out := apt(false, "download", "tides-pro"); !strings.Contains(out, "402") {
		t.Errorf("no 402 in %s", out)
	}

	s, buyer := site{Caddy: c, t: t}, c.Reader()
	buyer.Buy("tides-pro")
	var made struct{ Token string }
	buyer.JSON("POST", "/_paywall/account/tokens", object{"label": "apt"}).Want(200).Decode(&made)
	// The gate never answers 401, so this works only if apt sends the password unasked.
	write("etc/apt/auth.conf", fmt.Sprintf("machine %s login buyer password %s\n", c.URL, made.Token))
	apt(true, "download", "tides-pro")
	const file = "tides-pro_1.2_amd64.deb"
	want := read(t, root, "pool/main/t/tides-pro/"+file)
	if !bytes.Equal(read(t, state, file), want) {
		t.Error("apt got other bytes")
	}

	app := s.app(made.Token)
	var link struct{ URL string }
	app.Get("/v2/download?packageId=tides-pro&version=1.2").Want(200).Decode(&link)
	s.equal(s.app("").Get(link.URL).Want(200).Body, string(want))
	app.Get("/v2/user").Want(403)
	purchase(app, "tides-pro", nil).Want(403)
	s.is(s.app("").Get("/v2/info"), `{"name": "Tide Tools", "icon": "{{url}}/favicon.ico"}`)
}

func read(t *testing.T, dir, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}
