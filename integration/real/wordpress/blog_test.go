//go:build real

package wordpress_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

// otherSites stand beside the guide's: the same blog behind reverse_proxy, and with no paywall.
const otherSites = `
:{{port:proxy}} {
	paywall {
		marked members
		origin wordpress
		feed /feed/
		gifts 5
	}
	reverse_proxy {{addr:bare}}
}
:{{port:bare}} {
	root %s
	encode gzip
	php_fastcgi %s
	file_server
}
`

// blog is one WordPress, behind the paywall in both ways, and with no paywall.
type blog struct {
	dir, root string
	caddy     *harness.Caddy
	guide     realtest.Membership
	// caddyfile is the guide's with otherSites, a second good, gift links and compression.
	caddyfile string
	// sites holds the address behind each directive.
	sites map[string]string
	bare  string
}

func startBlog(t *testing.T) *blog {
	name := "wordpress"
	if suite := os.Getenv("PAYWALL_TEST_WORDPRESS"); suite != "" {
		name += "-" + suite
	}
	b := &blog{dir: t.TempDir()}
	b.root = filepath.Join(b.dir, "blog")
	run(t, "cp", "-r", realtest.Installed(t, name)+"/.", b.root)
	run(t, "cp", "testdata/wp-config.php", b.root)
	run(t, "cp", "testdata/advanced-cache.php", b.root+"/wp-content")
	startDatabase(t, b.dir)
	b.script(t, "testdata/install.php")
	php := startPHP(t, b.dir)
	b.guide = realtest.Follow(t, "docs/guides/wordpress.md", "/var/www/wordpress", b.root, "localhost:9000", php)
	b.caddy = b.guide.Caddy
	write(t, b.dir+"/address.php", fmt.Sprintf("<?php if ($_SERVER['HTTP_HOST'] === '%s') {\n%s}", b.caddy.Addr, b.guide.Block("php", "WP_HOME")))
	b.caddyfile = b.guide.Caddyfile("marked members", "marked members\ngifts 5\ngood pro {\nprice 9 USD\n}", "file_server", "file_server\nencode gzip") +
		fmt.Sprintf(otherSites, b.root, php)
	b.caddy.WriteCaddyfile(b.caddyfile)
	b.guide.Run("caddy-paywall run")
	b.sites = map[string]string{"php_fastcgi": b.caddy.URL, "reverse_proxy": b.caddy.Expand("{{url:proxy}}")}
	b.bare = b.caddy.Expand("{{url:bare}}")
	return b
}

func startDatabase(t *testing.T, dir string) {
	me, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	socket := filepath.Join(dir, "db.sock")
	run(t, "mkdir", dir+"/db")
	harness.Serve(t, exec.Command(harness.Need(t, "mariadbd", "mariadb-server-core"), "--no-defaults", "--user="+me.Username,
		"--datadir="+dir+"/db", "--socket="+socket, "--skip-networking", "--skip-grant-tables",
		"--innodb-flush-log-at-trx-commit=0", "--innodb-log-file-size=8M"),
		func() bool { _, err := os.Stat(socket); return err == nil })
}

// startPHP loads the system's extensions, which harness.PHPFPM does not.
func startPHP(t *testing.T, dir string) (addr string) {
	addr = fmt.Sprint("127.0.0.1:", harness.FreePort(t))
	write(t, dir+"/fpm.conf", "[global]\nerror_log = fpm.log\n[www]\nlisten = "+addr+"\npm = static\npm.max_children = 4\n")
	harness.Serve(t, exec.Command(harness.Need(t, "php-fpm", "php-fpm"), "--nodaemonize", "--force-stderr", "--allow-to-run-as-root",
		"--prefix", dir, "--fpm-config", dir+"/fpm.conf", "-d", "max_execution_time=0", "-d", "opcache.file_update_protection=0"),
		func() bool { return harness.Listening(addr) })
	return addr
}

func (b *blog) script(t *testing.T, path string) {
	t.Helper()
	run(t, harness.Need(t, "php", "php-cli"), "testdata/run.php", b.root, path)
}

// php runs code inside WordPress.
func (b *blog) php(t *testing.T, code string) {
	t.Helper()
	write(t, b.dir+"/code.php", "<?php "+code)
	b.script(t, b.dir+"/code.php")
}

// eachSite runs a test behind php_fastcgi, and behind reverse_proxy.
func (b *blog) eachSite(t *testing.T, test func(t *testing.T, base string)) {
	for name, base := range b.sites {
		t.Run(name, func(t *testing.T) { test(t, base) })
	}
}

func visitor(t *testing.T, base string) *harness.Client {
	c := harness.NewClient(t, base)
	c.Header.Set("Accept", "text/html,*/*")
	c.Header.Set("User-Agent", "Mozilla/5.0")
	return c
}

func buyer(t *testing.T, base, good string) *harness.Client {
	c := visitor(t, base)
	c.Buy(good)
	return c
}

// signIn gives one of WordPress's own users, who can use the REST API too.
func signIn(t *testing.T, base, name string) *harness.Client {
	t.Helper()
	c := visitor(t, base)
	c.Get("/wp-login.php").Want(http.StatusOK)
	c.Form("/wp-login.php", url.Values{"log": {name}, "pwd": {"password"}}).Want(http.StatusFound)
	c.Header.Set("X-WP-Nonce", c.Get("/wp-admin/admin-ajax.php?action=rest-nonce").Want(http.StatusOK).Body)
	return c
}

// wantNoComplaints reads PHP's log for warnings from the plugin, and for failed queries.
func (b *blog) wantNoComplaints(t *testing.T) {
	log, _ := os.ReadFile(b.dir + "/debug.log") // there is none if nothing complained
	for line := range strings.Lines(string(log)) {
		if strings.Contains(line, "caddy-paywall") || strings.Contains(line, "CaddyPaywall") || strings.Contains(line, "Fatal") {
			t.Errorf("PHP logged: %.600s", line)
		}
	}
}

func run(t *testing.T, program string, args ...string) {
	t.Helper()
	if out, err := exec.Command(program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}
