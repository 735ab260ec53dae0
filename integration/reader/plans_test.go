package reader_test

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

const (
	plansPath = "/_paywall/plans"
	tiers     = `{
	paywall {
		api_key {{key}} {{secret}}
		checkout_rate 1000/1s
		provider sandbox {
			renews
		}
	}
}
:{{port}} {
	paywall {
		good basic {
			title Basic
			description "For those who read on Sundays."
			plan 5 USD every month
			plan 13.50 USD every 3 months
			plan 50 USD every year
			trial 7d
			benefit "Every post <b>"
			path /posts/*
		}
		good pro {
			title Pro
			plan 10 USD every month
			plan 90 USD every year
			includes basic
			benefit "The data"
			path /data/*
		}
		good studio {
			title Studio
			plan 400 USD every year
			includes pro
		}
		good pass {
			title "Day pass"
			description "Every post, for a day."
			price 2 USD
			validity 24h
			path /posts/*
		}
		good library {
			title Library
			signup
			path /library/*
		}
		good atlas {
			title "The atlas"
			price 19 USD
			path /files/atlas.pdf /files/maps/*
			secret ` + openSecret + `
		}
	}
	paywall_admin
	respond "` + paidText + `"
}`
)

type plan struct {
	ID string
	price
	Current, Switch bool
}

type tier struct {
	ID string
	price
	Plans         []plan
	Trial         struct{ Millis int64 }
	Benefits      []string
	Signup, Owned bool
}

func tiersOf(reader *harness.Client) map[string]tier {
	found := map[string]tier{}
	for _, g := range harness.Decode[struct{ Goods []tier }](reader.Get(plansPath), http.StatusOK).Goods {
		found[g.ID] = g
	}
	return found
}

var cardTitle = regexp.MustCompile(`<h2 dir="auto">([^<]*)</h2>(?:\n<p class="paywall-flag">([^<]*))?`)

// cardsIn lists a page's cards in order, each with its flag.
func cardsIn(source string) string {
	var cards []string
	for _, found := range cardTitle.FindAllStringSubmatch(source, -1) {
		cards = append(cards, strings.TrimSuffix(found[1]+": "+found[2], ": "))
	}
	return strings.Join(cards, ", ")
}

// pay posts a form and pays, and gives where that ends.
func pay(reader *harness.Client, form url.Values, email string) string {
	return reader.Form(reader.Form(checkoutPath, form).SeeOther(), url.Values{"outcome": {"paid"}, "email": {email}}).SeeOther()
}

func signIn(t *testing.T, reader *harness.Client, email string) {
	t.Helper()
	sent := reader.Form("/_paywall/signin", url.Values{"email": {email}}, "Accept", "text/html").Body
	form := harness.FormWith(t, sent, `name="code"`)
	form.Set("code", regexp.MustCompile(`>(\d{6})<`).FindStringSubmatch(sent)[1])
	reader.Form(regexp.MustCompile(`<form [^>]*action="([^"]+)"`).FindStringSubmatch(sent)[1], form, "Accept", "text/html").SeeOther()
}

