package module

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/api/products"
	"github.com/caddy-paywall/caddy-paywall/internal/gate"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/lightning"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
	"github.com/caddy-paywall/caddy-paywall/internal/web"
)

// discard is a client that allocates nothing.
type discard http.Header

func (d discard) Header() http.Header       { return http.Header(d) }
func (discard) WriteHeader(int)             {}
func (discard) Write(b []byte) (int, error) { return len(b), nil }

// pageViews gives requests, which can be repeated, through paywall_admin and paywall.
func pageViews(t testing.TB, logged bool) map[string]func() {
	wallet := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a page asked for an invoice") }))
	t.Cleanup(wallet.Close)
	payer, err := lightning.New(lightning.Config{Address: "shop@" + wallet.Listener.Addr().String()})
	shoptest.Must(t, err)
	s := shoptest.Open(t, shop.Config{Providers: []shop.Provider{payer}})
	good, buyer := s.AddGood(t, shop.Good{Paths: []string{"/paid", "/members/*"}}), s.NewBuyer(t)
	_, err = s.Give(t.Context(), buyer.Account, good.ID, time.Time{})
	shoptest.Must(t, err)
	rules, err := address.NewSite(nil, nil)
	shoptest.Must(t, err)
	reader := web.NewReader(s.Shop, nil)
	opened := site{reader, &gate.Gate{
		Shop: s.Shop, Site: rules, Pages: reader, OnAdmit: setPlaceholders, OnOutcome: decisionWatcher("default", logged),
	}}
	g := &Gate{open: func() (site, error) { return opened, nil }}
	routers := []*httpx.Router{admin.NewRouter(s.Shop, nil), products.NewRouter(s.Shop, nil)}
	a := &Admin{api: api{routers: func() ([]*httpx.Router, error) { return routers, nil }}}

	view := func(target, header, value string) func() {
		r, w, line := httptest.NewRequest(http.MethodGet, target, nil), discard{}, []string{value}
		r.Header.Set("Accept", "text/html")
		r = caddyhttp.PrepareRequest(r, caddy.NewReplacer(), w, new(caddyhttp.Server))
		served := false
		origin := caddyhttp.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) error {
			served = true
			w.WriteHeader(http.StatusOK)
			return nil
		})
		gated := caddyhttp.HandlerFunc(func(w http.ResponseWriter, r *http.Request) error { return g.ServeHTTP(w, r, origin) })
		return func() {
			clear(w)
			r.Header[header], served = line, false // the gate removes a credential
			if err := a.ServeHTTP(w, r, gated); err != nil || !served {
				t.Fatalf("%s was not served: %v", target, err)
			}
		}
	}
	return map[string]func(){
		"free":   view("/articles/slack-water.html?utm_source=feed", "Cookie", "theme=dark"),
		"cookie": view("/paid", "Cookie", httpx.SessionCookie(s)+"="+buyer.Secret),
		"bearer": view("/paid", "Authorization", "Bearer "+buyer.Secret),
	}
}

func wantAllocations(t *testing.T, name string, view func(), most float64) {
	t.Helper()
	n := testing.AllocsPerRun(1000, view)
	if t.Log(name, n, "allocations"); n > most {
		t.Errorf("%s: %v allocations, want at most %v", name, n, most)
	}
}

func TestAFreePageAllocatesAtMostTwice(t *testing.T) {
	wantAllocations(t, "free", pageViews(t, true)["free"], 2)
}

// The bound leaves room for the race detector, which turns some optimisations off.
func TestAPaidPageAllocatesLittle(t *testing.T) {
	views := pageViews(t, false)
	for _, name := range []string{"cookie", "bearer"} {
		wantAllocations(t, name, views[name], 24)
	}
}

func BenchmarkPage(b *testing.B) {
	views := pageViews(b, false)
	for _, name := range []string{"free", "cookie", "bearer"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for view := views[name]; b.Loop(); {
				view()
			}
		})
	}
}
