package httpx_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

type gateWithLogin struct {
	http.ResponseWriter
	login httpx.Login
}

func (g gateWithLogin) Taken() httpx.Presented { return httpx.Presented{}.With(g.login) }
func (gateWithLogin) Exempt()                  {}

func TestAGatesLoginReachesOnlyItsOwnShopBehindIt(t *testing.T) {
	s := shoptest.Open(t, shop.Config{Name: "books"})
	for name, want := range map[string]string{"books": "ann", "music": ""} {
		w := gateWithLogin{httptest.NewRecorder(), httpx.Login{Shop: name, User: func() string { return "ann" }}}
		b, err := httpx.Identify(w, &httpx.Request{Request: httptest.NewRequest(http.MethodGet, "/", nil)}, s.Shop)
		if err != nil || b.External != want {
			t.Errorf("behind the gate of %s: %q, %v; want %q", name, b.External, err, want)
		}
	}
}
