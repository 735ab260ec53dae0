package signin_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

func TestSignInByMail(t *testing.T) {
	t.Parallel()
	s := startMailSite(t)
	for name, test := range map[string]func(*testing.T, *site){
		"a scanner's GET spends nothing, and a POST does":   linkWorksOnce,
		"the asking browser's purchases follow":             purchasesFollow,
		"typing another's email opens nothing of theirs":    typedEmailOpensNothing,
		"a link warns before it leaves purchases behind":    linkWarns,
		"the link ignores the Host header":                  linkIgnoresHost,
		"the answer is the same with or without an account": revealsNothing,
		"five wrong codes end the code":                     codesAreLimited,
		"messages are limited":                              messagesAreLimited,
		"the oldest device is signed out":                   devicesAreLimited,
		"signing out ends the token":                        signOutEndsToken,
		"bad input is refused":                              badInputIsRefused,
	} {
		t.Run(name, func(t *testing.T) { test(t, s) })
	}
}

func linkWorksOnce(t *testing.T, s *site) {
	reader, scanner := s.Reader().For(t), s.Reader().For(t)
	id, m := s.request(t, reader, "once@example.com")
	scanner.Do(http.MethodHead, m.Link(), "").Want(200)
	page := scanner.Get(m.Link(), "Accept", "text/html").Want(200)
	harness.Has(t, page.Body, "once@example.com", `method="post"`)
	if h := page.Header; h.Get("Referrer-Policy") != "strict-origin" || h.Get("Set-Cookie") != "" || h.Get("Cache-Control") != "no-store" {
		t.Errorf("the link's page has the headers %v", h)
	}
	confirm(reader, m, "Origin", "https://elsewhere.example", "Sec-Fetch-Site", "cross-site").Want(403)
	wantLocation(t, confirm(reader, m), "/article")
	harness.Has(t, confirm(scanner, m, "Accept", "text/html").Want(404).Body, "has been used", `name="email"`)
	typeCode(scanner, id, m.Code()).Want(404)

	scanner.Get("/end-of-link-test")
	s.WaitLog("/end-of-link-test")
	if strings.Contains(s.Log(), keyOf(m)) {
		t.Error("the link's key is in the log")
	}
}

func purchasesFollow(t *testing.T, s *site) {
	laptop, phone := s.Reader().For(t), s.Reader().For(t)
	s.signIn(t, phone, "follow@example.com")
	bought := laptop.Buy("article")
	phone.Get("/article").Want(402)
	s.signIn(t, laptop, "Follow@Example.com")
	phone.Get("/article").Want(200)
	s.Bearer(bought.Token).For(t).Get("/article").Want(402)
	wantLocation(t, laptop.Get("/_paywall/return/"+bought.Order), "/article")
}

func typedEmailOpensNothing(t *testing.T, s *site) {
	owner, typist := s.Reader().For(t), s.Reader().For(t)
	buyAs(typist, "article", "owner@example.com")
	s.signIn(t, owner, "owner@example.com")
	owner.Buy("almanac")
	owner.Get("/article").Want(200)
	typist.Get("/article").Want(200)
	typist.Get("/almanac").Want(402)

	// Nor does asking for a link that the owner then follows.
	_, m := s.request(t, typist, "owner@example.com")
	confirm(owner, m).Want(303)
	typist.Get("/almanac").Want(402)
}

func linkWarns(t *testing.T, s *site) {
	const warning = "leave them behind"
	buyer := s.Reader().For(t)
	bought := buyer.Buy("article")
	_, own := s.request(t, buyer, "warn@example.com")
	if strings.Contains(buyer.Get(own.Link()).Want(200).Body, warning) {
		t.Error("the browser that asked is warned")
	}
	_, m := s.request(t, s.Reader().For(t), "warn@example.com")
	harness.Has(t, buyer.Get(m.Link()).Want(200).Body, warning)
	confirm(buyer, m).Want(303)
	buyer.Get("/article").Want(402)
	s.Bearer(bought.Token).For(t).Get("/article").Want(200)
}

func linkIgnoresHost(t *testing.T, s *site) {
	s.ask(s.Reader().For(t), "host@example.com", "Host", "elsewhere.example", "X-Forwarded-Host", "elsewhere.example").Want(200)
	m := s.mail.Next(t, "host@example.com", "Sign in to Tides & <Co>")
	if !strings.HasPrefix(m.Link(), s.URL+signIn+"/link?key=") || strings.Contains(fmt.Sprint(m), "elsewhere") {
		t.Errorf("got %+v", m)
	}
}

