package gate

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func (f fixture) link(t *testing.T, address string) (string, shop.Buyer) {
	t.Helper()
	b, err := f.Identify(t.Context(), shop.Credentials{Secrets: []string{f.token}})
	shoptest.Must(t, err)
	link, err := f.SignLink(t.Context(), shop.LinkRequest{Account: b.Account, Token: b.ID, Good: f.good, Address: address})
	shoptest.Must(t, err)
	return link.Address, b
}

func TestALinkOpensOneAddressAndIsHiddenFromTheOrigin(t *testing.T) {
	f := setUp(t, shop.Good{Paths: []string{"/paid/*"}})
	link, _ := f.link(t, "/paid/a+b~?p=7")
	f.serve(t, httptest.NewRecorder(), get(link, ""), func(_ http.ResponseWriter, r *http.Request) {
		if r.RequestURI != "/paid/a+b~?p=7" || r.URL.RawQuery != "p=7" {
			t.Errorf("the origin saw %s and %s", r.RequestURI, r.URL)
		}
	})
	f.expect(t, get(link, ""), 200)
	f.expect(t, get(strings.Replace(link, "+b~", "%2bb%7e", 1), ""), 200)
	for _, other := range []string{
		strings.Replace(link, "a+b", "c", 1), strings.Replace(link, "p=7", "p=8", 1), link + "&p=8", link[:len(link)-2],
	} {
		f.expect(t, get(other, ""), 402)
		f.expect(t, get(other, f.token), 200)
	}
	f.expect(t, httptest.NewRequest("POST", link, nil), 402)
	f.expect(t, httptest.NewRequest("GET", link, strings.NewReader("p=8")), 402)
	rerouted := get(link, "")
	rerouted.Header.Set("X-Original-URL", "/paid/other")
	f.expect(t, rerouted, 402)
}

func TestALinkEnds(t *testing.T) {
	for name, end := range map[string]func(*testing.T, fixture, shop.Buyer){
		"in time": func(_ *testing.T, f fixture, _ shop.Buyer) { f.Clock.Advance(15 * time.Minute) },
		"with its token": func(t *testing.T, f fixture, b shop.Buyer) {
			shoptest.Must(t, f.RevokeToken(t.Context(), b.Account, b.ID))
		},
		"with the grant": func(t *testing.T, f fixture, b shop.Buyer) {
			d, err := f.Decide(t.Context(), b.Account, f.good)
			shoptest.Must(t, err)
			shoptest.Must(t, f.Revoke(t.Context(), b.Account, d.Grant.ID))
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, shop.Good{URL: "/paid"})
			link, b := f.link(t, "")
			f.expect(t, get(link, ""), 200)
			end(t, f, b)
			f.expect(t, get(link, ""), 402)
		})
	}
}
