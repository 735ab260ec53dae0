package web

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

func providerLabel(p shop.Provider) string {
	switch p.Name() {
	case "sandbox":
		return "Pay with test money"
	case "lightning":
		return "Pay with Lightning"
	case "stripe":
		return "Pay by card"
	case shop.CoinsProvider:
		return "Pay from your balance"
	}
	return fmt.Sprintf("Pay with %s", p.Name())
}

// describeTerms says what a purchase gives, such as "5 uses within 30 days".
func describeTerms(t shop.Terms) string {
	switch {
	case len(t.Coins) > 0:
		return strings.Join(describeCoins(t.Coins), " and ")
	case t.Uses > 0 && t.Plan != nil:
		return fmt.Sprintf("%s within %s", count(t.Uses, "use"), describePeriod(t.Plan.Period))
	case t.Uses > 0 && t.Validity > 0:
		return fmt.Sprintf("%s within %s", count(t.Uses, "use"), describeDuration(t.Validity))
	case t.Uses > 0:
		return count(t.Uses, "use")
	case t.Validity > 0:
		return fmt.Sprintf("Access for %s", describeDuration(t.Validity))
	case t.Plan != nil:
		return fmt.Sprintf("Access for %s", describePeriod(t.Plan.Period))
	}
	return "Pay once, keep for ever"
}

func describeCoins(coins map[money.Currency]int64) (sums []string) {
	for _, coin := range slices.Sorted(maps.Keys(coins)) {
		sums = append(sums, money.FromMinor(coins[coin], coin).Display())
	}
	return sums
}

// describeOffer says what a subscription costs through one provider, now and
// later. choice labels the tick box, if renewal is left to the buyer.
func describeOffer(plan shop.Plan, o shop.Offer) (terms, choice string) {
	price, period := o.Price.Display(), describePeriod(plan.Period)
	if !o.Renews {
		return fmt.Sprintf("%s for %s, paid in advance. It does not renew by itself.", price, period), ""
	}
	renewal, every := o.Renewal.Display(), describeInterval(plan.Renewal())
	var limits []string
	if plan.Lock > 0 {
		limits = append(limits, fmt.Sprintf("The minimum term is %s.", describeDuration(plan.Lock)))
	}
	if !plan.FinalEnd.IsZero() {
		limits = append(limits, fmt.Sprintf("Renewals end on %s.", describeDay(plan.FinalEnd)))
	}
	limited := func(s string) string { return strings.Join(append([]string{s}, limits...), " ") }
	switch {
	case !plan.AutoRenew:
		return fmt.Sprintf("%s for %s, paid in advance. It renews only if you ask.", price, period),
			limited(fmt.Sprintf("Renew automatically at %s %s until I cancel.", renewal, every))
	case o.Price.IsZero():
		return limited(fmt.Sprintf("Free for %s, then %s %s. It renews until you cancel.", period, renewal, every)), ""
	case o.Price.Equal(o.Renewal) && plan.Period == plan.Renewal():
		return limited(fmt.Sprintf("%s %s. It renews until you cancel.", price, every)), ""
	}
	return limited(fmt.Sprintf("%s for %s, then %s %s. It renews until you cancel.", price, period, renewal, every)), ""
}

// describeListing gives the small print that holds whichever way one pays.
func describeListing(l shop.Listing) (notes []string) {
	if l.HasTrial() {
		notes = append(notes, fmt.Sprintf("If you have subscribed before, there is no free period, and you pay %s now.", l.Plan.RenewPrice.Display()))
	}
	if l.Plan != nil && len(l.Coins) > 0 {
		notes = append(notes, fmt.Sprintf("Each payment gives %s.", describeTerms(l.Terms)))
	}
	if l.Plan != nil && l.Uses > 0 {
		notes = append(notes, fmt.Sprintf("Each period allows %s.", count(l.Uses, "use")))
	}
	if l.VAT > 0 {
		percent := strconv.FormatFloat(float64(100*l.VAT)/shop.WholeVAT, 'f', -1, 64)
		notes = append(notes, fmt.Sprintf("The price includes %s%% VAT.", percent))
	}
	return notes
}

func describePromotion(w shop.Window) string {
	if w.Stop.IsZero() {
		return "Special offer"
	}
	return fmt.Sprintf("Special offer until %s", describeMoment(w.Stop))
}

// describeOffSale says why a good has no button.
func describeOffSale(l shop.Listing) string {
	switch l.OffSale {
	case shop.SoldOut:
		return "This is sold out."
	case shop.NotYet:
		return fmt.Sprintf("This goes on sale on %s.", describeMoment(l.Available.Start))
	case shop.Withdrawn:
		return "This is no longer for sale."
	}
	return "This cannot be bought at the moment."
}

// describeGrant says how much of a purchase is left.
func describeGrant(g shop.Grant) string {
	switch uses := count(g.Uses-g.Used, "use"); {
	case g.Uses > 0 && !g.Expires.IsZero():
		return fmt.Sprintf("You have %s left, until %s.", uses, describeMoment(g.Expires))
	case g.Uses > 0:
		return fmt.Sprintf("You have %s left.", uses)
	case !g.Expires.IsZero():
		return fmt.Sprintf("You have this until %s.", describeMoment(g.Expires))
	}
	return "You own this."
}

func describeDay(t time.Time) string    { return t.UTC().Format("2 January 2006") }
func describeMoment(t time.Time) string { return t.UTC().Format("2 January 2006, 15:04 UTC") }

func describeDuration(d time.Duration) string { return describePeriod(shop.Period{Duration: d}) }
func describePeriod(p shop.Period) string     { return count(measure(p)) }

func describeInterval(p shop.Period) string {
	n, unit := measure(p)
	if n == 1 {
		return fmt.Sprintf("every %s", unit)
	}
	return fmt.Sprintf("every %s", count(n, unit))
}

// measure uses the largest unit that divides p, so it never rounds up.
func measure(p shop.Period) (n int64, unit string) {
	switch {
	case p.Months > 0 && p.Months%12 == 0:
		return int64(p.Months / 12), "year"
	case p.Months > 0:
		return int64(p.Months), "month"
	}
	const day = 24 * time.Hour
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{365*day + 6*time.Hour, "year"}, {365 * day, "year"}, {day, "day"}, {time.Hour, "hour"}, {time.Minute, "minute"}} {
		if p.Duration%unit.length == 0 {
			return int64(p.Duration / unit.length), unit.name
		}
	}
	return int64(p.Duration / time.Second), "second"
}

func count(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
