// Package backup_test runs the check, backup and restore commands beside a real Caddy.
package backup_test

import (
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

var must = shoptest.Must

func caddyfile(settings string) string {
	return `{
	paywall {
		` + settings + `
		api_key {{key}} {{secret}}
		api_key viewer viewer-secret-0123456789 read_only
		checkout_rate 10000/1m
		provider sandbox
	}
}
:{{port}} {
	paywall_admin
	paywall {
		good almanac {
			title Almanac
			price 3 USD
			path /almanac
		}
	}
	respond "high water at noon"
}
`
}

// configure writes the Caddyfile that the commands read, and starts nothing.
func configure(t *testing.T, c *harness.Caddy, text string) {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(c.Dir, "Caddyfile"), []byte(c.Expand(text)), 0o600))
}

func buyer(c *harness.Caddy) *harness.Client {
	reader := c.Reader()
	reader.Buy("almanac")
	reader.Get("/almanac").Want(http.StatusOK)
	return reader
}

func succeeds(t *testing.T, c *harness.Caddy, want string, args ...string) {
	t.Helper()
	out, err := c.Run(append([]string{"paywall"}, args...)...)
	if must(t, err); !strings.Contains(out, want) {
		t.Fatalf("%v printed\n%s\nwant %q", args, out, want)
	}
}

func fails(t *testing.T, c *harness.Caddy, want string, args ...string) {
	t.Helper()
	out, err := c.Run(append([]string{"paywall"}, args...)...)
	if exit, _ := errors.AsType[*exec.ExitError](err); exit == nil || exit.ExitCode() != 1 || !strings.Contains(out, want) {
		t.Fatalf("%v ended with %v and printed\n%s\nwant status 1 and %q", args, exit, out, want)
	}
}

func wantPrivate(t *testing.T, path string) {
	t.Helper()
	info, err := os.Stat(path)
	if must(t, err); info.Mode().Perm()&0o077 != 0 {
		t.Errorf("%s has mode %v", path, info.Mode())
	}
}
