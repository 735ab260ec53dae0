// Package allowance_test reads metered, gifted and crawled pages through a real Caddy.
package allowance_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const paid = "PAID TEXT"

func caddyfile(allowances string) string {
	return `{
	servers {
		trusted_proxies static 127.0.0.1/32
	}
	paywall {
		provider sandbox
		api_key {{key}} {{secret}}
	}
}
:{{port}} {
	paywall_admin
	paywall {
		good members {
			price 5 USD
			path /articles/*
			secret members-secret
		}
		good book {
			price 9 USD
			path /book/*
		}
		good ticket {
			price 1 USD
			path /articles/*
			uses 5
		}
		` + allowances + `
	}
	header >X-Left {paywall.meter_left}
	reverse_proxy {{origin}}
}`
}

// origin invites every cache to keep its pages, and repeats what it was told.
func origin(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "public, max-age=600")
	w.Header().Set("Cdn-Cache-Control", "max-age=600")
	w.Header().Set("Content-Type", "text/html")
	switch name := r.URL.Path[strings.LastIndex(r.URL.Path, "/")+1:]; {
	case name == "missing":
		http.NotFound(w, r)
		return
	case name == "moved":
		http.Redirect(w, r, "/articles/one", http.StatusFound)
		return
	case r.Header.Get("If-None-Match") != "":
		w.WriteHeader(http.StatusNotModified)
		return
	case strings.HasPrefix(name, "needs-"):
		w.Header().Set("Paywall-Require", strings.TrimPrefix(name, "needs-"))
	}
	_, hasAccount := r.Header["Paywall-Account"]
	fmt.Fprintf(w, "%s allowance=%s left=%s account=%t", paid, r.Header.Get("Paywall-Allowance"), r.Header.Get("Paywall-Meter-Left"), hasAccount)
}

func start(t *testing.T, allowances string) *harness.Caddy {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(origin))
	t.Cleanup(server.Close)
	return harness.Start(t, caddyfile(allowances), harness.Var("origin", server.Listener.Addr().String()))
}

// from is a new visitor at that address.
func from(t *testing.T, c *harness.Caddy, ip string) *harness.Client {
	client := c.Reader().For(t)
	client.Header.Set("X-Forwarded-For", ip)
	return client
}

// opens wants the page, private to caches, with what the origin was told.
func opens(t *testing.T, r *harness.Response, told string) {
	t.Helper()
	if !strings.Contains(r.Want(http.StatusOK).Body, paid) || !strings.Contains(r.Body, told) {
		t.Errorf("want %q in %v", told, r)
	}
	if policy := strings.Join(r.Header.Values("Cache-Control"), ","); !strings.HasPrefix(policy, "private") ||
		strings.Contains(policy, "public") || r.Header.Get("Cdn-Cache-Control") != "" {
		t.Errorf("a shared cache could keep %v: %v", r, r.Header)
	}
}

func walled(t *testing.T, r *harness.Response) {
	t.Helper()
	if r.Status != http.StatusPaymentRequired || strings.Contains(r.Body, paid) {
		t.Errorf("want the wall from %v", r)
	}
}

// member makes an account with an email, and gives its id and a client.
func member(t *testing.T, c *harness.Caddy, email string) (string, *harness.Client) {
	t.Helper()
	admin := c.Admin().For(t)
	id := admin.Create("/v1/accounts", map[string]string{"email": email})
	return id, c.Bearer(admin.IssueToken(id)).For(t)
}
