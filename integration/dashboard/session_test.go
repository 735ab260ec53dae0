package dashboard_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func credentials(secret, next string) url.Values {
	return url.Values{"key": {harness.APIKey}, "secret": {secret}, "next": {next}}
}

func leadsTo(t *testing.T, r *harness.Response, target string) {
	t.Helper()
	if got := r.Want(http.StatusSeeOther).Header.Get("Location"); got != target {
		t.Fatalf("led to %s, want %s", got, target)
	}
}

func (s site) testSignIn(t *testing.T) {
	c := s.Reader().For(t)
	for _, page := range []string{"payments", "goods", "goods/story", "new-good", "accounts", "access", "attention", "audit", "transfer", "export/members"} {
		leadsTo(t, c.Get(home+page), home+"signin?next="+url.QueryEscape(page))
	}
	leadsTo(t, c.Get("/shop/dashboard"), home+"signin")
	leadsTo(t, c.Get("//shop/dashboard"), home+"signin")
	leadsTo(t, s.Admin().Get(home), home+"signin")
	says(t, c.Form(home+"signin", credentials("wrong", "")).Want(http.StatusUnauthorized), "do not match")
	for next, page := range map[string]string{"accounts?q=a%40b.c": "accounts?q=a%40b.c", "../../story": "", "//other.test": ""} {
		leadsTo(t, c.Form(home+"signin", credentials(harness.APISecret, next)), home+page)
	}
	me := s.seller(t)
	me.Get("/shop/v1/goods").Want(http.StatusUnauthorized)
	says(t, me.Get(home+"payments/none").Want(http.StatusNotFound), "There is no payment")
	if policy := me.Get(home).Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "script") {
		t.Errorf("the policy is %q", policy)
	}
	me.do("signout")
	leadsTo(t, me.Get(home), home+"signin")
}

func (s site) testCookie(t *testing.T) {
	c := s.Reader().For(t)
	cookie, err := http.ParseSetCookie(c.Form(home+"signin", credentials(harness.APISecret, "")).Header.Get("Set-Cookie"))
	if err != nil || cookie.Path != "/shop/dashboard" || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		t.Fatalf("the cookie is %v, %v", cookie, err)
	}
	if got := c.Get("/free", "Cookie", "theirs=1; "+cookie.Name+"="+cookie.Value).Body; got != "cookies: theirs=1" {
		t.Errorf("the origin got %q", got)
	}
	leadsTo(t, s.Reader().Get(home, "Cookie", cookie.Name+"="+cookie.Value+"A"), home+"signin")
}

func (s site) testForgery(t *testing.T) {
	me, other := s.seller(t), s.seller(t)
	form := func(token string) url.Values { return url.Values{"token": {token}, "email": {"forged@example.com"}} }
	me.Form(home+"accounts", form("")).Want(http.StatusForbidden)
	me.Form(home+"accounts", form(other.token)).Want(http.StatusForbidden)
	me.Form(home+"accounts", form(me.token), "Sec-Fetch-Site", "same-site", "Origin", "http://other.test").Want(http.StatusForbidden)
	me.Form(home+"signin", credentials(harness.APISecret, ""), "Origin", "http://other.test").Want(http.StatusForbidden)
	me.Form(home+"signout", nil).Want(http.StatusForbidden)
	leadsTo(t, s.Reader().Form(home+"accounts", form(me.token)), home+"signin?done=expired")
	me.sees("accounts?q=forged", "No account matches")
}

func (s site) testReadOnly(t *testing.T) {
	me, viewer := s.seller(t), s.signIn(t, "viewer", "viewer-secret-0123456789")
	account := me.addAccount("viewed@example.com")
	payment := me.record("viewed", account, "story", 499, "GBP")
	for _, page := range []string{"new-good", "accounts", "transfer", "payments/" + payment + "/refund", "accounts/" + account + "/give"} {
		says(t, viewer.post(page, "good", "story", "email", "new@example.com").Want(http.StatusForbidden), "read_only")
	}
	for _, page := range []string{"payments/" + payment, "accounts/" + account} {
		if forms := strings.Count(viewer.Get(home+page).Want(http.StatusOK).Body, `method="post"`); forms != 1 {
			t.Errorf("%s offers %d forms, where only signing out is allowed", page, forms)
		}
	}
	viewer.sees("audit", harness.APIKey+" POST /dashboard/accounts account")
	viewer.do("signout")
}

func (s site) testKeyChange(t *testing.T) {
	me := s.seller(t)
	s.Restart()
	me.Get(home).Want(http.StatusOK)
	if err := s.Reload(strings.Replace(caddyfile, "{{secret}}", "another-secret-0123456789", 1)); err != nil {
		t.Fatal(err)
	}
	leadsTo(t, me.Get(home), home+"signin")
	for range 20 {
		me.Form(home+"signin", credentials(harness.APISecret, "")).Want(http.StatusUnauthorized)
	}
	says(t, me.Form(home+"signin", credentials("another-secret-0123456789", "")).Want(http.StatusTooManyRequests), "Too many")
}

func (s site) testHostileText(t *testing.T) {
	me := s.seller(t)
	good := me.addGood(hostile, "description", "</textarea>"+hostile, "paths", "/hostile", "price", "0.01")
	var account identified
	me.api.JSON(http.MethodPost, "/v1/accounts", map[string]string{"externalId": hostile}).Want(http.StatusOK).Decode(&account)
	payment := me.record(hostile, account.ID, good, 100, "CHF")
	me.do("accounts/"+account.ID+"/coins", "coin", "gold", "amount", "1", "reason", hostile)
	query := url.QueryEscape(hostile)
	for _, page := range []string{
		"", "payments", "payments/" + payment, "goods?q=" + query, "goods/" + good, "new-good", "accounts?q=" + query,
		"accounts/" + account.ID, "attention", "access?address=/hostile&reader=" + query,
	} {
		r := me.Get(home + page).Want(http.StatusOK)
		if says(t, r, hostile); strings.Contains(r.Body, "<script") || strings.Contains(r.Body, "<img") {
			t.Errorf("%s holds the title as markup", page)
		}
	}
}
