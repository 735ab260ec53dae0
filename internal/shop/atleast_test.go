package shop_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func TestAReportOfAtLeastAPartNeverRestoresCoins(t *testing.T) {
	s := shoptest.Open(t, shop.Config{})
	pack := s.AddGood(t, shop.Good{Terms: shop.Terms{Coins: map[money.Currency]int64{"gold": 40}}})
	buyer := s.NewBuyer(t)
	p, err := s.RecordPayment(t.Context(), "one", buyer.Account, pack.ID, pack.Price)
	shoptest.Must(t, err)
	for _, step := range []struct{ quarters, gold int64 }{{0, 40}, {2, 20}, {1, 20}, {0, 20}, {4, 0}, {3, 0}} {
		shoptest.Must(t, s.Reverse(t.Context(), p.Source, shop.Standing{Part: shop.Fraction{N: step.quarters, Of: 4}, AtLeast: true}))
		if got, err := s.Balances(t.Context(), buyer.Account); err != nil || got["gold"] != step.gold {
			t.Fatalf("after a report of %d quarters: %v, %v; want %d gold", step.quarters, got, err, step.gold)
		}
	}
}
