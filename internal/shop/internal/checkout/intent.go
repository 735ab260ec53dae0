package checkout

import (
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// Intent is what a checkout of one plan would do for an account.
type Intent string

// The intents.
const (
	IntentBuy Intent = "buy"
	// IntentExtend adds a period to a prepaid subscription.
	IntentExtend Intent = "extend"
	// IntentSwitch replaces an alternative, once the buyer confirms.
	IntentSwitch Intent = "switch"
	// IntentOwned meets ErrOwned, and IntentSubscribed meets ErrSubscribed.
	IntentOwned      Intent = "owned"
	IntentSubscribed Intent = "subscribed"
)

// choice is a good on one of its plans, as a buyer asks for it.
type choice struct {
	model.Good
	// named says that the buyer chose the plan. Only then is another plan of their own good a switch.
	named bool
	// maySwitch is false for a caller that has no way to confirm a switch.
	maySwitch bool
	// renew says that the buyer asked for automatic renewal. Their own plan is then a switch, if it was given to them.
	renew bool
}

// intentOf also gives the subscription that would be extended or switched.
func (s *Checkouts) intentOf(t *records.Tx, account string, c choice, env model.Environment) (Intent, model.Subscription) {
	if c.Plan != nil && c.maySwitch && !c.Repeatable() {
		if sub, found := s.switchable(t, account, c, env); found {
			return IntentSwitch, sub
		}
	}
	if sub, running := s.Prepaid(t, account, c.ID, c.Seats, env); running && c.Plan != nil {
		return IntentExtend, sub
	}
	switch has := s.AlreadyHas(t, account, c.Good, env); {
	case has && s.DecideTx(t, account, c.ID).Reason == access.ByGrant:
		return IntentOwned, model.Subscription{}
	case has, s.renewsAbsentEquivalent(t, account, c.Good, env), c.Plan != nil && s.claimsOverdue(t, account, c.Good, env):
		return IntentSubscribed, model.Subscription{}
	}
	return IntentBuy, model.Subscription{}
}

// switchable finds the subscription that c would replace: one that renews, the account's own
// before one that it claimed, or else one with paid time left.
func (s *Checkouts) switchable(t *records.Tx, account string, c choice, env model.Environment) (_ model.Subscription, found bool) {
	held := slices.DeleteFunc(access.SubscriptionsOf(t, account), func(sub model.Subscription) bool {
		over := !sub.Renews() && (!sub.PaidThrough.After(t.Now) || !t.ManagedBy(sub, account) || access.SwitchedAway(t, sub))
		given := sub.Provider == "" && (!sub.BeganAsGift() || !sub.ActiveAt(t.Now)) && !s.renewsAfter(t, c, sub, env)
		return over || given || sub.Problem != "" || !s.CountsAgainst(sub.Environment, env) || s.TierAgainst(t, c.ID, sub) == model.Unrelated
	})
	stays := func(sub model.Subscription) bool {
		return s.isOn(sub, c) && (sub.Renews() || !anyRenews(held)) && (!c.renew || !onGivenTime(sub, t.Now))
	}
	if len(held) == 0 || slices.ContainsFunc(held, stays) {
		return model.Subscription{}, false
	}
	rank := func(sub model.Subscription) int {
		switch {
		case sub.BeganAsGift() && !s.isOn(sub, c):
			return 3
		case !sub.Renews():
			return 2
		case sub.Payer() != account:
			return 1
		}
		return 0
	}
	slices.Reverse(held) // the newest of equals
	sub := slices.MinFunc(held, func(a, b model.Subscription) int { return rank(a) - rank(b) })
	if !sub.Renews() {
		// Test money never pays towards a real purchase.
		return sub, sub.Environment == env && (!sub.Billed() || s.Manages(sub))
	}
	_, can := s.switcherOf(sub)
	return sub, can && t.ManagedBy(sub, account) && sub.ActiveAt(t.Now) && !sub.Overdue && !s.isNext(sub, c)
}

// renewsAfter reports whether c asks for renewals to follow the time that the seller or an import
// gave in sub. A higher tier or more seats would open at once, so they are bought beside it.
func (s *Checkouts) renewsAfter(t *records.Tx, c choice, sub model.Subscription, env model.Environment) bool {
	return c.renew && sub.GivenAt(t.Now) && sub.Environment == env && c.Seats <= sub.Terms.Seats &&
		s.TierAgainst(t, c.ID, sub) != model.HigherTier && !s.Outlasted(t, sub) && !s.AwaitsLink(t, sub)
}

func anyRenews(list []model.Subscription) bool {
	return slices.ContainsFunc(list, model.Subscription.Renews)
}

// isOn reports whether c is the plan that sub is on.
func (s *Checkouts) isOn(sub model.Subscription, c choice) bool {
	return s.SameGood(sub.Good, c.ID) && sub.Terms.Seats == c.Seats && (!c.named || sub.Terms.PlanID() == c.PlanID())
}

// isNext reports whether c is the plan that sub has been switched to, from the end of its period.
func (s *Checkouts) isNext(sub model.Subscription, c choice) bool {
	return sub.Next != nil && s.SameGood(sub.Next.Good, c.ID) && sub.Next.Seats == c.Seats && sub.Next.Period == c.Plan.Renewal()
}

// claimsOverdue reports whether an alternative that was bought under the account's address is
// still being charged for. Its member should mend that card, or else stop it.
func (s *Checkouts) claimsOverdue(t *records.Tx, account string, g model.Good, env model.Environment) bool {
	return slices.ContainsFunc(access.SubscriptionsOf(t, account), func(sub model.Subscription) bool {
		return sub.Claimant == account && sub.Overdue && sub.Renews() && !sub.LockedAt(t.Now) &&
			s.CountsAgainst(sub.Environment, env) && s.TierAgainst(t, g.ID, sub) != model.Unrelated
	})
}
