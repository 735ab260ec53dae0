package shop

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	manualProvider = "manual"
	maxReference   = 512
)

// Verified is a payment that a provider has checked with the party that holds
// the money.
type Verified struct {
	Source
	Charge string

	// Order names what was bought. Without one, Account and Good do.
	Order         string
	Account, Good string

	// Amount is what was taken, including Tax. Subtotal is the price before
	// discounts and added tax, which must cover the order's.
	Amount, Tax, Subtotal money.Amount

	// Standing is what has been taken back already.
	Standing Standing
}

// Settle is the one way that money becomes access. It writes the payment, its
// grants and its coins in one durable transaction, once however often it is
// called. Money taken for an order is always recorded: a sale that cannot be
// delivered is flagged, and refunded if its provider can.
func (s *Shop) Settle(ctx context.Context, v Verified) (Payment, error) {
	if v.Reference == "" {
		return Payment{}, Invalidf("reference", "must not be empty")
	}
	if err := checkName("reference", v.Reference, maxReference); err != nil {
		return Payment{}, err
	}
	if err := v.Amount.Validate(); err != nil {
		return Payment{}, Invalidf("amount", "%v", err)
	}
	fresh := false
	// The money has moved, so a caller who goes away must not stop the record.
	p, err := update(context.WithoutCancel(ctx), s, func(t *tx) (Payment, error) {
		p, seen := t.paymentFrom(v.Source)
		if fresh = !seen; fresh {
			return s.settle(t, v)
		}
		return p, s.checkRepeat(t, p, v)
	})
	if err == nil && fresh {
		s.logPayment(p)
	}
	return p, err
}

// RecordPayment settles a payment that the seller took elsewhere.
func (s *Shop) RecordPayment(ctx context.Context, reference, account, good string, amount money.Amount) (Payment, error) {
	return s.Settle(ctx, Verified{Source: Source{manualProvider, Live, reference}, Account: account, Good: good, Amount: amount})
}

// checkRepeat refuses a known reference that comes with other contents.
func (s *Shop) checkRepeat(t *tx, p Payment, v Verified) error {
	if v.Order != "" {
		return nil
	}
	g, err := s.good(t, v.Good)
	if p.Account != v.Account || !p.Amount.Equal(v.Amount) || (err == nil && g.ID != p.Good) {
		return Errorf(Conflict, "reference %.80q is already recorded, with another account, good or amount", v.Reference)
	}
	return nil
}

func (s *Shop) settle(t *tx, v Verified) (Payment, error) {
	p := Payment{ID: t.newID(), Source: v.Source, Charge: v.Charge, Order: v.Order, Amount: v.Amount, Tax: v.Tax, Created: t.now}
	var terms Terms
	if v.Order == "" {
		_, accountErr := accounts.need(t, v.Account)
		g, goodErr := s.good(t, v.Good)
		if err := errors.Join(accountErr, goodErr); err != nil {
			return p, err
		}
		p.Account, p.Good, p.Title, terms = v.Account, g.ID, g.Title, g.Terms
	} else if o, found := orders.get(t, v.Order); !found {
		p.Problem = ProblemUnknownOrder
	} else if o.Provider != v.Provider || o.Environment != v.Environment {
		return p, fmt.Errorf("order %s was not placed with %s in %s", o.ID, v.Provider, v.Environment)
	} else {
		p.Account, p.Good, p.Title, terms = o.Account, o.Good, o.Title, o.Terms
		p.Problem = s.problemWith(t, o, v)
		if o.Status != OrderPaid {
			o.Status, o.Payment = OrderPaid, p.ID
			t.saveOrder(o)
		}
	}
	if p.Problem.Delivered() {
		s.deliver(t, &p, terms)
	}
	s.record(t, p)
	if v.Standing.reverses() {
		t.appendReversal(p.Source, v.Standing)
	}
	// A refund may have been reported before its payment.
	t.applyStanding(p, Standing{}, t.history(p).Standing)
	return p, nil
}

func (s *Shop) problemWith(t *tx, o Order, v Verified) Problem {
	g, exists := s.goodByID(t, o.Good)
	switch {
	case !exists:
		return ProblemDeletedGood
	case !v.Subtotal.Covers(o.Price):
		return ProblemWrongAmount
	case o.Status == OrderPaid, !g.repeatable() && s.owns(t, o.Account, g.ID, o.Environment):
		return ProblemDuplicate
	}
	return ""
}

// owns reports whether a purchase in env would add nothing. A grant bought with
// test money never makes real money a duplicate.
func (s *Shop) owns(t *tx, account, good string, env Environment) bool {
	d := s.decide(t, account, good)
	return d.Reason == ByGrant && (d.Grant.Environment == Live || env != Live)
}

func (s *Shop) deliver(t *tx, p *Payment, terms Terms) {
	if g, _ := s.goodByID(t, p.Good); g.opensSomething() {
		grant := t.newGrant(p.Account, p.Good, p.Environment, terms)
		grant.Payment = p.ID
		t.addGrant(grant)
		p.Grants = append(p.Grants, grant.ID)
	}
	p.Coins = terms.Coins
	t.addCoins(CoinEntry{Account: p.Account, Environment: p.Environment, Coins: p.Coins, Payment: p.ID})
}

func (s *Shop) record(t *tx, p Payment) {
	payments.put(t, p, p.ID)
	paymentsBySource.put(t, p.ID, p.parts()...)
	if p.Charge != "" {
		paymentsBySource.put(t, p.ID, Source{p.Provider, p.Environment, p.Charge}.parts()...)
	}
	if p.Account != "" {
		paymentsByAccount.put(t, p.ID, p.Account, p.ID)
		t.keepAccount(p.Account)
	}
	if p.Problem != "" && !p.Amount.IsZero() {
		flaggedPayments.put(t, p.ID, p.ID)
		t.schedule(job{Kind: refundJob, Subject: p.ID}, 0)
	}
}

func (s *Shop) logPayment(p Payment) {
	fields := []zap.Field{
		zap.String("payment", p.ID), zap.String("provider", p.Provider), zap.String("environment", string(p.Environment)),
		zap.String("account", p.Account), zap.String("good", p.Good), zap.Stringer("amount", p.Amount),
	}
	if p.Problem == "" {
		s.log.Info("payment settled", fields...)
		return
	}
	s.log.Warn("payment flagged for a refund", append(fields, zap.String("problem", string(p.Problem)))...)
}
