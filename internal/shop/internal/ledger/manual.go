package ledger

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	// An earlier date is a mistake, such as a missing one that a program wrote as 1970.
	firstPaymentYear = 1990
	// clockSkew is how far ahead of ours the clock of a caller who means "now" may be.
	clockSkew = time.Minute
)

// ManualPayment is money that the seller took elsewhere.
type ManualPayment struct {
	Reference, Account, Good string
	// Plan is one of a subscription's plans. Empty is the first.
	Plan string
	// Seats, if more than one, pays for a group.
	Seats  int
	Amount money.Amount
	// Date, if set, makes the payment history: it counts from then, and gets no receipt.
	Date *time.Time
}

// RecordManualPayment settles m, once for its reference.
func (s *Ledger) RecordManualPayment(ctx context.Context, m ManualPayment) (model.Payment, error) {
	v := Settlement{plan: m.Plan, seats: m.Seats, Verified: model.Verified{
		Source:  model.Source{Provider: model.ManualProvider, Environment: model.Live, Reference: m.Reference},
		Account: m.Account, Good: m.Good, Amount: m.Amount,
	}}
	switch now := s.Now(); {
	case m.Date == nil:
	case m.Date.After(now.Add(clockSkew)):
		return model.Payment{}, model.Invalidf("date", "%s is in the future; it is now %s", m.Date.UTC().Format(time.RFC3339), now.Format(time.RFC3339))
	case m.Date.Year() < firstPaymentYear:
		return model.Payment{}, model.Invalidf("date", "%s is before %d", m.Date.Format(time.DateOnly), firstPaymentYear)
	case m.Date.After(now):
		v.date = now
	default:
		v.date = m.Date.UTC()
	}
	return s.SettleInternal(ctx, v)
}

// checkManualRepeat refuses a known reference that comes with another date or plan.
func (s *Ledger) checkManualRepeat(t *records.Tx, p model.Payment, v Settlement) error {
	if !v.date.IsZero() && v.date.Sub(p.Created).Abs() > clockSkew {
		return model.Errorf(model.Conflict, "reference %.80q is already recorded, with the date %s", v.Reference, p.Created.Format(time.RFC3339))
	}
	if max(v.seats, 1) != max(p.Seats, 1) {
		return model.Errorf(model.Conflict, "reference %.80q is already recorded, with another number of seats", v.Reference)
	}
	if v.plan == "" {
		return nil
	}
	period, _ := model.ParsePeriod(v.plan)
	first := period
	if good, _ := s.KnownGood(t, p.Good); good.Plan != nil && good.Plan.Renewal() == period {
		first = good.Plan.Period
	}
	for _, g := range records.Grants.LookUp(t, p.Grants) {
		if !g.Period.IsZero() && g.Period != period && g.Period != first {
			return model.Errorf(model.Conflict, "reference %.80q is already recorded, for a period of %s", v.Reference, g.Period)
		}
	}
	return nil
}

// placeManual puts buy on the plan and at the date that the seller gave, if any.
func (s *Ledger) placeManual(t *records.Tx, buy *purchase, v Settlement) error {
	if v.plan != "" || v.seats != 0 || !v.date.IsZero() {
		g, _ := s.GoodByID(t, buy.good)
		g, err := g.OnPlan(v.plan)
		if err := cmp.Or(err, g.CheckSeats(cmp.Or(v.seats, 1))); err != nil {
			return err
		}
		buy.terms = s.FreezeTerms(t, periodBought(g.ForSeats(v.seats), v.Amount))
		buy.sub, _ = s.Prepaid(t, buy.account, buy.good, buy.terms.Seats, v.Environment)
	}
	if buy.date = v.date; buy.date.IsZero() || buy.terms.Plan == nil {
		return nil
	}
	subs := slices.DeleteFunc(access.SubscriptionsOf(t, buy.account), func(sub model.Subscription) bool {
		return sub.Environment != model.Live || !s.SameGood(sub.Good, buy.good) || sub.PaidThrough.IsZero() || sub.Terms.Seats != buy.terms.Seats
	})
	// A provider's subscription that covers most of the period is taken to be the one that was
	// paid for, as after an import. A second one would count its member twice, and then as lost.
	length := buy.terms.Plan.Period.After(buy.date).Sub(buy.date)
	if slices.ContainsFunc(subs, func(sub model.Subscription) bool {
		return sub.Billed() && sub.PaidThrough.After(buy.date.Add(length/2))
	}) {
		buy.sub, buy.covered, buy.terms.Plan, buy.terms.Validity = model.Subscription{}, true, nil, length
	} else {
		buy.sub = prepaidAround(t, subs, *buy)
	}
	return nil
}

// periodBought is g with a later period in place of its first, unless the first one's own price was
// paid. History comes in any order, so only the amount can tell which it is.
func periodBought(g model.Good, paid money.Amount) model.Good {
	costsThat := func(g model.Good) bool { return slices.ContainsFunc(g.StatedPrices(), paid.Equal) }
	if g.Plan == nil || (costsThat(g) && !costsThat(g.Renewal())) {
		return g
	}
	plan := *g.Plan
	plan.Period = plan.Renewal()
	g.Plan = &plan
	return g
}

// prepaidAround finds the subscription that a dated payment joins: the one that ran then, or
// else the next, or else the last. It joins one across a gap too, since the payments that
// fill the gap may come later, and two subscriptions cannot be made one.
func prepaidAround(t *records.Tx, subs []model.Subscription, buy purchase) (found model.Subscription) {
	slices.SortStableFunc(subs, func(a, b model.Subscription) int { return a.Started.Compare(b.Started) })
	for _, sub := range subs {
		given := sub.Provider == ""
		// An earlier period would push a switch's periods later, and so give the higher tier for nothing.
		switched := sub.OnSwitch > 0 || sub.ReplacedBy != ""
		if sub.Account != buy.account || sub.Billed() || sub.Stopped || switched || (given && !sub.ActiveAt(t.Now)) {
			continue
		}
		if found = sub; sub.Ends().After(buy.date) {
			break
		}
	}
	return found
}

// backdate makes grant, and the subscription that it joins, count from buy's date. Periods
// follow each other in order of id, so they come out the same in any order of arrival.
func backdate(t *records.Tx, grant *model.Grant, sub *model.Subscription, buy purchase) {
	grant.ID, grant.Created = records.Grants.NewIDAt(t, buy.date), buy.date
	if buy.terms.Validity > 0 {
		grant.Expires = buy.date.Add(buy.terms.Validity)
	}
	if sub.ID == "" {
		return
	}
	if buy.date.Before(sub.Started) {
		sub.Started = buy.date
	}
	if later := records.GrantsBySubscription.Page(t, model.Page{After: grant.ID, Limit: 1}, sub.ID); len(later) == 0 {
		sub.Terms.Plan = buy.terms.Plan
	}
}
