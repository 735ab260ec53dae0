package web

import (
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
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
		if got := describeTerms(terms); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
