package shop

import (
	"cmp"
	"slices"
)

// merge moves all that an anonymous account has into another, and ends its
// tokens. Payments never change, so they still name it, and lead here.
func (t *tx) merge(from Account, into string) {
	t.revokeTokens(from.ID)
	from.MergedInto, from.Provisional = into, false
	accounts.put(t, from, from.ID)

	for _, g := range grants.lookUp(t, t.moveIndex(grantsByAccount, from.ID, into)) {
		t.unhold(g, from.ID)
		g.Account = into
		t.saveGrant(g)
	}
	for _, sub := range subscriptions.lookUp(t, t.moveIndex(subscriptionsByAccount, from.ID, into)) {
		sub.Account = into
		t.saveSubscription(sub)
	}
	for _, o := range orders.lookUp(t, t.moveIndex(ordersByAccount, from.ID, into)) {
		openOrders.remove(t, from.ID, o.Good, o.ID)
		o.Account = into
		t.saveOrder(o)
	}
	t.moveIndex(paymentsByAccount, from.ID, into)
	t.moveGifts(from.ID, into)

	t.moveCoinKeys(from.ID, into)
	w, _ := wallets.get(t, from.ID)
	t.moveCoins(CoinEntry{Account: from.ID, Reason: "moved to account " + into}, w, -1)
	t.moveCoins(CoinEntry{Account: into, Reason: "moved from account " + from.ID}, w, +1)
}

// stopDoubles leaves an account one renewing subscription to each good: the
// earliest, unless its card is failing. What has been paid for is kept.
func (s *Shop) stopDoubles(t *tx, account string) {
	rank := func(sub Subscription) int {
		switch {
		case sub.Overdue:
			return 2
		case s.Manages(sub):
			return 1
		}
		return 0 // an app store's, which only its buyer can stop
	}
	renewing := slices.DeleteFunc(t.subscriptionsOf(account), func(sub Subscription) bool { return sub.Account != account || !sub.Renews() })
	slices.SortFunc(renewing, func(a, b Subscription) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.Number, b.Number)) })
	for i, sub := range renewing {
		double := slices.ContainsFunc(renewing[:i], func(kept Subscription) bool {
			return kept.Good == sub.Good && s.outweighs(kept.Environment, sub.Environment)
		})
		if g, _ := s.goodByID(t, sub.Good); double && s.Manages(sub) && !g.repeatable() {
			t.stopSubscription(sub)
		}
	}
}

func (t *tx) moveIndex(index table[string], from, into string) []string {
	ids := index.all(t, from)
	for _, id := range ids {
		index.remove(t, from, id)
		index.put(t, id, into, id)
	}
	return ids
}

// adopt finds or makes the account with that email or external id, and brings
// an anonymous account into it.
func (s *Shop) adopt(t *tx, anonymous, email, externalID string) (Account, error) {
	old, _ := accounts.get(t, anonymous)
	if old.Anonymous() && !accountsByEmail.has(t, email) && !accountsByExternal.has(t, externalID) {
		a := Account{ID: old.ID, Created: old.Created, Email: email, ExternalID: externalID}
		t.revokeTokens(a.ID)
		t.saveAccount(old, a)
		return a, nil
	}
	a, err := t.ensureAccount(email, externalID)
	if err == nil && old.Anonymous() {
		t.merge(old, a.ID)
		s.stopDoubles(t, a.ID)
	}
	return a, err
}
