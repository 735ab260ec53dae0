package ledger

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// After this many attempts, about a day's worth, a refund is left to the seller.
const maxRefundAttempts = 32

// A payment is checked with its provider at doubling intervals, for as long as banks
// accept disputes, in case a reversal's webhook was lost.
const (
	firstReconciliation = 24 * time.Hour
	lastReconciliation  = 120 * 24 * time.Hour
)

// Reverse records a payment's present reversal state, and ends or restores what the
// payment gave. If the payment is not known yet, Settle will find the record.
func (s *Ledger) Reverse(ctx context.Context, source model.Source, st model.ReversalState) error {
	_, err := s.reverse(ctx, source, st)
	return err
}

func (s *Ledger) reverse(ctx context.Context, source model.Source, st model.ReversalState) (changed bool, _ error) {
	return records.Update(context.WithoutCancel(ctx), s.DB, func(t *records.Tx) (bool, error) {
		p, known := t.PaymentFrom(source) // it may have been named by its charge
		before, after := AppendReversal(t, cmp.Or(p.Source, source), st)
		if known && !before.Equal(after) {
			s.applyReversal(t, p, before, after)
		}
		return !before.Equal(after), nil
	})
}

// Reversals lists what has been reported of a payment, known or not, oldest first.
func (s *Ledger) Reversals(ctx context.Context, source model.Source) ([]model.Reversal, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) ([]model.Reversal, error) { return records.Reversals.All(t, source.Parts()...), nil })
}

// RefreshPayment asks the provider for a payment's reversal state and records it. After a
// change it asks again, since its answer may have been older than one that another node
// recorded meanwhile.
func (s *Ledger) RefreshPayment(ctx context.Context, p model.Payment) error {
	fetcher, ok := settings.ProviderAs[provider.ReversalFetcher](s.Settings, p.Provider, p.Environment)
	if !ok {
		return nil
	}
	unlock, err := s.State.Locks.Lock(ctx, records.Payments.Key(p.ID))
	if err != nil {
		return err
	}
	defer unlock()
	if p, err = s.withDetail(ctx, p); err != nil {
		return err
	}
	for range 3 {
		st, err := fetcher.FetchReversals(ctx, p)
		if err != nil {
			return fmt.Errorf("asking %s about payment %s: %w", p.Provider, p.ID, err)
		}
		if changed, err := s.reverse(ctx, p.Source, st); err != nil || !changed {
			return err
		}
	}
	return nil
}

// AppendReversal records st, unless it is outdated or already known.
func AppendReversal(t *records.Tx, source model.Source, st model.ReversalState) (before, after model.ReversalState) {
	list := records.Reversals.All(t, source.Parts()...)
	before = model.LatestReversalState(list)
	if st.AtLeast && !st.Part.Exceeds(before.Part) {
		return before, before
	}
	if st.AsOf.Before(before.AsOf) || (before.Equal(st) && st.AsOf.Equal(before.AsOf)) {
		return before, before
	}
	records.Reversals.Put(t, model.Reversal{ReversalState: st, At: t.Now}, append(source.Parts(), model.Sortable(int64(len(list))))...)
	return before, st
}

func (s *Ledger) applyReversal(t *records.Tx, p model.Payment, before, after model.ReversalState) {
	t.NoteReversal(p.ID, before)
	t.AuditSubject(model.Subject{Kind: "payment", ID: p.ID})
	totalReversal(t, p, before, after)
	if ended := after.EndsAccess(p); ended != before.EndsAccess(p) {
		grants := grantsPaidBy(t, p)
		for _, g := range grants {
			g.Reversed = ended
			if access.SaveGrant(t, g); p.Gift {
				access.RecomputeSubscription(t, g.Subscription)
			}
		}
		access.RecomputeSubscription(t, p.Subscription)
		recomputeSwitched(t, p)
		for _, g := range grants {
			if sub, found := records.Subscriptions.Get(t, g.Subscription); found {
				s.RequeueGifts(t, sub, t.Now)
			}
		}
	}
	if whole := after.Whole(p); whole != before.Whole(p) {
		if whole {
			records.FlaggedPayments.Remove(t, p.ID)
		} else if p.Problem != "" {
			records.FlaggedPayments.Put(t, p.ID, p.ID) // its refund failed
		}
	}
	// A dispute frees no unit, since winning it would then oversell.
	if was, is := before.RefundedWhole(p), after.RefundedWhole(p); is && !was {
		countStock(t, UnitsFreedBy(t, p), p.Environment, model.Stock{Sold: -1})
		MoveCoins(t, model.CoinEntry{Account: t.CurrentAccountID(p.Account), Payment: p.ID}, p.Spent, +1)
	} else if was && !is {
		countStock(t, UnitsFreedBy(t, p), p.Environment, model.Stock{Sold: 1})
		MoveCoins(t, model.CoinEntry{Account: t.CurrentAccountID(p.Account), Payment: p.ID}, p.Spent, -1)
	}
	change := map[money.Currency]int64{}
	for coin, n := range p.Coins {
		change[coin] = before.Share(p, n) - after.Share(p, n)
	}
	addCoins(t, model.CoinEntry{Account: t.CurrentAccountID(p.Account), Environment: p.Environment, Coins: change, Payment: p.ID})
}

// ReconcilePayment is the job that checks a payment for reversals whose webhook was lost.
func (s *Ledger) ReconcilePayment(ctx context.Context, j model.Job) (again time.Duration, err error) {
	h, err := s.Payment(ctx, j.Subject)
	if err == nil && j.Failures < maxRefundAttempts {
		err = s.RefreshPayment(ctx, h.Payment)
	}
	if age := s.Now().Sub(h.Created); age < lastReconciliation {
		again = max(age, firstReconciliation)
	}
	return again, err
}

// withDetail gives p the detail that was stored separately as personal data, unless it has
// been erased.
func (s *Ledger) withDetail(ctx context.Context, p model.Payment) (model.Payment, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (model.Payment, error) {
		if detail, found := records.PayerDetails.Get(t, p.ID); found {
			p.Detail = detail
		}
		return p, nil
	})
}
