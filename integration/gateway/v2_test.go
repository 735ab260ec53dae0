package gateway_test

import (
	"net/url"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const v2Callback = "sileo://done"

func (s site) v2SignIn(email string) url.Values {
	var answer struct {
		URL string `json:"auth_url"`
	}
	s.app("").JSON("POST", "/v2/authenticate", object{"callback": v2Callback, "udid": "0123", "model": "iPhone10,3"}).Want(200).Decode(&answer)
	return s.signIn(answer.URL, email, v2Callback)
}

func purchase(app *harness.Client, id string, secret any) *harness.Response {
	return app.JSON("POST", "/v2/purchase", object{"package_id": id, "payment_secret": secret})
}

func examples(s site) {
	const vendor = `"name": "MyService", "icon": "{{url}}/icon.png", "description": "My awesome service",
		"advisory": {"tos": "https://myservice.com/tos", "privacy": "{{url}}/privacy-policy"}`
	stranger := s.app("")
	s.is(stranger.Get("/v2/info"),
		`{%s, "call_to_action": {"message": "Sign in to MyService to access all of your purchases", "button_text": "Sign In"}}`, vendor)
	s.is(stranger.Get("/v2/packages"),
		`{"currency": "USD", "packages": [{"id": "com.bar.tweak", "price": "0.99"}, {"id": "com.foo.package1", "price": "2.99"}]}`)
	s.is(stranger.Get("/v2/packages?currency=EUR"),
		`{"currency": "EUR", "packages": [{"id": "com.bar.tweak", "price": "0.90"}, {"id": "com.foo.package1", "price": "2.70"}]}`)
	s.is(stranger.Get("/v2/packages/"+tweak), `{"currency": "USD", "id": "com.bar.tweak", "price": "0.99"}`)
	stranger.Get("/v2/user").Want(401)
	s.app("pw_wrong").Get("/v2/user").Want(401)

	account, grant := s.give("member@example.com", "club")
	app := s.app(s.v2SignIn("member@example.com").Get("auth_token"))
	s.is(app.Get("/v2/info"), `{%s}`, vendor)
	const user = `{"user": {"email": "member@example.com"}, "purchases": [%s],
		"buttons": [{"button_name": "Manage my account", "button_link": "{{url}}/_paywall/account"}]}`
	s.is(app.Get("/v2/user"), user, `"com.bar.tweak", "com.foo.package1"`)
	s.admin("DELETE", "/v1/accounts/"+account+"/grants/"+grant, nil, nil)
	s.is(app.Get("/v2/user"), user, "")
}

func v2Conversation(s site) {
	keys := s.v2SignIn("v2@example.com")
	app, secret := s.app(keys.Get("auth_token")), keys.Get("payment_secret")
	const download = "/v2/download?packageId=com.bar.tweak&version=1:1.2+b1"
	s.app("").Get("/v2/download?packageId=free&version=1").Want(204)
	s.app("").Get(download).Want(401)
	s.contains(app.Get(download).Want(402).Body, `"message"`)
	purchase(s.app(""), tweak, secret).Want(401)
	purchase(app, tweak, "wrong").Want(403)
	purchase(app, "free", secret).Want(404)

	// By card, and back through the return page before any webhook.
	b := s.browser()
	offer := s.follow(b, b.Get(purchase(app, tweak, secret).SeeOther()+"?callback="+url.QueryEscape(v2Callback)))
	session := s.stripe.Session(s.submit(b, offer, url.Values{"provider": {"stripe"}}).SeeOther())
	s.contains(s.follow(b, b.Get(string(session.SuccessURL))).Want(200).Body, "Not paid yet")
	s.follow(b, b.Get(string(session.CancelURL))).Want(200)
	s.stripe.Pay(session.ID)
	s.equal(s.follow(b, b.Get(string(session.SuccessURL))).SeeOther(), v2Callback)

	purchase(app, tweak, secret).Want(202)
	link := s.download(app.Get(download))
	unused := purchase(app, "com.foo.package1", secret).SeeOther()
	for range 2 {
		app.JSON("POST", "/v2/revoke", object{
			"auth_token": keys.Get("auth_token"), "payment_secret": secret, "refresh_token": keys.Get("refresh_token"),
		}).Want(200)
	}
	app.Get("/v2/user").Want(401)
	s.app("").Get(link).Want(402)
	b.Get(unused + "?callback=" + v2Callback).Want(404)
}

func allowLists(s site) {
	app := s.app("")
	s.equal(app.Get("/pay/payment_endpoint").Body, s.URL+"/pay/")
	for from, status := range map[string]int{
		repository: 200, "https://REPO.example.com/./": 200, "": 403, repository + "other/": 403, "https://repo.example.com.example.net/": 403,
	} {
		app.Get("/pay/v2/packages", "X-Repository-URI", from).Want(status)
	}
	s.contains(app.JSON("POST", "/pay/package/"+tweak+"/authorize_download", object{"repo": "https://example.net/"}).Body, "does not serve")

	app = s.app(s.v2SignIn("lists@example.com").Get("auth_token"))
	app.Header.Set("X-Repository-URI", repository)
	page := app.JSON("POST", "/pay/v2/purchase", object{"package_id": tweak}).SeeOther()
	for callback, status := range map[string]int{
		"myapp://anything": 200, "https://app.example.com/done?state=1": 200, "": 400, v2Callback: 403,
		"https://app.example.com/done/../other": 403, "https://app.example.com@example.net/done": 403, "http://app.example.com/done": 403,
	} {
		app.JSON("POST", "/pay/v2/authenticate", object{"callback": callback}).Want(status)
		s.follow(s.browser(), s.browser().Get(page+"?callback="+url.QueryEscape(callback))).Want(status)
	}
	s.browser().Get("/pay/authenticate").Want(403)
	s.browser().Get(strings.Replace(page, "/pay/v2/", "/_paywall/app/", 1)).Want(404)
}

func narrowToken(s site) {
	b := s.browser()
	b.Buy(tweak)
	b.Get("/v2/user").Want(401) // a cookie is no token
	page := s.follow(b, b.Get("/authenticate?model=%3Cb%3E"))
	s.contains(page.Body, "&lt;b&gt;")
	callback, _ := url.Parse(s.submit(b, page, nil).SeeOther())
	app := s.app(callback.Query().Get("token"))
	app.Get(tweakFile).Want(200)
	app.Get("/_paywall/account").Want(403)
	app.Get("/_paywall/goods/tweak/secret").Want(403)
	app.JSON("POST", "/_paywall/checkout", object{"good": "club"}).Want(403)
	app.Form(s.find(page, `action="([^"]+)"`), nil).Want(403)

	// Nor can it carry its anonymous account off to an address.
	var started struct {
		ID   string
		Test struct{ Code string }
	}
	for _, turn := range [][2]*harness.Client{{app, s.browser()}, {s.browser(), app}} {
		var in struct{ Token string }
		turn[0].JSON("POST", "/_paywall/signin", object{"email": "other@example.com"}).Want(200).Decode(&started)
		turn[1].JSON("POST", "/_paywall/signin/code", object{"id": started.ID, "code": started.Test.Code}).Want(200).Decode(&in)
		s.app(in.Token).Get(tweakFile).Want(402)
	}
	b.Get(tweakFile).Want(200)
}

func coins(s site) {
	var a struct{ ID string }
	s.admin("POST", "/v1/accounts", object{"email": "coins@example.com"}, &a)
	s.admin("POST", "/v1/payments", object{"reference": "r1", "account": a.ID, "good": "purse", "amount": 100, "currency": "USD"}, nil)
	keys := s.v2SignIn("coins@example.com")
	spend := func(secret any) *harness.Response {
		b := s.browser()
		offer := s.follow(b, b.Get(purchase(s.app(keys.Get("auth_token")), tweak, secret).SeeOther()+"?callback="+v2Callback))
		return s.submit(b, offer, url.Values{"provider": {"coins"}})
	}
	spend(nil).Want(403)
	s.equal(spend(keys.Get("payment_secret")).SeeOther(), v2Callback)
}

func adminLinks(s site) {
	account, grant := s.give("links@example.com", "tweak")
	mint := func(body object) *harness.Response {
		return s.Admin().For(s.t).JSON("POST", "/v1/accounts/"+account+"/links", body)
	}
	link := s.download(mint(object{"good": tweak, "path": tweakFile, "expires": time.Now().Add(time.Hour)}))
	_, query, _ := strings.Cut(link, "?")
	s.app("").Get("/v2/user?" + query).Want(401)
	s.app("").Get("/_paywall/goods/tweak/secret?" + query).Want(402)
	mint(object{"good": "com.foo.package1"}).Want(409)
	for _, path := range []string{"", "debs/a", "//example.net/a", "/100%", "/a#b"} {
		s.contains(mint(object{"good": tweak, "path": path}).Want(400).Body, `"field":"path"`)
	}
	mint(object{"good": tweak, "path": tweakFile, "expires": "2999-01-01"}).Want(400)
	s.admin("DELETE", "/v1/accounts/"+account+"/grants/"+grant, nil, nil)
	s.app("").Get(link).Want(402)
}

func linksStayOutOfTheLog(s site) {
	account, _ := s.give("log@example.com", "tweak")
	var signatures []string
	for _, c := range []struct {
		method, path string
		status       int
	}{{"GET", "/down/file", 502}, {"GET", "/debs/com.bar.tweak_0.deb", 404}, {"POST", tweakFile, 402}} {
		var link struct{ URL string }
		s.admin("POST", "/v1/accounts/"+account+"/links", object{"good": tweak, "path": c.path}, &link)
		s.equal(s.app("").Do(c.method, link.URL, "").Want(c.status).Header.Get("Referrer-Policy"), "strict-origin")
		_, signature, _ := strings.Cut(link.URL, "=")
		signatures = append(signatures, signature)
	}
	s.WaitLog("the origin is down")
	// A made-up signature hides nobody.
	s.app("").Get(tweakFile + "?paywall_link=made-up&by=a-stranger").Want(402)
	s.WaitLog("paywall_link=REDACTED&by=a-stranger")
	for i, signature := range signatures {
		if strings.Contains(s.Log(), signature) {
			s.t.Errorf("link %d is in the log", i)
		}
	}
}

func listFollowsChanges(s site) {
	app := s.app("")
	tag := func(header ...string) string { return app.Get("/v2/packages", header...).Want(200).Header.Get("ETag") }
	first := tag()
	app.Get("/v2/packages", "If-None-Match", first).Want(304)
	s.admin("POST", "/v1/goods", object{"title": "New", "code": "new", "price": 149, "currency": "USD", "paths": []string{}}, nil)
	s.contains(app.Get("/v2/packages", "If-None-Match", first).Want(200).Body, `{"id":"new","price":"1.49"}`)

	s.contains(s.Admin().For(s.t).JSON("PATCH", "/v1/goods/new", object{"currency": "GBP"}).Want(200).Body, "no price in USD")
	s.WaitLog("no price in USD")
	s.equal(tag(), first)
	if err := s.Reload(strings.Replace(caddyfile, "rate USD EUR 0.9", "rate GBP USD 2", 1)); err != nil {
		s.t.Fatal(err)
	}
	// Caddy closes its old listener after the reload returns, and drops what that one has just accepted.
	var reloaded *harness.Response
	harness.Eventually(s.t, "an answer after the reload", func() bool {
		reloaded, _ = app.Try("GET", "/v2/packages", "")
		return reloaded != nil
	})
	s.contains(reloaded.Body, `{"id":"new","price":"2.98"}`)
}
