package shop_test

import (
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func TestAStoreCanExtendAndWithdrawAPeriod(t *testing.T) {
	s := shoptest.Open(t, shop.Config{})
	v := shop.Verified{
		Source:  shop.Source{Provider: "store", Environment: shop.Live, Reference: "period"},
		Account: s.NewBuyer(t).Account, Good: s.AddGood(t, shop.Good{}).ID, Amount: shoptest.Amount(t, "5 USD"),
	}
	start := s.Now()
	var p shop.Payment
	for _, days := range []int{10, 20, 15} {
		var err error
		v.Billed = &shop.Billed{Subscription: "plan", Until: start.AddDate(0, 0, days)}
		p, err = s.Settle(t.Context(), v)
		shoptest.Must(t, err)
	}
	s.Clock.Advance(19 * 24 * time.Hour)
	for i, withdrawn := range []bool{false, true, true, false} {
		shoptest.Must(t, s.Reverse(t.Context(), v.Source, shop.Standing{Withdrawn: withdrawn, AsOf: start.AddDate(0, 0, i)}))
		if s.Owns(t, v.Account, v.Good) == withdrawn {
			t.Errorf("report %d: withdrawn and owned are both %v", i, withdrawn)
		}
	}
	h, err := s.Payment(t.Context(), p.ID)
	if err != nil || len(h.Reversals) != 2 {
		t.Errorf("%v: got %v, want only the two changes", err, h.Reversals)
	}
}
