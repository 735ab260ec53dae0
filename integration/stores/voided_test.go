package stores_test

import (
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/fault"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

func TestVoidedPurchasesAreReadFromEveryPageAndStayVoid(t *testing.T) {
	s, fake := openGoogle(t)
	must(t, s.redeem(signed(fake.Buy(play{Product: pile}))))
	var last play
	for range 5 {
		last = fake.Buy(play{Product: chest})
		must(t, s.redeem(signed(last)))
		fake.ChargeBack(last.Token)
	}
	fake.Inject(fault.Fault{Match: "voidedpurchases", Status: 503})
	s.Pass(t, time.Minute)
	s.wantGold(10040)
	s.Pass(t, time.Minute)
	s.wantGold(40)
	// The purchases' own records still say purchased, and the list forgets them.
	s.Pass(t, 40*day)
	wantError(t, s.redeem(signed(last)), shop.Invalid, "refunded")
	s.wantGold(40)
}

func TestAPurchaseVoidedBeforeItsReceiptGivesNothing(t *testing.T) {
	s, fake := openGoogle(t)
	s.become(reviewer, "")
	for _, test := range []bool{false, true} {
		p := fake.Buy(play{Product: pile, Test: test})
		fake.ChargeBack(p.Token)
		s.Pass(t, time.Hour)
		wantError(t, s.redeem(signed(p)), shop.Invalid, "refunded")
		s.wantGold(0)
	}
}

func TestPartialRefundsAddUp(t *testing.T) {
	s, fake := openGoogle(t)
	p := fake.Buy(play{Product: pile, Quantity: 10, Terse: true})
	must(t, s.redeem(signed(p)))
	for range 3 {
		fake.RefundUnits(p.Token, 2)
	}
	for _, wait := range []time.Duration{time.Hour, time.Hour, 40 * day} {
		s.Pass(t, wait)
		must(t, s.redeem(signed(p)))
		s.wantGold(160)
	}
	fake.Refund(p.Token)
	s.Pass(t, time.Hour)
	s.wantGold(0)
}

func TestPartialRefundsCountBeforeTheReceiptAndAfterTheListForgets(t *testing.T) {
	s, fake := openGoogle(t)
	p := fake.Buy(play{Product: pile, Quantity: 5})
	fake.RefundUnits(p.Token, 2)
	s.Pass(t, time.Hour)
	must(t, s.redeem(signed(p)))
	s.wantGold(120)
	s.Pass(t, 40*day)
	fake.RefundUnits(p.Token, 1)
	s.Pass(t, time.Hour)
	s.wantGold(80)
}

func TestARefundMissedForOverThirtyDaysIsStillFound(t *testing.T) {
	s, fake := openGoogle(t)
	p := fake.Buy(play{Product: adFree})
	must(t, s.redeem(signed(p)))
	s.Pass(t, time.Minute)
	fake.Refund(p.Token)
	s.Pass(t, 45*day)
	s.wantAdFree(false)
}

func TestARefundedUpgradeCanBeBoughtAgainButNotResent(t *testing.T) {
	s, fake := openGoogle(t)
	first := fake.Buy(play{Product: adFree})
	must(t, s.redeem(signed(first)))
	fake.Refund(first.Token)
	wantError(t, s.redeem(signed(first)), shop.Invalid, "refunded")
	s.wantAdFree(false)
	must(t, s.redeem(signed(fake.Buy(play{Product: adFree}))))
	wantError(t, s.redeem(signed(first)), shop.Invalid, "refunded")
	s.wantAdFree(true)
	s.wantPayments(2)
}
