package access

import (
	"context"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// EndSubscription takes a subscription away now, and ends its renewals.
func (s *Access) EndSubscription(ctx context.Context, id string) (model.Subscription, error) {
	return records.Update(ctx, s.DB, func(t *records.Tx) (model.Subscription, error) {
		sub, err := records.Subscriptions.Need(t, id)
		if err != nil {
			return sub, err
		}
		for _, g := range records.Grants.LookUp(t, records.GrantsBySubscription.All(t, id)) {
			// A disputed period too, or winning the dispute would bring it back.
			if g.Status(t.Now) != model.GrantExpired {
				revoke(t, g)
			}
		}
		sub = StopSubscription(t, sub)
		s.RequeueGifts(t, sub, t.Now)
		return sub, nil
	})
}

// StopSubscription ends a subscription's renewals, and has the provider told.
func StopSubscription(t *records.Tx, sub model.Subscription) model.Subscription {
	if sub.Stopped = true; sub.Billed() && !sub.Ended {
		t.Schedule(model.Job{Kind: model.StopRenewalJob, Subject: sub.ID}, 0)
	}
	return SaveSubscription(t, sub)
}

// MayRenew reports whether a subscription's renewal could be turned on.
func (s *Access) MayRenew(ctx context.Context, sub model.Subscription) (bool, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (bool, error) { return s.MayRenewTx(t, sub), nil })
}

// MayRenewTx is MayRenew within a transaction.
func (s *Access) MayRenewTx(t *records.Tx, sub model.Subscription) bool {
	// The member may have subscribed again, or switched, since they cancelled this one.
	replaced := !sub.Renews() && (SwitchedAway(t, sub) || s.RenewsAlready(t, sub.Payer(), model.Good{ID: sub.Good, Terms: sub.Terms}, sub.Environment))
	return sub.Billed() && !sub.Ended && !replaced && !s.MustStop(t, sub)
}

// MustStop reports whether sub must not renew: it was stopped, or the good that it would
// renew is deleted or no longer renews. A good that is only absent goes on renewing.
func (s *Access) MustStop(t *records.Tx, sub model.Subscription) bool {
	good := sub.Good
	if sub.Next != nil {
		good = sub.Next.Good
	}
	g, found := s.KnownGood(t, good)
	return sub.Stopped || !found || g.Status == model.StatusDeleted ||
		(g.Plan != nil && (g.Plan.RenewalDisabled || g.Plan.EndedBy(model.Later(sub.PaidThrough, t.Now))))
}
