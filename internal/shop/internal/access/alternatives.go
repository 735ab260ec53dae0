package access

import (
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// RenewsAlready reports whether a provider will go on charging the account for a good or,
// if the good is a subscription, for an alternative to it.
func (s *Access) RenewsAlready(t *records.Tx, account string, g model.Good, env model.Environment) bool {
	return slices.ContainsFunc(SubscriptionsOf(t, account), func(sub model.Subscription) bool {
		return sub.Payer() == account && sub.Renews() && s.CountsAgainst(sub.Environment, env) &&
			(s.SameGood(sub.Good, g.ID) || (g.Plan != nil && s.TierAgainst(t, g.ID, sub) != model.Unrelated))
	})
}

// RenewTogether reports whether a and b are alternatives that both renew, so that b
// would be paid for in vain.
func (s *Access) RenewTogether(t *records.Tx, a, b model.Subscription) bool {
	if a.ID == b.ID || !a.Renews() || !b.Renews() || !s.CountsAgainst(a.Environment, b.Environment) {
		return false
	}
	g, _ := s.GoodByID(t, b.Good)
	return !g.Repeatable() && s.TierAgainst(t, a.Good, b) != model.Unrelated && s.TierAgainst(t, b.Good, a) != model.Unrelated
}

// StopAlternatives leaves an account one of any alternatives that renew. What has been paid
// for is kept. It never touches a subscription that the account only claimed, since anyone
// can cause a claim by typing an address.
func (s *Access) StopAlternatives(t *records.Tx, account string) {
	renewing := slices.DeleteFunc(SubscriptionsOf(t, account), func(sub model.Subscription) bool { return sub.Payer() != account || !sub.Renews() })
	for i, sub := range renewing {
		beaten := slices.ContainsFunc(renewing, func(other model.Subscription) bool {
			return s.RenewTogether(t, other, sub) && (!s.RenewTogether(t, sub, other) || s.worthMore(t, other, sub))
		})
		if beaten && s.Manages(sub) {
			renewing[i] = StopSubscription(t, sub)
		}
	}
}

// worthMore reports whether a should be kept rather than its alternative b. In order, it
// prefers a card that is not failing, more seats, the higher tier, an app store's, which only its
// buyer can stop, the longer period, and the earlier subscription.
func (s *Access) worthMore(t *records.Tx, a, b model.Subscription) bool {
	tier := s.TierOf(t, a.Good, b.Good)
	periodA, periodB := a.Terms.Plan.Renewal(), b.Terms.Plan.Renewal()
	switch {
	case a.Overdue != b.Overdue:
		return b.Overdue
	case a.Terms.Seats != b.Terms.Seats:
		return a.Terms.Seats > b.Terms.Seats
	case tier != model.SameTier:
		return tier == model.HigherTier
	case s.Manages(a) != s.Manages(b):
		return s.Manages(b)
	case periodA != periodB:
		return periodA.Outlasts(periodB)
	}
	return a.Number < b.Number
}

// Outlasted reports whether sub's account has another grant that gives as much, and for longer.
func (s *Access) Outlasted(t *records.Tx, sub model.Subscription) bool {
	return slices.ContainsFunc(records.Grants.LookUp(t, records.GrantsByAccount.All(t, sub.Account)), func(g model.Grant) bool {
		if g.Environment != sub.Environment || !g.Status(t.Now).Holds() || (!g.Expires.IsZero() && !g.Expires.After(sub.PaidThrough)) {
			return false
		}
		tier := s.TierOf(t, g.Good, sub.Good)
		return tier == model.SameTier || tier == model.HigherTier
	})
}