func TestThePricingPage(t *testing.T) {
	t.Parallel()
	share(t, harness.Start(t, tiers), map[string]func(*testing.T, *harness.Caddy, *harness.Client){
		"gives a program the tiers and their plans": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			found := tiersOf(reader)
			basic := found["basic"]
			harness.Equal(t, "the number of tiers", len(found), 4)
			harness.Equal(t, "the good's price", basic.price, price{500, "5.00", "USD"})
			harness.Equal(t, "the first plan", basic.Plans[0], plan{ID: "month", price: basic.price})
			harness.Equal(t, "the last plan", basic.Plans[2], plan{ID: "year", price: price{5000, "50.00", "USD"}})
			harness.Equal(t, "the trial", basic.Trial.Millis, 7*24*3600_000)
			harness.Equal(t, "the benefit", basic.Benefits[0], "Every post <b>")
			harness.Equal(t, "signup", found["library"].Signup, true)
			harness.Has(t, reader.Get("/posts/one").Want(http.StatusPaymentRequired).Body, `"plans":[{"id":"month","price":500,`)
		},
		"recommends the middle tier, and a wall the cheapest": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			resp := page(reader, plansPath).Want(http.StatusOK)
			harness.Equal(t, "the cards", cardsIn(resp.Body), "Library, Basic, Pro: Recommended, Studio")
			harness.Has(t, resp.Body, "Save up to 25%", "Save 16%", "Save 10%", "7 days free", "Everything in Basic", "Every post &lt;b&gt;", "Already paid? Sign in")
			harness.Equal(t, "Set-Cookie", resp.Header.Get("Set-Cookie"), "")
			harness.Equal(t, "a wall's cards", cardsIn(page(reader, "/posts/one").Body), "Basic: Recommended, Pro, Studio, Day pass")
			harness.Equal(t, "a good's own card", cardsIn(page(reader, "/_paywall/goods/pro").Body), "Pro")
			page(reader, plansPath+"?returnTo=//other.example").Want(http.StatusBadRequest)
		},
		"posts the plan whose terms stand by the button": func(t *testing.T, c *harness.Caddy, _ *harness.Client) {
			for _, terms := range []string{
				"Free for 7 days, then $5.00 every month.", "Free for 7 days, then $13.50 every 3 months.", "Free for 7 days, then $50.00 every year.",
				"$10.00 every month. It renews", "$90.00 every year. It renews", "$400.00 every year. It renews",
			} {
				reader := c.Reader().For(t)
				checkout := reader.Form(checkoutPath, harness.FormWith(t, page(reader, plansPath).Body, terms)).SeeOther()
				harness.Has(t, page(reader, checkout).Body, terms)
			}
		},
		"shows a member their plan, and switches with no second trial": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			pay(reader, url.Values{"good": {"basic"}, "plan": {"year"}}, "")
			own := page(reader, plansPath).Body
			harness.Equal(t, "the cards", cardsIn(own), "Library, Basic: Your plan, Pro, Studio")
			harness.Has(t, own, `value="2" checked>Yearly`)
			harness.Lacks(t, own, "days free", "Subscribe")
			found := tiersOf(reader)
			harness.Equal(t, "current", found["basic"].Plans[2].Current && found["basic"].Plans[0].Switch && found["pro"].Plans[1].Switch, true)
			for _, source := range []string{own, page(reader, "/data/x").Body} {
				harness.Has(t, reader.Form(checkoutPath, harness.FormWith(t, source, "$90.00", "Switch to this plan")).SeeOther(), "/_paywall/switch/")
			}
		},
		"asks no signed-in reader to sign in": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			harness.Has(t, page(reader, "/library/x").Body, `href="/_paywall/signin?returnTo=%2Flibrary%2Fx">Sign up free`)
			reader.Checkout("pass", "sandbox")
			harness.Has(t, reader.Get("/_paywall/session").Body, `{"signedIn":false,"canSignIn":true}`)
			signIn(t, reader, "grace@example.com")
			harness.Has(t, reader.Get("/_paywall/session").Body, `{"signedIn":true,"canSignIn":false}`)
			for _, target := range []string{plansPath, "/posts/one", "/_paywall/goods/library"} {
				harness.Lacks(t, page(reader, target).Body, "/_paywall/signin")
			}
			harness.Equal(t, "the free tier is held", tiersOf(reader)["library"].Owned, true)
		},
		"opens a checkout for a click on this site, and for nothing else": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			const link = "/_paywall/goods/pro/checkout?plan=year&provider=sandbox&returnTo=%2Fdata%2Fx"
			click := []string{"Sec-Fetch-Site", "same-origin", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}
			for _, other := range [][]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Dest", "image"}, {"Sec-Purpose", "prefetch"}, {"Sec-Fetch-Mode", "cors"}} {
				resp := page(reader, link, slices.Concat(click, other)...)
				harness.Equal(t, "Location", resp.SeeOther(), "/_paywall/goods/pro?plan=year&returnTo=%2Fdata%2Fx")
				harness.Equal(t, "Set-Cookie", resp.Header.Get("Set-Cookie"), "")
			}
			harness.Has(t, page(reader, page(reader, link).SeeOther()).Body, `checked>Yearly`)
			checkout := page(reader, link, click...).SeeOther()
			harness.Has(t, page(reader, checkout).Body, "$90.00 every year")
			harness.Equal(t, "the end", reader.Form(checkout, outcome("paid")).SeeOther(), "/data/x")
		},
	})
}

func TestALinkSpendsNoCoins(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, shopWith(sandbox))
	id := addGood(t, c, map[string]any{"title": "Gems", "secret": openSecret, "url": "/gems", "price": 5, "currency": "gold"})
	for _, query := range []string{"?provider=coins", ""} {
		resp := page(c.Reader(), "/_paywall/goods/"+id+"/checkout"+query, "Sec-Fetch-Site", "same-origin", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document")
		harness.Equal(t, "Location", resp.SeeOther(), "/_paywall/goods/"+id)
	}
}

func TestAMonthlyAndAYearlyGoodStandSideBySide(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, strings.Replace(shopWith(sandbox), "good article", `good annual {
			title Annual
			price 60 USD
			every year
			path /club/*
		}
		good monthly {
			title Monthly
			price 6 USD
			every month
			path /club/*
		}
		good article`, 1))
	wall := page(c.Reader(), "/club/x").Body
	harness.Equal(t, "the cards", cardsIn(wall), "Monthly, Annual: Recommended")
	harness.Has(t, wall, "Save 16%", "$60.00 for 1 year, paid in advance.")
	harness.Lacks(t, wall, "paywall-period", `name="plan"`)
}

