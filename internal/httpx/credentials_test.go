package httpx_test

import (
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func basic(pair string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair)) }

func TestTakeRemovesOurCredentialsAndNoOthers(t *testing.T) {
	s := shoptest.Open(t, shop.Config{})
	for _, c := range []struct {
		name              string
		sent, left, taken []string
	}{
		{"Authorization", []string{"bearer  pw_a"}, nil, []string{"pw_a"}},
		{"Authorization", []string{basic("reader:pw_a")}, nil, []string{"pw_a"}},
		{"Authorization", []string{"Bearer theirs", "Bearer pw_a", basic("pw_user:x")}, []string{"Bearer theirs", basic("pw_user:x")}, []string{"pw_a"}},
		{"Authorization", []string{"Digest pw_a"}, []string{"Digest pw_a"}, nil},
		{"Cookie", []string{"paywall_default=pw_a"}, nil, []string{"pw_a"}},
		{"Cookie", []string{`a="1 2"; paywall_default=pw_a;b=2`, "c=3"}, []string{`a="1 2";b=2`, "c=3"}, []string{"pw_a"}},
		{"Cookie", []string{"paywall_other=pw_a; a=1"}, []string{"a=1"}, nil},
		{"Cookie", []string{"paywall_seen=3"}, []string{"paywall_seen=3"}, nil},
	} {
		shared := slices.Clone(c.sent)
		r := &http.Request{Header: http.Header{c.name: shared}}
		taken := httpx.Take(httptest.NewRecorder(), r).For(s.Shop).Secrets
		if !slices.Equal(r.Header[c.name], c.left) || !slices.Equal(taken, c.taken) || !slices.Equal(shared, c.sent) {
			t.Errorf("%q: left %q, took %q, and the original became %q", c.sent, r.Header[c.name], taken, shared)
		}
	}
}

func TestTokensComeBeforeCookiesAndBothAreBounded(t *testing.T) {
	s := shoptest.Open(t, shop.Config{})
	r := &http.Request{Header: http.Header{
		"Cookie":        {strings.Repeat("paywall_default=pw_c; ", 50)},
		"Authorization": slices.Repeat([]string{"Bearer pw_t"}, 50),
	}}
	got := strings.Join(httpx.Take(httptest.NewRecorder(), r).For(s.Shop).Secrets, " ")
	if got != "pw_t pw_t pw_t pw_t pw_c pw_c pw_c pw_c" || len(r.Header) != 0 {
		t.Errorf("took %s, left %v", got, r.Header)
	}
}

func TestIdentifyFindsWhatAnOuterGateTook(t *testing.T) {
	s := shoptest.Open(t, shop.Config{})
	buyer := s.NewBuyer(t)
	r := request("GET", "/", "Authorization", "Bearer "+buyer.Secret)
	identify := func(w http.ResponseWriter) string {
		got, err := httpx.Identify(w, r, s.Shop)
		shoptest.Must(t, err)
		return got.Account
	}
	w := httptest.NewRecorder()
	if identify(w) != buyer.Account || r.Header.Get("Authorization") == "" {
		t.Fatal("Identify must find the buyer and leave the header")
	}
	g := &gate{ResponseWriter: w, taken: httpx.Take(w, r.Request)}
	if identify(w) != "" || identify(wrapper{g}) != buyer.Account {
		t.Error("once taken, the token must be found through the gate alone")
	}
}

func TestSessionCookieIsGuardedAndCanBeDeleted(t *testing.T) {
	s := shoptest.Open(t, shop.Config{})
	for _, c := range []struct{ target, secret, want string }{
		{"http://a.test/", "pw_a", "paywall_default=pw_a; Path=/; Max-Age=34560000; HttpOnly; SameSite=Lax"},
		{"https://a.test/", "pw_a", "paywall_default=pw_a; Path=/; Max-Age=34560000; HttpOnly; Secure; SameSite=Lax"},
		{"http://a.test/", "", "paywall_default=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax"},
	} {
		w := httptest.NewRecorder()
		httpx.SetSession(w, request("POST", c.target), s.Shop, c.secret)
		if got := w.Header().Get("Set-Cookie"); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
