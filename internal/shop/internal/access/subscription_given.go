package access

import (
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// WaitsForGivenTime reports whether sub's first charge waits for time from the seller or an import.
func WaitsForGivenTime(t *records.Tx, sub model.Subscription) bool {
	running := RunningPeriods(t, sub)
	return slices.ContainsFunc(SubscriptionsOf(t, sub.Account), func(given model.Subscription) bool {
		return given.GivenAt(t.Now) && slices.Contains(running, given.ReplacedBy)
	})
}

// WaitingFor lists the account's renewing subscriptions that wait for given time, and that good would make needless.
func (s *Access) WaitingFor(t *records.Tx, account, good string) []model.Subscription {
	return slices.DeleteFunc(SubscriptionsOf(t, account), func(sub model.Subscription) bool {
		if !sub.Renews() || sub.Payer() != account || !WaitsForGivenTime(t, sub) {
			return true
		}
		tier := s.TierOf(t, good, sub.Good)
		return tier != model.SameTier && tier != model.HigherTier
	})
}

// AwaitsLink reports whether an import says that a provider charges sub's member for an
// alternative, and that subscription has been neither linked nor found to be over.
func (s *Access) AwaitsLink(t *records.Tx, sub model.Subscription) bool {
	return slices.ContainsFunc(records.MemberLinks.LookUp(t, records.LinksByPayer.All(t, sub.Account)), func(l model.MemberLink) bool {
		return (l.Status == model.LinkWaiting || l.Status == model.LinkFailed) && s.TierOf(t, l.Good, sub.Good) != model.Unrelated
	})
}
