package httpx_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func echoRouter() *httpx.Router {
	rt := &httpx.Router{Fail: httpx.FailJSON(zap.NewNop())}
	echo := func(w http.ResponseWriter, r *httpx.Request) error {
		_, err := io.WriteString(w, r.PathValue("id")+"|"+r.Query().Get("q"))
		return err
	}
	rt.Handle("GET /v1/things/{id}", echo)
	rt.Handle("PUT /v1/things/{id}", echo)
	return rt
}

// serve gives nil if the router passed the request on.
func serve(rt *httpx.Router, method, current, original string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	if !rt.Serve(w, httptest.NewRequest(method, current, nil), httpx.Visit{Original: httptest.NewRequest(method, original, nil).URL}) {
		return nil
	}
	return w
}

func TestRoutesAreFoundOnTheCurrentOrOriginalAddress(t *testing.T) {
	for _, c := range []struct{ method, current, original, want string }{
		{"GET", "/v1/things/a", "/v1/things/a", "a|"},
		{"PUT", "/v1/things/a/", "/v1/things/a/", "a|"},
		{"HEAD", "/v1/things/a", "/v1/things/a", "a|"},
		{"GET", "/v1/things/a%2Fb%20c", "/v1/things/a%2Fb%20c", "a/b c|"},
		{"GET", "/v1/things/a?q=1", "/shop/v1/things/a?q=1", "a|1"},
		{"GET", "/index.html?q=2", "/v1/things/a?q=1", "a|1"},
		{"GET", "/v1/things/b", "/v1/things/a", "b|"},
	} {
		w := serve(echoRouter(), c.method, c.current, c.original)
		if w == nil || w.Body.String() != c.want || w.Header().Get("Cache-Control") != "no-store" {
			t.Errorf("%+v: got %+v", c, w)
		}
	}
}

func TestOtherPathsArePassedOnUnguarded(t *testing.T) {
	rt := echoRouter()
	rt.Guard = func(http.ResponseWriter, *httpx.Request) error { return shop.Errorf(shop.Unauthorized, "no") }
	for _, path := range []string{"/", "/v1", "/v1/things", "/v1/things//", "/v1/things/a/b", "/v1/others/a", "/v10/things/a"} {
		if w := serve(rt, "GET", path, path); w != nil {
			t.Errorf("%s was answered with %d", path, w.Code)
		}
	}
}

func TestGuardComesBeforeTheMethodIsRefused(t *testing.T) {
	rt := echoRouter()
	if w := serve(rt, "POST", "/v1/things/a", "/"); w.Code != http.StatusMethodNotAllowed || w.Header().Get("Allow") != "GET, PUT" {
		t.Errorf("got %d, Allow %q", w.Code, w.Header().Get("Allow"))
	}
	rt.Guard = func(http.ResponseWriter, *httpx.Request) error { return shop.Errorf(shop.Unauthorized, "no") }
	for _, method := range []string{"GET", "POST"} {
		if w := serve(rt, method, "/v1/things/a", "/"); w.Code != http.StatusUnauthorized {
			t.Errorf("%s: got %d, want 401", method, w.Code)
		}
	}
}

func TestErrorsShowRefusalsAndHideFailures(t *testing.T) {
	for _, c := range []struct {
		err              error
		status           int
		body, retryAfter string
	}{
		{shop.Invalidf("price", "is odd"), 400, `"message":"price: is odd","statusCode":400,"errorCode":400,"field":"price"`, ""},
		{shop.TooMany("tries", 1500*time.Millisecond), 429, `"name":"too_many_requests"`, "2"},
		{errors.New("disk sda failed"), 503, `"name":"service_unavailable"`, ""},
	} {
		rt := echoRouter()
		rt.Guard = func(http.ResponseWriter, *httpx.Request) error { return c.err }
		w := serve(rt, "GET", "/v1/things/a", "/")
		body := w.Body.String()
		if w.Code != c.status || !strings.Contains(body, c.body) || strings.Contains(body, "sda") || w.Header().Get("Retry-After") != c.retryAfter {
			t.Errorf("%v: got %d %v %s", c.err, w.Code, w.Header(), body)
		}
	}
}

func TestOurRoutesAreExemptFromAnOuterGate(t *testing.T) {
	for path, want := range map[string]bool{"/v1/things/a": true, "/page": false} {
		g := &gate{ResponseWriter: httptest.NewRecorder()}
		echoRouter().Serve(wrapper{g}, httptest.NewRequest("GET", path, nil), httpx.Visit{Original: &url.URL{Path: path}})
		if g.exempt != want {
			t.Errorf("%s: exempt is %v", path, g.exempt)
		}
	}
}

type gate struct {
	http.ResponseWriter
	taken  httpx.Presented
	exempt bool
}

func (g *gate) Taken() httpx.Presented { return g.taken }
func (g *gate) Exempt()                { g.exempt = true }

type wrapper struct{ http.ResponseWriter }

func (w wrapper) Unwrap() http.ResponseWriter { return w.ResponseWriter }
