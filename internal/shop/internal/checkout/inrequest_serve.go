package checkout

import (
	"cmp"
	"context"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// A response that was cut short may be requested again within resendWindow. The number of
// tries is limited too, since a caller can cut one short at its last byte.
const resendWindow = 5 * time.Minute

// Delivery is one attempt to serve a request that carried its own payment.
type Delivery struct {
	Account string
	// Payment is zero if the buyer had the good, and nothing was taken.
	Payment model.Payment
	// Resumable says that the payment can be resent if this response is cut short.
	Resumable bool

	lasts, owesToken bool
}

// resumeCollection acts on an authorization that has been presented before.
func (s *Checkouts) resumeCollection(ctx context.Context, c provider.Collector, a Authorization, source model.Source) (Delivery, error) {
	// A read comes first, so that replays cost no write.
	p, err := records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Payment, error) {
		_, p, err := mayResume(t, a, source)
		return p, err
	})
	if err == nil && !outcomeKnown(p) {
		err = s.limitCollection(a.Client)
	}
	if err != nil {
		return Delivery{}, err
	}
	var d Delivery
	claim, err := records.Update(ctx, s.DB, func(t *records.Tx) (claim model.Collection, err error) {
		d = Delivery{}
		if claim, p, err = mayResume(t, a, source); err != nil {
			return claim, err
		}
		if leaseCollection(t, &claim); outcomeKnown(p) {
			d = beginDelivery(t, &claim, p)
		}
		saveCollection(t, &claim)
		return claim, nil
	})
	if err != nil || d.Account != "" {
		return model.ValueOrZero(d, err)
	}
	p, err = s.retryCollection(ctx, c, claim, p)
	return s.serveCollected(ctx, claim, a.Client, p, err)
}

// retryCollection looks for the money first. It collects again only now, with the buyer
// waiting, so that nobody who has left is charged.
func (s *Checkouts) retryCollection(ctx context.Context, c provider.Collector, claim model.Collection, inDoubt model.Payment) (model.Payment, error) {
	p, state, err := s.traceCollection(ctx, c, &claim, inDoubt)
	switch {
	case err != nil || p.ID != "":
		return p, err
	case state == provider.TraceVoid:
		return p, errNeverPaid
	case inDoubt.ID != "":
		return inDoubt, nil
	case state != provider.TraceUnspent:
		return p, errNotConfirmed
	}
	begun, err := amend(ctx, s, claim.Source, func(t *records.Tx, now *model.Collection) *model.Collection {
		if now.Order != claim.Order || !now.MayRetry(t.Now) {
			return nil
		}
		beginAttempt(t, now)
		return now
	})
	if begun == nil {
		return p, cmp.Or[error](err, errNotConfirmed)
	}
	return s.collect(ctx, c, *begun)
}

func outcomeKnown(p model.Payment) bool { return p.ID != "" && !p.InDoubt() }

// dismissed reports a payment in doubt that nobody is to look for any more.
func dismissed(t *records.Tx, p model.Payment) bool {
	return p.InDoubt() && !records.FlaggedPayments.Has(t, p.ID)
}

func mayResume(t *records.Tx, a Authorization, source model.Source) (model.Collection, model.Payment, error) {
	claim, claimed := records.Collections.Get(t, source.Parts()...)
	p, _ := t.PaymentFrom(source)
	paid, same := outcomeKnown(p), claimed && claim.Caller == a.caller()
	var err error
	switch {
	case dismissed(t, p):
		err = errNeverPaid
	case paid && !p.Problem.Delivered(), p.InDoubt() && !same:
		err = undelivered(p)
	// The seller may have given it to an account that is not its sender's.
	case paid && (!same || claim.Delivered || (p.Late != nil && p.Late.Reassigned)), !paid && !claimed:
		err = errAuthorizationUsed
	case !same || t.Now.Before(claim.BusyUntil):
		err = errNotConfirmed
	case paid && claim.Served > 0 && (!claim.Resumable() || min(t.Now.Sub(p.Created), t.Now.Sub(claim.Interrupted)) > resendWindow):
		err = errAuthorizationUsed
	}
	return claim, p, err
}

func undelivered(p model.Payment) error {
	if p.InDoubt() {
		return model.Errorf(model.Unavailable, "whether this payment went through cannot be told; ask the seller about payment %s before you pay again", p.ID)
	}
	return model.Errorf(model.Conflict, "this payment was taken but cannot be delivered (%s); ask the seller to refund payment %s", p.Problem, p.ID)
}

// serveCollected ends a request's work on a claim, which came to p or to failure. It begins
// the delivery, or gives up the lease so that the request can be repeated.
func (s *Checkouts) serveCollected(ctx context.Context, claim model.Collection, client string, p model.Payment, failure error) (Delivery, error) {
	if failure == nil && !p.Problem.Delivered() {
		failure = undelivered(p)
	}
	if failure == nil {
		s.collectionLimit.Forgive(client)
		failure = ctx.Err() // nothing is begun for a caller who has gone, so any request may be resent
	}
	d, err := amend(ctx, s, claim.Source, func(t *records.Tx, c *model.Collection) Delivery {
		if c.Order != claim.Order {
			return Delivery{}
		}
		if failure != nil {
			c.BusyUntil = time.Time{}
			return Delivery{}
		}
		leaseCollection(t, c)
		return beginDelivery(t, c, p)
	})
	return model.ValueOrZero(d, cmp.Or(failure, err))
}

func beginDelivery(t *records.Tx, c *model.Collection, p model.Payment) Delivery {
	c.Served++
	return Delivery{Account: t.CurrentAccountID(p.Account), Payment: p, Resumable: c.Resumable(), lasts: c.Lasts, owesToken: c.OwesToken}
}

// HandToken gives, once for a payment, the token of the account that it made. It gives
// none where this response, or a resend, will use the purchase up.
func (s *Checkouts) HandToken(ctx context.Context, d Delivery, succeeding bool) (secret string, _ error) {
	if !d.owesToken || (succeeding && d.Resumable && !d.lasts) {
		return "", nil
	}
	return amend(ctx, s, d.Payment.Source, func(t *records.Tx, c *model.Collection) string {
		if !c.OwesToken {
			return ""
		}
		c.OwesToken = false
		return account.IssueFirstToken(t, d.Account, c.Provider)
	})
}

// EndDelivery records whether the buyer got a whole response.
func (s *Checkouts) EndDelivery(ctx context.Context, d Delivery, whole bool) error {
	return s.amendCollection(ctx, d.Payment.Source, func(t *records.Tx, c *model.Collection) {
		if c.BusyUntil, c.Delivered = (time.Time{}), c.Delivered || whole; !whole {
			c.Interrupted = t.Now
		}
	})
}
