package access

import (
	"cmp"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// rounding allows for providers that keep coarser times than ours.
const rounding = time.Minute

// PeriodsOf lists a subscription's periods in the order that they follow each other.
func PeriodsOf(t *records.Tx, subscription string) []model.Grant {
	periods := records.Grants.LookUp(t, records.GrantsBySubscription.All(t, subscription))
	slices.SortStableFunc(periods, func(a, b model.Grant) int {
		return cmp.Or(cmp.Compare(cmp.Or(a.Follows, a.ID), cmp.Or(b.Follows, b.ID)), cmp.Compare(a.Follows, b.Follows))
	})
	return periods
}

// MoveGiftsBehind keeps a member from paying for gifted time. If their provider charged for
// a period before it heard of a gift, the gift follows that period. The caller then saves sub.
func MoveGiftsBehind(t *records.Tx, sub model.Subscription, charged model.Grant, from time.Time) {
	if sub.GiftedThrough.IsZero() {
		return
	}
	from, overlaps := cmp.Or(from, t.Now), false
	for _, g := range PeriodsOf(t, sub.ID) {
		if g.Gift == "" || !g.Stands() {
			continue
		}
		// Gifts that wait behind one that moves must move too.
		overlaps = overlaps || (from.Add(rounding).Before(g.Expires) && charged.Expires.After(model.Later(g.Created, g.Starts).Add(rounding)))
		if overlaps {
			g.Follows = charged.ID
			SaveGrant(t, g)
		}
	}
}

// paymentFor finds the payment whose value a period has: its member's, or its giver's. A gift of a
// higher tier also extends the lower one, and that second period has no value of its own.
func paymentFor(t *records.Tx, g model.Grant) (model.Payment, bool) {
	p, paid := records.Payments.Get(t, cmp.Or(g.Payment, g.Gift))
	if g.Gift == "" {
		return p, paid
	}
	gift, _ := records.GiftSubscriptions.Get(t, p.Order)
	return p, slices.Index(gift.Grants, g.ID) == 0
}

// RequeueGifts follows a change to sub's paid time. A gift that could not extend sub, and waits for
// it to end, is moved to the new end. One that began before the time since is running, and is left alone.
func (s *Access) RequeueGifts(t *records.Tx, sub model.Subscription, since time.Time) {
	waits := func(gift model.Subscription) bool {
		if gift.ID == sub.ID || !gift.BeganAsGift() || gift.Started.Before(since.Add(-rounding)) || SwitchedAway(t, gift) {
			return false
		}
		periods := PeriodsOf(t, gift.ID) // none, if a read has failed
		return len(periods) > 0 && periods[0].Gift != "" && gift.Started.After(periods[0].Created)
	}
	for _, account := range model.Holders(sub.Account, sub.Claimant) {
		subs := SubscriptionsOf(t, account)
		for i, gift := range subs {
			if gift.Account != account || !waits(gift) {
				continue
			}
			starts := t.Now
			for j, other := range subs {
				tier := s.TierAgainst(t, gift.Good, other)
				ahead := j < i || (j > i && !other.BeganAsGift())
				if ahead && other.Environment == gift.Environment && (tier == model.SameTier || tier == model.LowerTier) {
					starts = model.Later(starts, other.PaidThrough)
				}
			}
			if starts.After(t.Now) || gift.Started.After(t.Now) {
				gift.Started = starts
				subs[i] = SaveSubscription(t, gift)
			}
		}
	}
}
