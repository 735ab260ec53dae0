package records

import (
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
)

// UnfinishedOrders lists an account's open and pending orders for a good.
func (t *Tx) UnfinishedOrders(account, good string) []model.Order {
	var ids []string
	for _, id := range t.Aliases.All(good) {
		ids = append(ids, OpenOrders.All(t, account, id)...)
	}
	slices.Sort(ids) // oldest first
	return Orders.LookUp(t, ids)
}

// PaymentFrom finds a payment by its reference or its charge.
func (t *Tx) PaymentFrom(source model.Source) (model.Payment, bool) {
	if id, found := PaymentsBySource.Get(t, source.Parts()...); found {
		return Payments.Get(t, id)
	}
	return model.Payment{}, false
}

// History reads a payment's reversals and its flag.
func (t *Tx) History(p model.Payment) model.PaymentHistory {
	list := Reversals.All(t, p.Parts()...)
	// A report that changed nothing is kept only to order the others.
	var changes []model.Reversal
	for _, r := range list {
		if !r.Equal(model.LatestReversalState(changes)) {
			changes = append(changes, r)
		}
	}
	return model.PaymentHistory{Payment: p, ReversalState: model.LatestReversalState(list), Reversals: changes, Flagged: p.Problem != "" && FlaggedPayments.Has(t, p.ID)}
}

// FirstOrder is the order that p paid for. It is zero for a renewal.
func (t *Tx) FirstOrder(p model.Payment) model.Order {
	if o, _ := Orders.Get(t, p.Order); o.Payment == p.ID {
		return o
	}
	return model.Order{}
}

// TrialEnds is sub.TrialEnds, or else the end of a free first period that is still its only
// one. An earlier release did not note those as trials.
func (t *Tx) TrialEnds(sub model.Subscription) time.Time {
	if !sub.TrialEnds.IsZero() || !sub.Billed() {
		return sub.TrialEnds
	}
	if periods := Grants.LookUp(t, GrantsBySubscription.Page(t, model.Page{Limit: 2}, sub.ID)); len(periods) == 1 {
		if p, _ := Payments.Get(t, periods[0].Payment); t.FirstOrder(p).IsTrial() {
			return sub.PaidThrough
		}
	}
	return time.Time{}
}
