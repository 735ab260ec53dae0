package bench_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const pageSize = 1 << 10

var page = strings.Repeat("x", pageSize)

// startOrigin serves the page at every address but /auth, which says yes at once.
func startOrigin(b *testing.B) (addr string) {
	b.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/auth" {
			_, _ = io.WriteString(w, page) // wrk hangs up at the end of a round
		}
	}))
	b.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func bareSite(handler string) string { return ":{{port}} {\n" + handler + "\n}\n" }

// otherSite has a port of its own and no paywall. A baseline must share our process:
// a store's heap makes collections rarer, which speeds up every site in it.
func otherSite(name, handler string) string { return ":{{port:" + name + "}} {\n" + handler + "\n}\n" }

func shopSite(options, handler string) string {
	return "{\npaywall {\napi_key {{key}} {{secret}}\n" + options + "\n}\n}\n" + bareSite("paywall_admin\npaywall\n"+handler)
}

// create posts to the admin API.
func create(b *testing.B, c *harness.Caddy, path, body string) (made struct{ ID, Token string }) {
	b.Helper()
	resp := c.Admin().JSON(http.MethodPost, path, body)
	if resp.Status/100 != 2 {
		b.Fatal(resp)
	}
	resp.Decode(&made)
	return made
}

// sell stores a good, which costs more to read than a declared one, and sees that it guards its path.
func sell(b *testing.B, c *harness.Caddy, path string) (good string) {
	b.Helper()
	good = create(b, c, "/v1/goods", fmt.Sprintf(`{"title": "Slack water", "price": 2100, "url": "https://example.com%s", "secret": "s"}`, path)).ID
	c.Reader().Get(path, "Accept", "text/html").Want(http.StatusPaymentRequired)
	return good
}

// newOwner returns the token of an account that has the good.
func newOwner(b *testing.B, c *harness.Caddy, good string) (token string) {
	b.Helper()
	account := "/v1/accounts/" + create(b, c, "/v1/accounts", `{"externalId": "owner"}`).ID
	create(b, c, account+"/grants", fmt.Sprintf(`{"good": %q}`, good))
	return create(b, c, account+"/tokens", `{}`).Token
}
