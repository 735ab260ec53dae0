package checkout

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// attemptTimeout outlasts the three minutes for which x402's facilitator waits for a block.
const attemptTimeout = 200 * time.Second

var errNotTaken = &model.Error{Message: "this payment could not be taken just now, and nothing was charged; try again shortly", RetryAfter: model.FirstCheck}

func saveCollection(t *records.Tx, c *model.Collection) { records.Collections.Put(t, *c, c.Parts()...) }

func leaseCollection(t *records.Tx, c *model.Collection) { c.BusyUntil = t.Now.Add(model.JobLease) }

func beginAttempt(t *records.Tx, c *model.Collection) {
	c.Stage = c.Reached()
	c.Attempts, c.Attempted, c.OpenUntil = c.Attempts+1, t.Now, t.Now.Add(attemptTimeout)
}

// amend changes a collection if it is still there, even for a caller who has gone. It gives
// fn's result, or else zero. fn must tell its caller nothing in another way, since it may
// run in a transaction that is discarded, and not in the one that counts.
func amend[T any](ctx context.Context, s *Checkouts, source model.Source, fn func(*records.Tx, *model.Collection) T) (T, error) {
	return records.Update(context.WithoutCancel(ctx), s.DB, func(t *records.Tx) (result T, _ error) {
		if c, found := records.Collections.Get(t, source.Parts()...); found {
			result = fn(t, &c)
			saveCollection(t, &c)
		}
		return result, nil
	})
}

// amendCollection is amend with no result.
func (s *Checkouts) amendCollection(ctx context.Context, source model.Source, fn func(*records.Tx, *model.Collection)) error {
	_, err := amend(ctx, s, source, func(t *records.Tx, c *model.Collection) struct{} { fn(t, c); return struct{}{} })
	return err
}

// amendClaim is amendCollection, unless claim has been dropped and its authorization claimed anew.
func (s *Checkouts) amendClaim(ctx context.Context, claim model.Collection, fn func(*records.Tx, *model.Collection)) error {
	return s.amendCollection(ctx, claim.Source, func(t *records.Tx, c *model.Collection) {
		if c.Order == claim.Order {
			fn(t, c)
		}
	})
}

// collect makes the attempt that claim has begun, and waits a while for it. The attempt
// outlives the request and a reload: its answer may be the only proof that the money came.
func (s *Checkouts) collect(ctx context.Context, c provider.Collector, claim model.Collection) (model.Payment, error) {
	var p model.Payment
	ended := make(chan error, 1)
	go func() {
		var err error
		defer func() { ended <- err }()
		defer model.RecoverPanic(&err)
		p, err = s.attempt(context.WithoutCancel(ctx), c, claim)
	}()
	select {
	case err := <-ended:
		return p, err
	case <-time.After(c.RequestWait()):
		s.warnOfClaim("a payment is taking long to settle", claim, nil)
		return model.Payment{}, errNotConfirmed
	}
}

func (s *Checkouts) attempt(ctx context.Context, c provider.Collector, claim model.Collection) (model.Payment, error) {
	limited, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	got, cause := c.Collect(limited, claim.Proof)
	// A refusal says nothing of what an earlier attempt may have sent.
	first, stage := claim.Attempts == 1, model.StageFailed
	switch got.Result {
	case provider.CollectionMoved:
		return s.settleCollection(ctx, claim, got.Transfer, "")
	case provider.CollectionRefused:
		if first {
			return model.Payment{}, s.dropCollection(ctx, claim, declined(got.Reason))
		}
	case provider.CollectionUnsent:
		if first {
			s.warnOfClaim("a payment could not be taken", claim, cause)
			return model.Payment{}, s.dropCollection(ctx, claim, errNotTaken)
		}
	case provider.CollectionUnanswered:
		stage = model.StageUnanswered
	case provider.CollectionSent:
		stage = model.StageSent
	case provider.CollectionFailed:
	}
	s.warnOfClaim("a payment's outcome is not known yet", claim, cause)
	err := s.amendClaim(ctx, claim, func(_ *records.Tx, c *model.Collection) {
		if c.Attempts != claim.Attempts {
			return
		}
		if c.OpenUntil = (time.Time{}); first || stage > c.Stage {
			c.Stage = stage
		}
		if stage == model.StageSent {
			c.Transfer = got.Transfer
		}
	})
	if err != nil {
		return model.Payment{}, err
	}
	return model.Payment{}, errNotConfirmed
}

func (s *Checkouts) warnOfClaim(message string, claim model.Collection, cause error) {
	s.Logger.Warn(message, zap.String("provider", claim.Provider), zap.String("reference", claim.Reference), zap.Error(cause))
}

func (s *Checkouts) settleCollection(ctx context.Context, claim model.Collection, transfer string, doubt model.Problem) (model.Payment, error) {
	v := model.Verified{Source: claim.Source, Charge: transfer, Order: claim.Order, Amount: claim.Amount, Subtotal: claim.Amount}
	p, err := s.SettleInternal(ctx, ledger.Settlement{Verified: v, Doubt: doubt, InRequest: true})
	if err != nil {
		s.warnOfClaim("a payment could not be recorded yet", claim, err)
	}
	return p, err
}

// dropCollection forgets a claim. If it is unpaid, its order goes too, with any account that
// was made for it. It returns answer if it succeeds.
func (s *Checkouts) dropCollection(ctx context.Context, claim model.Collection, answer error) error {
	err := s.Change(context.WithoutCancel(ctx), func(t *records.Tx) error {
		now, found := records.Collections.Get(t, claim.Parts()...)
		if found && (now.Order != claim.Order || now.Attempts != claim.Attempts) {
			return errNotConfirmed // someone has tried again meanwhile
		}
		if o, found := records.Orders.Get(t, claim.Order); found && o.Status != model.OrderPaid {
			o.Status = model.OrderFailed
			ledger.SaveOrder(t, o)
			purgeOrder(t, o.ID)
		}
		records.Collections.Remove(t, claim.Parts()...)
		return nil
	})
	if err != nil {
		return err
	}
	return answer
}
