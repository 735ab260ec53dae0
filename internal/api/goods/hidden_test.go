package goods_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/api/admin/admintest"
	"github.com/caddy-paywall/caddy-paywall/internal/api/goods"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func TestAReadOnlyCopyPutBackKeepsTheSecret(t *testing.T) {
	a := admintest.Open(t, goods.Mount)
	viewer := admin.NewRouter(a.Shop.Shop, admin.NewKeys([]admin.Key{{ID: "viewer", Secret: "pass", ReadOnly: true}}, a.Now))
	goods.Mount(viewer, a.Shop.Shop)
	for _, g := range []shop.Good{{Secret: "hush", Paths: []string{"/a"}}, {Secret: "hush", SecretShared: true, URL: "https://example.com/b"}} {
		path := "/v1/goods/" + a.AddGood(t, g).ID
		w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil)
		r.SetBasicAuth("viewer", "pass")
		viewer.Serve(w, r, httpx.Visit{Original: r.URL})
		seen := w.Body.String()
		if w.Code != http.StatusOK || strings.Contains(seen, "hush") {
			t.Fatalf("a read-only key got %d %s", w.Code, seen)
		}
		before := a.Call(t, http.StatusOK, "GET "+path, "").Body.String()
		for _, method := range []string{"PUT ", "PATCH "} {
			a.Call(t, http.StatusOK, method+path, seen)
			if after := a.Call(t, http.StatusOK, "GET "+path, "").Body.String(); after != before {
				t.Errorf("%schanged %s to %s", method, before, after)
			}
		}
	}
}
