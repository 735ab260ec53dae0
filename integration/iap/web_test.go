package iap_test

import (
	"net/url"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const webSite = `{
	paywall {
		api_key {{key}} {{secret}}
		provider sandbox
	}
}
{{url}} {
	paywall_admin
	paywall_iap
	paywall {` + goods + `	}
	` + page + `
}
:{{port:cached}} {
	header Cache-Control "public, max-age=3600"
	paywall {
		report_owned ad-free
	}
	` + page + `
}
(login) {
	request_header Remote-User {header.Session}
}
(gate) {
	paywall {
		identity {header.Remote-User}
	}
}
{{url:login}} {
	import login
	import gate
	paywall_iap
	paywall_admin
	handle_path /app/* {
		paywall_iap
	}
}
{{url:early}} {
	route {
		paywall_iap
		import login
		import gate
	}
}`

func TestTheWebsiteAndTheAppShareOneLedger(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, webSite)

	harness.Parallel(t, "a pack bought on the web is spent on the wall and in the app", func(t *testing.T) {
		browser := c.Reader().For(t)
		app := c.Bearer(browser.Buy("pile").Token).For(t)
		wantGold(t, app, 40)
		browser.Get("/story").Want(402)
		for range 2 {
			browser.Form("/_paywall/checkout", url.Values{"good": {"story"}, "provider": {"coins"}}).Want(303)
		}
		wantOwned(t, browser.Get("/story"), "story")
		treat := url.Values{"coin": {"gold"}, "amount": {"10"}, "idempotencyKey": {"a"}}
		app.Form("/coins/spend", treat).Want(200)
		browser.Form("/coins/spend", with(treat, "idempotencyKey", "b"), "Sec-Fetch-Site", "cross-site").Want(403)
		wantGold(t, browser, 25)
	})

	harness.Parallel(t, "what is bought on the web is owned in the app", func(t *testing.T) {
		app := c.Bearer(c.Reader().For(t).Buy("ad-free").Token).For(t)
		var offer struct{ Owned bool }
		if app.Get("/_paywall/goods/ad-free", "Accept", "application/json").Want(200).Decode(&offer); !offer.Owned {
			t.Error("the app does not own it")
		}
		wantOwned(t, app.Get("/"), "ad-free")
		wantOwned(t, c.Reader().For(t).Get("/", "Paywall-Owned", "ad-free"), "")
	})

	harness.Parallel(t, "the site's own login names the caller", func(t *testing.T) {
		u := newUser(t, c, "")
		c.Admin().For(t).JSON("POST", "/v1/accounts/"+u.account+"/coins/credit", `{"coin":"gold","amount":9,"reason":"Welcome"}`).Want(200)
		for _, base := range []string{"{{url:login}}", "{{url:login}}/app"} {
			app := c.Reader().For(t).At(c.Expand(base))
			app.Get("/coins/forSale", "Remote-User", t.Name()).Want(401)
			app.Header.Set("Session", t.Name())
			story := url.Values{"good": {"story"}, "idempotencyKey": {"a"}}
			app.Form("/coins/spend", story, "Sec-Fetch-Site", "cross-site").Want(403)
			app.Form("/coins/spend", story).Want(200)
			app.Form("/coins/spend", story, "Session", "a newcomer").Want(402)
			wantGold(t, app, 4)
		}
		// Here the routes run before the login, so the header is still the client's.
		c.Reader().For(t).Get(c.Expand("{{url:early}}/coins/forSale"), "Remote-User", t.Name()).Want(401)
	})

	harness.Parallel(t, "a shared cache keeps only the strangers' page", func(t *testing.T) {
		cache := harness.NewClient(t, harness.EagerVarnish(t, c.Expand("{{addr:cached}}")))
		u := newUser(t, c, "")
		visits := func(owned string) {
			for _, header := range [][]string{{"Cookie", "paywall_default=" + u.token}, {"Authorization", "Bearer " + u.token}} {
				for range 2 {
					r := cache.Get("/", header...)
					if wantOwned(t, r, owned); cached(r) {
						t.Errorf("a visitor known by %s got a cached page", header[0])
					}
					wantOwned(t, cache.Get("/"), "")
				}
			}
		}
		cache.Get("/")
		if r := cache.Get("/"); !cached(r) {
			t.Errorf("the strangers' page was not cached: %v", r.Header)
		}
		visits("")
		u.Buy("ad-free")
		visits("ad-free")
	})
}
