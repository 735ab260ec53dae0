package checkout

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const day = 24 * time.Hour

func (s *Checkouts) switcherOf(sub model.Subscription) (provider.Switcher, bool) {
	switcher, ok := settings.ProviderAs[provider.Switcher](s.Settings, sub.Provider, sub.Environment)
	return switcher, ok && sub.Billed()
}

// billedOffer is what sub's own provider would charge for g, in sub's currency.
func (s *Checkouts) billedOffer(sub model.Subscription, g model.Good) (catalog.Offer, error) {
	switcher, _ := s.switcherOf(sub)
	price, priced := s.PriceIn(g, cmp.Or(sub.Price.Currency, sub.Currency))
	offer, can := s.OfferAt(switcher, g, price)
	if !priced || !can || !offer.Renews || !provider.SoldThrough(g.Sale, switcher) {
		return offer, model.Errorf(model.Conflict, "your subscription cannot be switched to this plan; cancel it first, and then choose the plan again")
	}
	return offer, nil
}

// draftSwitch prices the replacement of sub by g, which is on one plan and has no trial.
func (s *Checkouts) draftSwitch(t *records.Tx, c Checkout, g model.Good, sub model.Subscription) (model.Order, error) {
	offer, err := s.switchOffer(t, c, g, sub)
	if err != nil {
		return model.Order{}, err
	}
	env := sub.Environment
	o, err := s.newOrder(t, t.CurrentAccountID(c.Buyer.Account), g, offer.Price, offer.Provider.Name(), env)
	if err != nil {
		return o, err
	}
	if offer.Renews && (g.Plan.AutoRenew || c.Renew || sub.Renews()) {
		o.Renews, o.Renewal = true, offer.Renewal
	}
	o.URL = c.Origin + model.SwitchPath(o.ID)
	o.Switch = &model.Switch{Subscription: sub.ID, Number: sub.Switches + 1, Billed: sub.Renews(), Price: o.Price, At: sub.PaidThrough, PaidThrough: sub.PaidThrough}
	credit, periods, priced := s.unusedValue(t, sub, o.Price.Currency)
	switch sw, dearer := o.Switch, s.beginsNow(t, sub, o); {
	case sw.Billed && dearer:
		sw.Now, sw.At, sw.Credit, sw.Periods = true, t.Now, credit, access.RunningPeriods(t, sub)
	// A plan that follows paid time opens at once, which a higher tier or more seats must not do for nothing.
	case !sw.Billed && ((dearer && priced) || s.TierOf(t, g.ID, sub.Good) == model.HigherTier || g.Seats > sub.Terms.Seats):
		sw.Now, sw.At, sw.Credit, sw.Periods = true, t.Now, credit, periods
	}
	o.Switch.Until = g.Plan.Period.After(o.Switch.At)
	switch {
	case o.Switch.Billed && o.Switch.Now: // its provider prices it
	case o.Switch.Billed:
		o.Price, o.Switch.Until = money.Amount{Currency: o.Price.Currency}, o.Switch.At
	case o.Switch.Now:
		deductCredit(&o, offer.Provider)
	default:
		followPaidTime(&o, sub, offer.Provider)
	}
	return o, nil
}

func (s *Checkouts) switchOffer(t *records.Tx, c Checkout, g model.Good, sub model.Subscription) (catalog.Offer, error) {
	switch switcher, _ := s.switcherOf(sub); {
	case !sub.Renews():
		return s.chooseOffer(g, c)
	case !c.serves(switcher):
		return catalog.Offer{}, errNotServed(switcher)
	case sub.LockedAt(t.Now):
		return catalog.Offer{}, errLocked(sub)
	case sub.Unpaid != "" || !sub.PaidThrough.After(t.Now):
		return catalog.Offer{}, errUnpaidPeriod
	case sub.GiftedThrough.After(t.Now):
		return catalog.Offer{}, errGiftedPeriod
	}
	return s.billedOffer(sub, g)
}

