// Package reader_test meets the wall and the reader routes as a buyer does.
package reader_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	checkoutPath = "/_paywall/checkout"
	paidText     = "the paid text"
	openSecret   = "open-sesame-4711"
	keptSecret   = "kept-from-buyers-0815"
)

// shopWith is one site, whose shop has these further settings.
func shopWith(settings string) string {
	return `{
	paywall {
		api_key {{key}} {{secret}}
		` + settings + `
	}
}
:{{port}} {
	paywall {
		good article {
			title "An article"
			code art
			price 4.99 USD
			path /paid/article
			secret ` + openSecret + `
		}
		good pass {
			title "Day pass"
			description "Everything, for a day."
			price 1200 JPY
			validity 24h
			path /paid/*
			shared_secret ` + keptSecret + `
		}
	}
	paywall_admin
	respond "` + paidText + `"
}`
}

const sandbox = "provider sandbox\ncheckout_rate 1000/1s"

type price struct {
	Price                int64
	ExactPrice, Currency string
}

type offer struct {
	Provider string
	price
}

type good struct {
	ID, Title string
	price
	Offers []offer
	Owned  bool
}

type wall struct {
	StatusCode int
	Goods      []good
	Checkout   string
}

type released struct{ Secret, PaymentReceipt string }

// share runs parallel subtests against one Caddy, each as a new visitor.
func share(t *testing.T, c *harness.Caddy, tests map[string]func(*testing.T, *harness.Caddy, *harness.Client)) {
	t.Helper()
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, c, harness.NewClient(t, c.URL))
		})
	}
}

func page(reader *harness.Client, target string, header ...string) *harness.Response {
	return reader.Get(target, append(header, "Accept", "text/html")...)
}

func addGood(t *testing.T, c *harness.Caddy, body any) string {
	t.Helper()
	return harness.Decode[good](c.Admin().For(t).JSON(http.MethodPost, "/v1/goods", body), http.StatusOK).ID
}

func outcome(value string) url.Values { return url.Values{"outcome": {value}} }
