package harness

import (
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Varnish starts a cache with the built-in VCL in front of backend (host:port),
// and returns its URL.
func Varnish(t testing.TB, backend string) string {
	t.Helper()
	return varnish(t, "-b", backend)
}

// EagerVarnish is Varnish set up as many CDNs are: it looks in the cache even
// for a request with a cookie or Authorization.
func EagerVarnish(t testing.TB, backend string) string {
	t.Helper()
	dir := Files(t, map[string]string{"eager.vcl": fmt.Sprintf(`vcl 4.1;
backend origin { .host = %q; }
sub vcl_recv { return (hash); }
`, backend)})
	return varnish(t, "-f", filepath.Join(dir, "eager.vcl"))
}

func varnish(t testing.TB, flag, value string) string {
	t.Helper()
	program := Need(t, "varnishd", "varnish")
	addr := loopback(FreePort(t))
	serve(t, exec.Command(program, "-j", "none", "-F", "-a", addr, flag, value, "-T", "none",
		"-n", t.TempDir(), "-s", "malloc,32m", "-p", "thread_pool_min=10", "-p", "vsl_space=1m"),
		func(log string) bool { return strings.Contains(log, "Child starts") && listening(addr) })
	return "http://" + addr
}

// PHPFPM starts a PHP FastCGI server and returns its address, for php_fastcgi.
func PHPFPM(t testing.TB) string {
	t.Helper()
	program := Need(t, "php-fpm", "php-fpm")
	addr := loopback(FreePort(t))
	dir := Files(t, map[string]string{"fpm.conf": fmt.Sprintf(`[global]
error_log = fpm.log
[www]
listen = %s
pm = static
pm.max_children = 2
catch_workers_output = yes
`, addr)})
	serve(t, exec.Command(program, "--nodaemonize", "--force-stderr", "--allow-to-run-as-root", "-n",
		"--prefix", dir, "--fpm-config", filepath.Join(dir, "fpm.conf")),
		func(string) bool { return listening(addr) })
	return addr
}

// StripeMock starts Stripe's own request checker and returns its URL.
func StripeMock(t testing.TB) string {
	t.Helper()
	program := Need(t, "stripe-mock", "it with `make test-tools`")
	addr := loopback(FreePort(t))
	// Without an HTTPS address it would listen for HTTPS on every interface.
	serve(t, exec.Command(program, "-http-addr", addr, "-https-addr", loopback(FreePort(t))),
		func(string) bool { return listening(addr) })
	return "http://" + addr
}

// serve runs a server until the test ends.
func serve(t testing.TB, cmd *exec.Cmd, ready func(log string) bool) {
	t.Helper()
	name := filepath.Base(cmd.Path)
	var log output
	p := spawn(t, cmd, &log)
	t.Cleanup(func() {
		p.end(syscall.SIGTERM)
		log.showOnFailure(t, name)
	})
	p.await(t, name, func() bool { return ready(log.String()) })
}

func listening(addr string) bool {
	conn, err := net.DialTimeout("tcp", addr, time.Second)
	if err == nil {
		conn.Close()
	}
	return err == nil
}
