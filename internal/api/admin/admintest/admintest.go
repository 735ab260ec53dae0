// Package admintest calls admin routes in process, on a shop from shoptest.
package admintest

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

// API is a shop with some routes mounted.
type API struct {
	*shoptest.Shop
	router *httpx.Router
}

var key = admin.Key{ID: "key", Secret: "secret"}

// Open opens a shop and mounts routes on it.
func Open(t testing.TB, mount func(*httpx.Router, *shop.Shop)) API {
	t.Helper()
	return On(shoptest.Open(t, shop.Config{}), mount)
}

// On mounts routes on a shop that is open.
func On(s *shoptest.Shop, mount func(*httpx.Router, *shop.Shop)) API {
	rt := admin.NewRouter(s.Shop, admin.NewKeys([]admin.Key{key}, s.Clock.Now))
	mount(rt, s.Shop)
	return API{s, rt}
}

// ServeHTTP answers r as if it carried a valid key.
func (a API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r.SetBasicAuth(key.ID, key.Secret)
	if !a.router.Serve(w, r, httpx.Visit{Original: r.URL}) {
		w.WriteHeader(http.StatusNotImplemented)
	}
}

// Call makes a request such as "GET /v1/goods", and ends the test unless the
// answer has the status.
func (a API) Call(t testing.TB, status int, request, body string) *httptest.ResponseRecorder {
	t.Helper()
	method, target, _ := strings.Cut(request, " ")
	w := httptest.NewRecorder()
	a.ServeHTTP(w, httptest.NewRequest(method, target, strings.NewReader(body)))
	if w.Code != status {
		t.Fatalf("%s %.200s: got %d %.300s, want %d", request, body, w.Code, w.Body, status)
	}
	return w
}

// Decode reads an answer's body.
func Decode[T any](t testing.TB, w *httptest.ResponseRecorder) (value T) {
	t.Helper()
	shoptest.Must(t, json.Unmarshal(w.Body.Bytes(), &value))
	return value
}

// Members is a JSON object, with its values as written.
type Members map[string]json.RawMessage

// Text is the value of a member that is a plain string.
func (m Members) Text(name string) string { return strings.Trim(string(m[name]), `"`) }

// Want checks the members of a compact JSON object. Null stands for an absent one.
func (m Members) Want(t testing.TB, object string) {
	t.Helper()
	var want Members
	shoptest.Must(t, json.Unmarshal([]byte(object), &want))
	for name, value := range want {
		if string(value) == "null" {
			value = nil
		}
		if string(m[name]) != string(value) {
			t.Errorf("%s is %q, want %q of %s", name, m[name], value, object)
		}
	}
}

// Object is Call for an answer that is a JSON object.
func (a API) Object(t testing.TB, status int, request, body string) Members {
	t.Helper()
	return Decode[Members](t, a.Call(t, status, request, body))
}
