package gate

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func TestTheOriginLearnsWhatAVisitorOwns(t *testing.T) {
	f := setUp(t, shop.Good{Code: "ad-free", Paths: []string{"/paid"}, Terms: shop.Terms{Uses: 1}})
	unsold := f.AddGood(t, shop.Good{})
	var placeholder string
	expect := func(name, target, token, owned string, private bool) {
		t.Helper()
		w, r := httptest.NewRecorder(), get(target, token)
		r.Header["Paywall-Owned"], r.Header["Paywall_owned"] = []string{"claimed"}, []string{"claimed"}
		f.serve(t, w, r, func(w http.ResponseWriter, r *http.Request) {
			told := slices.Concat(r.Header[ownedHeader], r.Header["Paywall_owned"])
			if !slices.Equal(told, strings.Fields(owned)) || placeholder != owned {
				t.Errorf("%s: the origin was told %q and %q, want %q", name, told, placeholder, owned)
			}
			w.Header().Set("Cache-Control", "public, max-age=60")
			w.WriteHeader(http.StatusOK)
		})
		h := w.Header()
		if w.Code != 200 || strings.HasPrefix(h.Get("Cache-Control"), "private") != private || (h.Get("Vary") != "") != (f.gate.Report != nil) {
			t.Errorf("%s: got %d %v", name, w.Code, h)
		}
	}
	expect("without the option", "/", f.token, "", false)

	var err error
	f.gate.Report, err = NewReport([]string{unsold.ID, "ad-free", "missing", f.good}, func(_ *http.Request, owned string) { placeholder = owned })
	shoptest.Must(t, err)
	expect("an owner", "/", f.token, "ad-free,"+f.good, true)
	expect("another buyer", "/", f.NewBuyer(t).Secret, "", true)
	expect("a stranger", "/", "", "", false)
	f.Store.FailReads.Store(true)
	expect("an owner, without the store", "/", f.token, "", true)
	expect("a stranger, without the store", "/", "", "", false)
	f.Store.FailReads.Store(false)
	// The one use is still there.
	f.expect(t, get("/paid", f.token), 200)
	expect("a former owner", "/", f.token, "", true)
}

func TestAReportTakesOnlyNamesThatFitInAList(t *testing.T) {
	for _, goods := range [][]string{{"a,b"}, {"a b"}, {""}, {"a", "a"}, strings.Split("abcdefghijklmnopqrstuvwxyz0123456", "")} {
		if _, err := NewReport(goods, nil); err == nil {
			t.Errorf("%q was taken", goods)
		}
	}
}