func revealsNothing(t *testing.T, s *site) {
	s.signIn(t, s.Reader().For(t), "known@example.com")
	answer := func(email string) string {
		var started struct{ ID string }
		r := s.ask(s.Reader().For(t), email).Want(200)
		r.Decode(&started)
		return strings.TrimSpace(strings.Replace(r.Body, started.ID, "", 1)) + r.Header.Get("Set-Cookie")
	}
	if known, unknown := answer("known@example.com"), answer("new@example.com"); known != unknown || known != `{"id":""}` {
		t.Errorf("got %s and %s", known, unknown)
	}
}

func codesAreLimited(t *testing.T, s *site) {
	reader := s.Reader().For(t)
	id, m := s.request(t, reader, "codes@example.com")
	for range 5 {
		r := reader.Form(signIn+"/code", url.Values{"id": {id}, "code": {"wrong"}}, "Accept", "text/html")
		harness.Has(t, r.Want(400).Body, "That code is not the one in the message.", id)
	}
	typeCode(reader, id, m.Code()).Want(429)
	confirm(reader, m).Want(303)
}

func messagesAreLimited(t *testing.T, s *site) {
	reader := s.Reader().For(t)
	for range 5 {
		s.ask(reader, "often@example.com").Want(200)
	}
	if s.ask(reader, "OFTEN@example.com").Want(429).Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	for i := range 20 {
		s.ask(reader, fmt.Sprint("many", i, "@example.com"), "X-Forwarded-For", "198.51.100.1").Want(200)
	}
	s.ask(reader, "more@example.com", "X-Forwarded-For", "198.51.100.1").Want(429)
	if often, more := len(s.mail.Unread("often@example.com")), len(s.mail.Unread("more@example.com")); often != 5 || more != 0 {
		t.Errorf("sent %d and %d messages, want 5 and 0", often, more)
	}
}

func devicesAreLimited(t *testing.T, s *site) {
	first, second, third := s.Reader().For(t), s.Reader().For(t), s.Reader().For(t)
	s.signIn(t, first, "devices@example.com")
	first.Buy("article")
	s.signIn(t, second, "devices@example.com")
	s.signIn(t, second, "devices@example.com")
	first.Get("/article").Want(200)
	s.signIn(t, third, "devices@example.com")
	first.Get("/article").Want(402)
	second.Get("/article").Want(200)
	third.Get("/article").Want(200)
	harness.Has(t, third.Get("/_paywall/account", "Accept", "text/html").Want(200).Body, "Go-http-client")
}

func signOutEndsToken(t *testing.T, s *site) {
	const signOut = "/_paywall/signout"
	reader := s.Reader().For(t)
	reader.Buy("article")
	copied := s.Bearer(s.signIn(t, reader, "out@example.com")).For(t)
	reader.Get(signOut).Want(405)
	reader.Form(signOut, nil, "Origin", "https://elsewhere.example", "Sec-Fetch-Site", "cross-site").Want(403)
	copied.Get("/article").Want(200)
	wantLocation(t, reader.Form(signOut, nil), "/")
	copied.Get("/article").Want(402)
	copied.JSON(http.MethodPost, signOut, "{}").Want(200)

	app := s.Bearer(s.signIn(t, reader, "out@example.com")).For(t)
	app.JSON(http.MethodPost, signOut, nil).Want(200)
	app.Get("/article").Want(402)
}

func badInputIsRefused(t *testing.T, s *site) {
	reader := s.Reader().For(t)
	for _, email := range []string{"", "nobody", "a@example.com\r\nBcc: b@example.com", "a@example.com, b@example.com", smtpd.UnknownUser} {
		harness.Has(t, s.ask(reader, email).Want(400).Body, `"field":"email"`)
	}
	page := reader.Form(signIn, url.Values{"email": {`"><b>`}}, "Accept", "text/html").Want(400)
	harness.Has(t, page.Body, "That email must be an address", "&#34;&gt;&lt;b&gt;")
	for _, elsewhere := range []string{"https://elsewhere.example/", "//elsewhere.example"} {
		form := url.Values{"email": {"a@example.com"}, "returnTo": {elsewhere}}
		reader.Get(signIn + "?" + form.Encode()).Want(400)
		reader.Form(signIn, form).Want(400)
		reader.Form("/_paywall/signout", form).Want(400)
	}
	reader.Get(signIn + "/link").Want(404)
	reader.Form(signIn+"/link", nil).Want(400)
	typeCode(reader, "", "").Want(404)
	id, _ := s.request(t, reader, "bad@example.com")
	reader.Form(signIn+"/link", url.Values{"key": {id}}).Want(404)
	typeCode(reader, id, "").Want(400)
	reader.Form(reader.Checkout("article", "sandbox").URL, url.Values{"outcome": {"paid"}, "email": {"nobody"}}).Want(400)
	reader.Get("/article").Want(402)
}
