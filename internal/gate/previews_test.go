package gate

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func TestFullSlotsGiveTheWallAndSpareOwners(t *testing.T) {
	f := setUp(t, shop.Good{URL: "/paid"})
	var err error
	f.gate.Previews, err = NewPreviews("", 0)
	shoptest.Must(t, err)
	expect := func(token string, status int, before func()) {
		w, r := httptest.NewRecorder(), get("/paid", token)
		r.Header.Set("Accept", "text/html")
		f.serve(t, w, r, func(w http.ResponseWriter, _ *http.Request) {
			before()
			w.Header().Set("Content-Type", "text/html")
			_, _ = io.WriteString(w, "free<!--paywall-->SECRET")
		})
		if w.Code != status || strings.Contains(w.Body.String(), "SECRET") != (token != "") {
			t.Errorf("got %d %s, want %d", w.Code, w.Body, status)
		}
	}
	var slow sync.WaitGroup
	arrived, proceed := make(chan struct{}), make(chan struct{})
	for range maxCutting {
		slow.Go(func() { expect("", 200, func() { arrived <- struct{}{}; <-proceed }) })
		<-arrived
	}
	expect("", 402, func() { t.Error("the origin was asked with no slot free") })
	expect(f.token, 200, func() {})
	close(proceed)
	slow.Wait()
	if taken := len(f.gate.Previews.slots); taken != 0 {
		t.Errorf("%d slots were not given back", taken)
	}
}
