// Package coupons_test buys with coupons, at chosen amounts, for groups and as gifts, as a reader does.
package coupons_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

const (
	checkoutPath = "/_paywall/checkout"
	plansPath    = "/_paywall/plans"
	accountPath  = "/_paywall/account"
	goodsPath    = "/_paywall/goods/"
	paidText     = "the paid text"
	renewing     = "provider sandbox {\nrenews\n}\n"
)

const goods = `
		good members {
			title Member
			plan 6 USD every month
			plan 60 USD every year
			benefit "Every essay"
			benefit "The Sunday letter"
			seats 20
			giftable
			path /posts/*
		}
		good patrons {
			title Patron
			plan 12 USD every month
			plan 120 USD every year
			trial 14d
			includes members
			benefit "The chart room"
		}
		good atlas {
			title "The atlas"
			price 20 USD
			path /atlas
		}
		good zine {
			title "The zine"
			price 0 EUR
			pay_what_you_want 5
			path /zine
		}
		good letter {
			title Supporter
			plan 3 USD every month
			plan 30 USD every year
			pay_what_you_want 8
			path /letter/*
		}
		good campus {
			title "The reading room"
			email_domains example.edu
			path /campus/*
		}`

const coupons = `
		coupon SPRING {
			percent_off 25
			periods 3
			goods members patrons
		}
		coupon FIVE {
			amount_off 5 USD
		}
		coupon ALWAYS {
			percent_off 12.5
			periods all
		}
		coupon GUEST {
			percent_off 100
		}
		coupon MAPS {
			percent_off 50
			goods atlas zine
		}
		coupon OLD {
			percent_off 10
			expires 2020-01-01
		}
		coupon LAST {
			percent_off 50
			limit 7
		}
		coupon STAY {
			percent_off 50
			periods 2
			retention
		}`

// site is a shop with these settings, whose one site has these lines in its paywall block.
func site(settings, lines string) string {
	return `{
	paywall {
		api_key {{key}} {{secret}}
		checkout_rate 1000/1s
		vendor {
			name "The Tide Table"
		}
		` + settings + `
	}
}
:{{port}} {
	paywall {` + lines + `
	}
	paywall_admin
	header /marked Content-Type text/html
	respond /marked "<!doctype html><html lang=en><title>A post</title><main><h1>A post</h1><!--paywall--><p>` + paidText + `</p></main>"
	header /widget Content-Type text/html
	respond /widget "<!doctype html><script src=/_paywall/widget.js></script><p data-paywall-buy=zine></p><p data-paywall-buy=letter></p>"
	respond "` + paidText + `"
}`
}

func mailTo(server *smtpd.Server) string {
	return "base_url {{url}}\nmail {\nsmtp smtp://" + server.Addr + "\nfrom shop@example.com\n}\n"
}

// share runs parallel subtests against one Caddy, each as a new visitor.
func share(t *testing.T, c *harness.Caddy, tests map[string]func(*testing.T, *harness.Client)) {
	t.Helper()
	for name, test := range tests {
		harness.Parallel(t, name, func(t *testing.T) { test(t, harness.NewClient(t, c.URL)) })
	}
}

func page(reader *harness.Client, target string, header ...string) *harness.Response {
	return reader.Get(target, append(header, "Accept", "text/html")...)
}

// submit posts a form to the checkout as a browser does.
func submit(reader *harness.Client, form url.Values, header ...string) *harness.Response {
	return reader.Form(checkoutPath, form, append(header, "Accept", "text/html")...)
}

// pay submits a form and pays, and gives where that ends.
func pay(reader *harness.Client, form url.Values) string {
	return reader.Form(submit(reader, form).SeeOther(), url.Values{"outcome": {"paid"}}).SeeOther()
}

func fields(query string) url.Values {
	form, _ := url.ParseQuery(query)
	return form
}

func linkTo(t *testing.T, source, text string) string {
	t.Helper()
	found := regexp.MustCompile(`href="([^"]*)"[^>]*>` + regexp.QuoteMeta(text)).FindStringSubmatch(source)
	if found == nil {
		t.Fatalf("no link says %q in %s", text, source)
	}
	return html.UnescapeString(found[1])
}

// signIn uses the test message of a shop with no mail, and gives where that ends.
func signIn(t *testing.T, reader *harness.Client, from, email string) string {
	t.Helper()
	form := harness.FormWith(t, page(reader, from).Body, `name="email"`)
	form.Set("email", email)
	sent := reader.Form("/_paywall/signin", form, "Accept", "text/html").Body
	form = harness.FormWith(t, sent, `name="code"`)
	form.Set("code", regexp.MustCompile(`>(\d{6})<`).FindStringSubmatch(sent)[1])
	return reader.Form("/_paywall/signin/code", form, "Accept", "text/html").SeeOther()
}

type started struct {
	Order, Status, URL, ExactPrice string
}

func start(reader *harness.Client, body string) started {
	return harness.Decode[started](reader.JSON(http.MethodPost, checkoutPath, body), http.StatusOK)
}

type account struct {
	Subscriptions []struct{ ID string }
	Groups        []struct{ ID string }
}

func accountOf(reader *harness.Client) account {
	return harness.Decode[account](reader.Get(accountPath), http.StatusOK)
}