// The policy would stop a form whose answer leads to the provider, which to a browser is another site.
func TestOneClickInAPreviewReachesTheProviderUnderAStrictPolicy(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, strings.NewReplacer(
		"checkout_rate 1000/1s", stripefake.Directive(stripefake.New(t, stripefake.Config{}).URL),
		"good basic", "marked pro\ngood basic",
		`respond "`+paidText+`"`, `header Content-Type text/html
		header Content-Security-Policy "default-src 'self'; form-action 'self'"
		respond "<!doctype html><html lang=en><meta name=viewport content=width=device-width><title>A post</title><main><h1>A post</h1><!--paywall--><p>`+paidText+`</p></main>"`,
	).Replace(tiers))
	b := browser.Start(t)
	b.Open(c.URL + "/free")
	b.Click(`[name="paywall-period"][value="1"]`)
	b.ClickAndLoad(`.paywall-flagged .paywall-at-1 a[href*="provider=stripe"]`)
	harness.Has(t, b.URL(), "//localhost:")
	b.ClickAndLoad(`button`)
	b.WaitText(paidText)
	harness.Equal(t, "the address", b.URL(), c.URL+"/free")
	b.Open(c.URL + "/_paywall/account")
	harness.Has(t, b.Text("main"), "Pro", "$90.00")
}

func TestWherePayingEnds(t *testing.T) {
	t.Parallel()
	share(t, harness.Start(t, tiers), map[string]func(*testing.T, *harness.Caddy, *harness.Client){
		"on the page that was wanted": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			harness.Equal(t, "the end", pay(reader, harness.FormWith(t, page(reader, "/posts/one?a=1").Body, "Day pass"), ""), "/posts/one?a=1")
		},
		"as before, for a program and for a file that is asked for by name": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			harness.Equal(t, "a program's end", reader.Form(reader.Checkout("pass", "").URL, outcome("paid")).SeeOther(), "/posts/")
			harness.Equal(t, "a form's end", pay(reader, url.Values{"good": {"atlas"}, "returnTo": {"/files/atlas.pdf"}}, ""), "/files/atlas.pdf")
		},
		"on a thank-you page that links to no folder": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			thanks := pay(reader, harness.FormWith(t, page(reader, "/_paywall/goods/pass").Body, "Day pass"), "")
			body := page(reader, thanks).Want(http.StatusOK).Body
			harness.Has(t, body, "Thank you", "Day pass", "You have this until", "Add your email")
			harness.Lacks(t, body, `href="/posts/`)
			harness.Equal(t, "the return page", page(reader, strings.Replace(thanks, "thanks", "return", 1)).SeeOther(), thanks)
		},
		"with the download and the key, for their holder alone": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			thanks := pay(reader, harness.FormWith(t, page(reader, "/files/maps/north%20sea.zip").Body, "The atlas"), "ada@example.com")
			harness.Has(t, page(reader, thanks).Want(http.StatusOK).Body,
				`href="/files/maps/north%20sea.zip" download>Download north sea.zip`, `href="/files/atlas.pdf" download`, openSecret)

			other := c.Reader().For(t)
			toSignIn := "/_paywall/signin?returnTo=" + url.QueryEscape(thanks)
			harness.Equal(t, "a stranger's way", page(other, thanks).SeeOther(), toSignIn)
			other.Buy("pass")
			harness.Equal(t, "another buyer's way", page(other, thanks).SeeOther(), toSignIn)
			signIn(t, other, "eve@example.com")
			for _, target := range []string{thanks, "/_paywall/thanks/nothing"} {
				harness.Lacks(t, page(other, target).Want(http.StatusForbidden).Body, "atlas", openSecret)
			}
			token := harness.Decode[struct{ Token string }](reader.JSON(http.MethodPost, "/_paywall/account/tokens", "{}"), http.StatusOK).Token
			harness.Equal(t, "a content token's way", page(c.Bearer(token).For(t), thanks).SeeOther(), toSignIn)

			phone := c.Reader().For(t)
			signIn(t, phone, "ada@example.com")
			harness.Has(t, page(phone, thanks).Want(http.StatusOK).Body, `href="/files/atlas.pdf" download`, openSecret)
		},
		"not before the money has come": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			order := reader.Checkout("atlas", "").Order
			harness.Has(t, page(reader, "/_paywall/thanks/"+order).SeeOther(), "/_paywall/return/"+order)
		},
	})
}
