package httpx_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

func request(method, target string, header ...string) *httpx.Request {
	r := httptest.NewRequest(method, target, nil)
	for i := 0; i < len(header); i += 2 {
		r.Header.Add(header[i], header[i+1])
	}
	return &httpx.Request{Request: r}
}

func TestOriginBelievesOnlyATrustedProxy(t *testing.T) {
	for _, c := range []struct {
		target, baseURL string
		trusted         bool
		want            string
	}{
		{"http://a.test:81/", "", false, "http://a.test:81"},
		{"https://a.test/", "", false, "https://a.test"},
		{"http://a.test/", "https://a.test", false, "https://a.test"},
		{"http://a.test/", "https://b.test", false, "http://a.test"},
		{"http://a.test/", "", true, "https://front.test"},
	} {
		r := request("GET", c.target, "X-Forwarded-Host", "front.test, middle.test", "X-Forwarded-Proto", "https")
		r.ViaTrustedProxy = c.trusted
		if got := r.Origin(c.baseURL); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestSameOriginRefusesWritesFromOtherSites(t *testing.T) {
	for _, c := range []struct {
		method  string
		header  []string
		refused bool
	}{
		{"POST", nil, false},
		{"POST", []string{"Sec-Fetch-Site", "same-origin"}, false},
		{"POST", []string{"Origin", "http://a.test"}, false},
		{"GET", []string{"Sec-Fetch-Site", "cross-site", "Origin", "http://b.test"}, false},
		{"POST", []string{"Sec-Fetch-Site", "cross-site"}, true},
		{"DELETE", []string{"Sec-Fetch-Site", "same-site", "Origin", "http://www.a.test"}, true},
		{"POST", []string{"Origin", "null"}, true},
		{"POST", []string{"Origin", "http://b.test", "X-Forwarded-Host", "b.test"}, true},
	} {
		err := httpx.SameOrigin(request(c.method, "http://a.test/", c.header...), "")
		if (err != nil) != c.refused || (err != nil && explain(t, err).StatusCode != http.StatusForbidden) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestSameOriginKnowsTheHostBeforeATrustedProxy(t *testing.T) {
	r := request("POST", "http://inner.test/", "Origin", "https://a.test", "X-Forwarded-Host", "a.test", "X-Forwarded-Proto", "https")
	r.ViaTrustedProxy = true
	if err := httpx.SameOrigin(r, ""); err != nil {
		t.Error(err)
	}
}