var errUnpaidPeriod = model.Errorf(model.Conflict, "your plan can be switched once its present period has been paid")

// A provider would give no credit for gifted time.
var errGiftedPeriod = model.Errorf(model.Conflict, "your plan can be switched once your gift has run out; to switch now, cancel first, and then choose the plan again")

// beginsNow reports whether o is dearer than the plan that sub is on. A trial and given time earn
// no credit, so only a higher tier is worth ending them for.
func (s *Checkouts) beginsNow(t *records.Tx, sub model.Subscription, o model.Order) bool {
	tier := s.TierOf(t, o.Good, sub.Good)
	if tier == model.SameTier && o.Terms.Seats > sub.Terms.Seats {
		tier = model.HigherTier
	}
	if sub.OnTrialAt(t.Now) || sub.GivenAt(t.Now) || access.WaitsForGivenTime(t, sub) {
		return tier == model.HigherTier
	}
	old, priced := s.listPrice(t, sub, o.Price.Currency)
	if !priced {
		return tier == model.HigherTier
	}
	return model.Dearer(model.PlanPrice{Period: sub.Terms.Plan.Renewal(), Price: old}, model.PlanPrice{Period: o.Terms.Plan.Period, Price: o.Price}, tier)
}

// listPrice is what sub's plan costs a newcomer, or else what sub last cost. A discount
// must not decide which of two plans is the dearer.
func (s *Checkouts) listPrice(t *records.Tx, sub model.Subscription, c money.Currency) (money.Amount, bool) {
	g, _ := s.KnownGood(t, sub.Good)
	if g, err := g.OnPlan(sub.Terms.PlanID()); err == nil && g.Plan != nil {
		return s.PriceIn(g.WithoutTrial().ForSeats(sub.Terms.Seats), c)
	}
	last := sub.Price
	if periods := records.Grants.LookUp(t, records.GrantsBySubscription.All(t, sub.ID)); !sub.Billed() && len(periods) > 0 {
		p, _ := records.Payments.Get(t, periods[len(periods)-1].Payment)
		last = p.Amount
	}
	return s.Rates().Convert(last, c)
}

// unusedValue is not priced if some of the time was paid in a currency that has no rate to c.
func (s *Checkouts) unusedValue(t *records.Tx, sub model.Subscription, c money.Currency) (sum money.Amount, periods []string, priced bool) {
	sum.Currency, priced = c, true
	for _, unused := range access.UnusedPeriods(t, sub) {
		value, converts := s.convertFor(t, sub, unused.Value, c)
		if !converts && !unused.Value.IsZero() {
			priced = false
			continue
		}
		sum.Value, periods = sum.Value.Add(value.Value), append(periods, unused.Grant)
	}
	// Time that was imported or given has no payment, and simply runs on.
	return sum, periods, priced
}

// convertFor converts by a rate, or else as the seller's two prices for sub's plan compare.
func (s *Checkouts) convertFor(t *records.Tx, sub model.Subscription, a money.Amount, c money.Currency) (money.Amount, bool) {
	if converted, ok := s.Rates().Convert(a, c); ok {
		return converted, true
	}
	from, known := s.listPrice(t, sub, a.Currency)
	to, priced := s.listPrice(t, sub, c)
	if !known || !priced || from.IsZero() {
		return money.Amount{}, false
	}
	return to.Share(a.Minor(), from.Minor()), true
}

// deductCredit takes the unused time off o's price. If that leaves nothing, or less than the
// provider can take, the credit alone buys as much time as it is worth.
func deductCredit(o *model.Order, cp provider.CheckoutProvider) {
	sw, full := o.Switch, o.Price
	rest := full.Sub(sw.Credit)
	if charge, can := cp.Charge(rest); can && rest.Value.IsPositive() {
		o.Price = charge
		return
	}
	if full.IsZero() {
		return
	}
	length := sw.Credit.Value.Div(full.Value).InexactFloat64() * float64(sw.Until.Sub(sw.At))
	o.Price = money.Amount{Currency: full.Currency}
	beginWith(o, time.Duration(min(length, float64(model.MaxValidity))), cp)
}

