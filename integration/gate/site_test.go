package gate_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// paid is in every body that must be bought, and in no other.
const paid = "PAID-TEXT"

const oneShop = `{
	servers {
		protocols h1 h2c
		trusted_proxies static 127.0.0.1/32
	}
	paywall {
		api_key {{key}} {{secret}}
		provider sandbox
	}
}
`

// good declares a good for a paywall block. Each extra is a further line.
func good(id, paths string, extra ...string) string {
	if paths != "" {
		extra = append(extra, "path "+paths)
	}
	return "good " + id + " {\ntitle " + id + "\nprice 1 USD\n" + strings.Join(extra, "\n") + "\n}\n"
}

func origin(t *testing.T, h http.Handler) harness.Option {
	s := httptest.NewServer(h)
	t.Cleanup(s.Close)
	return harness.Var("origin", s.Listener.Addr().String())
}

// holder makes an account that holds the goods, and returns its id and token.
func holder(api *harness.Client, name string, goods ...string) (account, token string) {
	account = api.Create("/v1/accounts", `{"externalId":"`+name+`"}`)
	for _, id := range goods {
		api.Create("/v1/accounts/"+account+"/grants", `{"good":"`+id+`"}`)
	}
	return account, api.IssueToken(account)
}

// ownerOf returns a client for the test's own account, which holds the goods.
func ownerOf(t *testing.T, c *harness.Caddy, goods ...string) *harness.Client {
	_, token := holder(c.Admin().For(t), t.Name(), goods...)
	return c.Bearer(token).For(t)
}

func wantWall(t *testing.T, r *harness.Response) {
	t.Helper()
	if r.Status != 402 || strings.Contains(r.Body, paid) || !cacheControl(r, "no-store") {
		t.Errorf("want the wall, got %v", r)
	}
}

func wantPaid(t *testing.T, r *harness.Response) {
	t.Helper()
	if r.Status != 200 || !strings.Contains(r.Body, paid) || !cacheControl(r, "private") {
		t.Errorf("want the paid text, kept private, got %v", r)
	}
}

func wantFree(t *testing.T, r *harness.Response) {
	t.Helper()
	if r.Status != 200 || strings.Contains(r.Body, paid) || cacheControl(r, "private") {
		t.Errorf("want a free page, got %v", r)
	}
}

func cacheControl(r *harness.Response, directive string) bool {
	return strings.Contains(strings.Join(r.Header.Values("Cache-Control"), ","), directive)
}
