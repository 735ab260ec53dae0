package products

import (
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/api/admin/admintest"
	"github.com/caddy-paywall/caddy-paywall/internal/api/goods"
	"github.com/caddy-paywall/caddy-paywall/internal/api/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/sandbox"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const (
	plain   = "code=ipad&name=Tablet&price=400&vat=2500&type=1&currency=NOK"
	monthly = "type=2&subscriptionPeriod=2592000"
)

var key = admin.Key{ID: "client", Secret: "a secret+/="}

// fixture is a shop with the product API, and the other admin routes.
type fixture struct {
	admintest.API
	t      *testing.T
	keys   *admin.Keys
	router *httpx.Router
	made   int
}

type reply struct {
	Object, Type string
	Request      quota
	Meta         *meta
	Debug        debug
	Error        failure
	Data         json.RawMessage
}

func open(t *testing.T, c shop.Config) *fixture {
	if c.Providers == nil {
		c.Providers = []shop.Provider{sandbox.Provider{}}
	}
	return on(t, shoptest.Open(t, c), key)
}

func on(t *testing.T, s *shoptest.Shop, keys ...admin.Key) *fixture {
	f := &fixture{t: t, keys: admin.NewKeys(keys, s.Clock.Now)}
	f.router = NewRouter(s.Shop, f.keys)
	f.API = admintest.On(s, func(rt *httpx.Router, s *shop.Shop) {
		goods.Mount(rt, s)
		ledger.Mount(rt, s)
	})
	return f
}

func (f *fixture) token() string {
	token, err := f.keys.Token(f.Shop.Shop, "", key.ID, key.Secret)
	shoptest.Must(f.t, err)
	return token
}

// raw sends a request as it is, and ends the test unless the answer has the status.
func (f *fixture) raw(status int, request, body, authorization string) *httptest.ResponseRecorder {
	f.t.Helper()
	method, target, _ := strings.Cut(request, " ")
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, target, strings.NewReader(body))
	r.Header.Set("Authorization", authorization)
	if !f.router.Serve(w, r, httpx.Visit{Original: r.URL, ClientIP: "192.0.2.1"}) || w.Code != status {
		f.t.Fatalf("%s %.200s: got %d %.600s, want %d", request, body, w.Code, w.Body, status)
	}
	return w
}

// do sends a request such as "GET /products" under /api/2, with a valid token.
func (f *fixture) do(status int, request, body string) reply {
	f.t.Helper()
	return admintest.Decode[reply](f.t, f.raw(status, strings.Replace(request, " ", " /api/2", 1), body, "Bearer "+f.token()))
}

func (f *fixture) data(status int, request, body string) admintest.Members {
	f.t.Helper()
	return decode[admintest.Members](f, f.do(status, request, body).Data)
}

// refused checks that the description of a refusal names its cause.
func (f *fixture) refused(status int, request, body, cause string) {
	f.t.Helper()
	if got := f.do(status, request, body).Error; !strings.Contains(got.Description, cause) || got.Code != status {
		f.t.Errorf("%s %.200s: got %+v, want it to name %q", request, body, got, cause)
	}
}

func decode[T any](f *fixture, text json.RawMessage) (v T) {
	f.t.Helper()
	shoptest.Must(f.t, json.Unmarshal(text, &v))
	return v
}

// form is the plain product with a code of its own, and other parameters over it.
func (f *fixture) form(others string) string {
	form, _ := url.ParseQuery(plain)
	f.made++
	form.Set("code", fmt.Sprint("code-", f.made))
	over, err := url.ParseQuery(others)
	shoptest.Must(f.t, err)
	for name, values := range over {
		form[name] = values
	}
	return form.Encode()
}

// create makes a product, and gives its id and its code.
func (f *fixture) create(others string) (id, code string) {
	f.t.Helper()
	p := f.data(201, "POST /product", f.form(others))
	return p.Text("productId"), p.Text("code")
}

// listed checks one member of each element of a list.
func (f *fixture) listed(request, member, want string) {
	f.t.Helper()
	got := admin.Views(decode[[]admintest.Members](f, f.do(200, request, "").Data), func(m admintest.Members) string { return m.Text(member) })
	if strings.Join(got, " ") != want {
		f.t.Errorf("%s gave %v, want %s", request, got, want)
	}
}

// buy pays for a good with the sandbox provider.
func (f *fixture) buy(b shop.Buyer, code string) error {
	started, err := f.StartCheckout(f.t.Context(), shop.Checkout{Buyer: b, Good: code, Provider: "sandbox"})
	if err != nil {
		return err
	}
	return sandbox.Provider{}.Complete(f.t.Context(), f.Shop.Shop, started.Order.ID, "", true)
}

func (f *fixture) newOwner(code string) shop.Buyer {
	f.t.Helper()
	b := f.NewBuyer(f.t)
	shoptest.Must(f.t, f.buy(b, code))
	return b
}
