package shop

import (
	"context"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// After this many attempts, about a day's worth, a refund is left to the seller.
const maxRefundAttempts = 32

// A payment is looked at again at doubling ages, for as long as a bank takes
// disputes, in case word of a reversal was lost.
const (
	firstAudit = 24 * time.Hour
	lastAudit  = 120 * 24 * time.Hour
)

// Dispute is the state of a buyer's claim to their bank.
type Dispute string

// The states of a dispute. An open or lost one takes the whole payment back.
const (
	DisputeOpen Dispute = "open"
	DisputeWon  Dispute = "won"
	DisputeLost Dispute = "lost"
)

// Standing is how much of a payment has been taken back, in all. It is a total
// and not a step, so that a repeated report changes nothing.
type Standing struct {
	Refunded money.Amount `json:"refunded,omitzero"`
	Dispute  Dispute      `json:"dispute,omitempty"`
	// Part stands for Refunded where a store reports a share and no sum.
	Part Fraction `json:"part,omitzero"`
	// Withdrawn ends access though only a part, or nothing, has been refunded.
	Withdrawn bool `json:"withdrawn,omitempty"`
	// Since is when the refund was made, where a store says.
	Since time.Time `json:"since,omitzero"`
	// AsOf orders reports that cannot be fetched afresh: an older one is ignored.
	AsOf time.Time `json:"asOf,omitzero"`
	// AtLeast marks the report of a store that never undoes a refund: a Part
	// smaller than the one known is ignored.
	AtLeast bool `json:"-"`
}

// Fraction is N parts in Of.
type Fraction struct {
	N  int64 `json:"n"`
	Of int64 `json:"of"`
}

// All is the whole of a payment.
var All = Fraction{1, 1}

func (f Fraction) some() bool { return f.N > 0 && f.Of > 0 }

func (f Fraction) exceeds(other Fraction) bool {
	return f.some() && (!other.some() || f.N*other.Of > other.N*f.Of)
}

// RefundedOf is the sum of p that has been refunded.
func (st Standing) RefundedOf(p Payment) money.Amount {
	switch {
	case st.Part.some() && st.Part.N < st.Part.Of:
		return p.Amount.Share(st.Part.N, st.Part.Of)
	case st.Part.some():
		return p.Amount
	}
	return money.Amount{Value: st.Refunded.Value, Currency: p.Amount.Currency}
}

// Reversal records a change in a payment's standing.
type Reversal struct {
	Standing
	At time.Time `json:"at"`
}

func (st Standing) reverses() bool {
	return !st.Refunded.IsZero() || st.Part.some() || st.Dispute != "" || st.Withdrawn
}

func (st Standing) equal(other Standing) bool {
	return st.Refunded.Value.Equal(other.Refunded.Value) && st.Part == other.Part && st.Dispute == other.Dispute &&
		st.Withdrawn == other.Withdrawn
}

// Whole reports whether all of p has been taken back. A partial refund leaves
// access as it is.
func (st Standing) Whole(p Payment) bool {
	return st.Dispute == DisputeOpen || st.Dispute == DisputeLost || st.refundedWhole(p)
}

func (st Standing) endsAccess(p Payment) bool { return st.Withdrawn || st.Whole(p) }

func (st Standing) refundedWhole(p Payment) bool {
	if st.Part.some() {
		return st.Part.N >= st.Part.Of
	}
	return !st.Refunded.IsZero() && st.Refunded.Value.GreaterThanOrEqual(p.Amount.Value)
}

// share is the part of n coins that has been taken back, rounded down.
func (st Standing) share(p Payment, n int64) int64 {
	if st.Whole(p) {
		return n
	}
	part, whole := st.Refunded.Value, p.Amount.Value
	if st.Part.some() {
		part, whole = decimal.New(st.Part.N, 0), decimal.New(st.Part.Of, 0)
	}
	if part.IsZero() {
		return 0
	}
	share, _ := decimal.New(n, 0).Mul(part).QuoRem(whole, 0)
	return share.IntPart()
}

func latestStanding(list []Reversal) Standing {
	if len(list) == 0 {
		return Standing{}
	}
	return list[len(list)-1].Standing
}

// Reverse records a payment's present standing, and ends or restores what the
// payment gave. If the payment is not known yet, Settle will find the record.
func (s *Shop) Reverse(ctx context.Context, source Source, st Standing) error {
	_, err := s.reverse(ctx, source, st)
	return err
}

func (s *Shop) reverse(ctx context.Context, source Source, st Standing) (changed bool, _ error) {
	return update(context.WithoutCancel(ctx), s, func(t *tx) (bool, error) {
		p, known := t.paymentFrom(source)
		if known {
			source = p.Source // it may have been named by its charge
		}
		before, after := t.appendReversal(source, st)
		if known && !before.equal(after) {
			t.applyStanding(p, before, after)
		}
		return !before.equal(after), nil
	})
}

// Reversals lists what has been reported of a payment, known or not, oldest first.
func (s *Shop) Reversals(ctx context.Context, source Source) ([]Reversal, error) {
	return view(ctx, s, func(t *tx) ([]Reversal, error) { return reversals.all(t, source.parts()...), nil })
}

// RefreshPayment asks the provider for a payment's standing and records it.
// After a change it asks again, since its answer may have been older than one
// that another node recorded meanwhile.
func (s *Shop) RefreshPayment(ctx context.Context, p Payment) error {
	auditor, ok := providerAs[Auditor](s, p.Provider, p.Environment)
	if !ok {
		return nil
	}
	unlock, err := s.books.locks.lock(ctx, payments.key(p.ID))
	if err != nil {
		return err
	}
	defer unlock()
	if p, err = s.withDetail(ctx, p); err != nil {
		return err
	}
	for range 3 {
		st, err := auditor.Standing(ctx, p)
		if err != nil {
			return fmt.Errorf("asking %s about payment %s: %w", p.Provider, p.ID, err)
		}
		if changed, err := s.reverse(ctx, p.Source, st); err != nil || !changed {
			return err
		}
	}
	return nil
}

// appendReversal records st if it is news.
func (t *tx) appendReversal(source Source, st Standing) (before, after Standing) {
	list := reversals.all(t, source.parts()...)
	before = latestStanding(list)
	if st.AtLeast && !st.Part.exceeds(before.Part) {
		return before, before
	}
	if st.AsOf.Before(before.AsOf) || (before.equal(st) && st.AsOf.Equal(before.AsOf)) {
		return before, before
	}
	reversals.put(t, Reversal{st, t.now}, append(source.parts(), sortable(int64(len(list))))...)
	return before, st
}

func (t *tx) applyStanding(p Payment, before, after Standing) {
	t.noteStanding(p.ID, before)
	t.totalReversal(p, before, after)
	if ended := after.endsAccess(p); ended != before.endsAccess(p) {
		for _, g := range grants.lookUp(t, p.Grants) {
			g.Reversed = ended
			t.saveGrant(g)
		}
		t.restate(p.Subscription)
	}
	if whole := after.Whole(p); whole != before.Whole(p) {
		if whole {
			flaggedPayments.remove(t, p.ID)
		} else if p.Problem != "" {
			flaggedPayments.put(t, p.ID, p.ID) // its refund failed
		}
	}
	// A dispute frees no unit, since winning it would then oversell.
	if was, is := before.refundedWhole(p), after.refundedWhole(p); is && !was {
		t.countStock(t.unitsFreedBy(p), p.Environment, Stock{Sold: -1})
		t.moveCoins(CoinEntry{Account: t.current(p.Account), Payment: p.ID}, p.Spent, +1)
	} else if was && !is {
		t.countStock(t.unitsFreedBy(p), p.Environment, Stock{Sold: 1})
		t.moveCoins(CoinEntry{Account: t.current(p.Account), Payment: p.ID}, p.Spent, -1)
	}
	change := map[money.Currency]int64{}
	for coin, n := range p.Coins {
		change[coin] = before.share(p, n) - after.share(p, n)
	}
	t.addCoins(CoinEntry{Account: t.current(p.Account), Environment: p.Environment, Coins: change, Payment: p.ID})
}

// refundFlagged gives back a payment that has a problem. Where that cannot be
// done, the payment stays flagged for the seller.
func (s *Shop) refundFlagged(ctx context.Context, j job) (time.Duration, error) {
	h, err := s.Payment(ctx, j.Subject)
	if err != nil {
		return 0, err
	}
	reverser, ok := providerAs[Reverser](s, h.Provider, h.Environment)
	if !ok || !h.Flagged || j.Failures >= maxRefundAttempts {
		return 0, nil
	}
	return 0, s.refundThrough(ctx, reverser, h.Payment)
}

func (s *Shop) auditPayment(ctx context.Context, j job) (again time.Duration, err error) {
	h, err := s.Payment(ctx, j.Subject)
	if err == nil && j.Failures < maxRefundAttempts {
		err = s.RefreshPayment(ctx, h.Payment)
	}
	if age := s.Now().Sub(h.Created); age < lastAudit {
		again = max(age, firstAudit)
	}
	return again, err
}
