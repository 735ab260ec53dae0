package web

import (
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

func TestTermsAreDescribedWithoutRoundingUp(t *testing.T) {
	const day = 24 * time.Hour
	for want, terms := range map[string]shop.Terms{
		"Pay once, keep for ever": {},
		"Access for 1 year":       {Validity: 365 * day},
		"Access for 36 hours":     {Validity: 36 * time.Hour},
		"Access for 90 seconds":   {Validity: 90900 * time.Millisecond},
		"1 use":                   {Uses: 1},
		"5 uses within 30 days":   {Uses: 5, Validity: 30 * day},
		"40 gold and 1,000 wood":  {Coins: map[money.Currency]int64{"wood": 1000, "gold": 40}},
	} {
		if got := describeTerms(words.Builtin().Choose("en"), terms); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnOfferNamesEveryLaterCharge(t *testing.T) {
	const day = 24 * time.Hour
	month, year := shop.Period{Months: 1}, shop.Period{Months: 12}
	end := time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC)
	for _, row := range []struct {
		plan           shop.Plan
		first, renewal int64
		terms, choice  string
	}{
		{shop.Plan{Period: year, AutoRenew: true}, 500, 500, "$5.00 every year. It renews until you cancel.", ""},
		{shop.Plan{Period: year, RenewPeriod: month, AutoRenew: true}, 500, 500, "$5.00 for 1 year, then $5.00 every month. It renews until you cancel.", ""},
		{
			shop.Plan{Period: shop.Period{Duration: 14 * day}, RenewPeriod: shop.Period{Months: 3}, AutoRenew: true, FinalEnd: end}, 0, 500,
			"Free for 14 days, then $5.00 every 3 months. It renews until you cancel. Renewals end on 1 June 2030.", "",
		},
		{
			shop.Plan{Period: month, Lock: 90 * day}, 100, 500, "$1.00 for 1 month, paid in advance. It renews only if you ask.",
			"Renew automatically at $5.00 every month until I cancel. The minimum term is 90 days.",
		},
		{shop.Plan{Period: month, AutoRenew: true, Lock: 90 * day}, 100, 0, "$1.00 for 1 month, paid in advance. It does not renew by itself.", ""},
	} {
		offer := shop.Offer{Price: money.FromMinor(row.first, "USD"), Renews: row.renewal > 0, Renewal: money.FromMinor(row.renewal, "USD")}
		if terms, choice := describeOffer(words.Builtin().Choose("en"), row.plan, offer); terms != row.terms || choice != row.choice {
			t.Errorf("got %q and %q, want %q and %q", terms, choice, row.terms, row.choice)
		}
	}
}