// followPaidTime has o's plan begin when sub's paid time ends.
func followPaidTime(o *model.Order, sub model.Subscription, cp provider.CheckoutProvider) {
	left := o.Switch.At.Sub(o.Created)
	if onGivenTime(sub, o.Created) {
		left += day - time.Nanosecond // a gift's last hours are not charged for
	}
	switch {
	case o.Renews && left >= day:
		full, plan := o.Price, o.Terms.Plan
		if o.Price = (money.Amount{Currency: full.Currency}); !beginWith(o, left, cp) {
			// The provider cannot wait that long, so o has become one prepaid period.
			o.Price, o.Terms.Plan, o.Switch.Until = full, plan, plan.Period.After(o.Switch.At)
			followPaidTime(o, sub, cp)
		}
	case o.Renews:
		o.Switch.Until = o.Terms.Plan.Period.After(o.Created)
	case sub.Billed(), sub.Account != o.Account:
		// A prepaid subscription's periods follow each other anyway. This one is new.
		beginWith(o, o.Switch.Until.Sub(o.Created), cp)
	}
}

// beginWith gives o a first period of that length, and reports whether o still renews. One that
// renews gets whole days, since providers bill no less. They are rounded down, or switching
// to and fro would earn a day each time.
func beginWith(o *model.Order, length time.Duration, cp provider.CheckoutProvider) bool {
	plan := *o.Terms.Plan
	plan.Period, plan.RenewPeriod = model.Period{Duration: length.Truncate(day)}, plan.Renewal()
	if biller, bills := cp.(provider.BillingProvider); !o.Renews || !bills || plan.Period.IsZero() || !biller.Bills(plan) {
		o.Renews, o.Renewal = false, money.Amount{}
		plan.Period.Duration = max(length.Round(time.Second), time.Second)
	}
	o.Terms.Plan, o.Switch.Until = &plan, plan.Period.After(o.Created)
	return o.Renews
}

// placeSwitch stores a switch that awaits confirmation, in place of any earlier one.
func (s *Checkouts) placeSwitch(t *records.Tx, o model.Order, g model.Good, open []model.Order) (_ model.Order, err error) {
	if o.Holds, err = s.HoldMoreUnits(t, g, o.Environment, open, o.Switch); err != nil {
		return o, err
	}
	for _, earlier := range slices.DeleteFunc(t.UnfinishedOrders(o.Account, g.ID), func(o model.Order) bool { return !o.AwaitsConfirmation() }) {
		earlier.Status = model.OrderExpired
		ledger.SaveOrder(t, earlier)
	}
	addOrder(t, o)
	t.Schedule(model.Job{Kind: model.SweepOrderJob, Subject: o.ID}, OrderLifetime)
	return o, nil
}

// quoteSwitch has the provider price a switch that it would charge for at once.
func (s *Checkouts) quoteSwitch(ctx context.Context, o model.Order) (model.Order, error) {
	if !o.Switch.Billed || !o.Switch.Now {
		return o, nil
	}
	sub, err := s.Subscription(ctx, o.Switch.Subscription)
	if err != nil {
		return o, err
	}
	switcher, _ := s.switcherOf(sub)
	quote, err := switcher.QuoteSwitch(ctx, s.Host, sub, o)
	if err != nil {
		_, markErr := s.MarkOrder(context.WithoutCancel(ctx), o.ID, model.OrderFailed)
		return o, errors.Join(fmt.Errorf("pricing a switch at %s: %w", o.Provider, err), markErr)
	}
	return records.Update(ctx, s.DB, func(t *records.Tx) (model.Order, error) {
		o, err := records.Orders.Need(t, o.ID)
		if err == nil && o.AwaitsConfirmation() {
			o.Price, o.Switch.Credit, o.Switch.Surplus = quote.Charge, quote.Credit, quote.Surplus
			ledger.SaveOrder(t, o)
		}
		return o, err
	})
}
