package web

import (
	"context"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

type subscriptionState string

const (
	stateRenewing  subscriptionState = "renewing"
	stateOverdue   subscriptionState = "overdue"
	stateCancelled subscriptionState = "cancelled"
	statePrepaid   subscriptionState = "prepaid"
	stateWaiting   subscriptionState = "waiting"
	stateEnded     subscriptionState = "ended"
)

type subscriptionJSON struct {
	ID          string            `json:"id"`
	Good        string            `json:"good"`
	Title       string            `json:"title"`
	Plan        string            `json:"plan,omitempty"`
	State       subscriptionState `json:"state"`
	Unpaid      shop.UnpaidReason `json:"unpaid,omitempty"`
	Active      bool              `json:"active"`
	Started     time.Time         `json:"started"`
	PaidThrough time.Time         `json:"paidThrough,omitzero"`
	AccessUntil time.Time         `json:"accessUntil,omitzero"`
	// Renewal is what is charged at RenewsAt, if that is known.
	Renewal       *priceJSON `json:"renewal,omitempty"`
	RenewsAt      time.Time  `json:"renewsAt,omitzero"`
	CancelPending bool       `json:"cancelPending,omitempty"`
	LockedUntil   time.Time  `json:"lockedUntil,omitzero"`
	SurveyURL     string     `json:"surveyUrl,omitempty"`
	CanCancel     bool       `json:"canCancel"`
	CanResume     bool       `json:"canResume"`
	HasPortal     bool       `json:"hasPortal"`
	CanSwitch     bool       `json:"canSwitch"`
	CanKeepPlan   bool       `json:"canKeepPlan"`

	// TrialEnds is set while the trial runs.
	TrialEnds       time.Time     `json:"trialEnds,omitzero"`
	Next            *nextPlanJSON `json:"next,omitempty"`
	UnpaidSwitchURL string        `json:"unpaidSwitchUrl,omitempty"`
	// Replaced and Duplicate are as in shop.Membership.
	Replaced  bool `json:"replaced,omitempty"`
	Duplicate bool `json:"duplicate,omitempty"`

	Seats int `json:"seats,omitempty"`
	// CanChangeSeats says that a checkout with another number of seats would be a switch.
	CanChangeSeats bool          `json:"canChangeSeats,omitempty"`
	Discount       *discountJSON `json:"discount,omitempty"`
	// GiftedThrough is when the time that was given ends, if that is still to come.
	GiftedThrough  time.Time      `json:"giftedThrough,omitzero"`
	RetentionOffer *retentionJSON `json:"retentionOffer,omitempty"`
	// RenewWith names the providers through which the plan can be made to renew after time that was given.
	RenewWith []string `json:"renewWith,omitempty"`

	stored shop.Subscription
	// hasPage is false while the good is deleted or absent.
	hasPage bool
	managed bool
	// canExtend says that the good's page sells another period, and onSale that it sells to newcomers.
	canExtend, onSale bool
}

// nextPlanJSON is the plan that begins with the next renewal.
type nextPlanJSON struct {
	Good  string `json:"good"`
	Title string `json:"title"`
	Plan  string `json:"plan"`
	priceJSON
	Seats int `json:"seats,omitempty"`
}

func (sub subscriptionJSON) renews() bool {
	return sub.State == stateRenewing || sub.State == stateOverdue
}

func (rd *Reader) subscriptions(ctx context.Context, buyer shop.Buyer, subs ...shop.Subscription) ([]subscriptionJSON, error) {
	list, err := rd.shop.Memberships(ctx, buyer.Account, subs...)
	return convert(list, func(m shop.Membership) subscriptionJSON { return rd.subscriptionJSON(ctx, buyer, m) }), err
}

func (rd *Reader) subscriptionJSON(ctx context.Context, buyer shop.Buyer, m shop.Membership) subscriptionJSON {
	sub := m.Subscription
	good, goodErr := rd.shop.Good(ctx, sub.Good)
	now, counts := rd.shop.Now(), rd.shop.Counts(sub.Environment)
	out := subscriptionJSON{
		ID: sub.ID, Good: sub.Good, Title: sub.Title, State: stateEnded, Active: counts && sub.ActiveAt(now),
		Started: sub.Started, PaidThrough: sub.PaidThrough, stored: sub, hasPage: goodErr == nil,
		Plan: sub.Terms.PlanID(), Replaced: m.Replaced, Duplicate: m.Duplicate, managed: m.Managed, Seats: sub.Terms.Seats,
	}
	switch {
	case counts && sub.Renews() && sub.Overdue:
		out.State = stateOverdue
	case counts && sub.Renews():
		out.State = stateRenewing
	case out.Active && sub.Billed():
		out.State = stateCancelled
	case out.Active:
		out.State = statePrepaid
	case counts && now.Before(sub.Started) && now.Before(sub.PaidThrough):
		out.State = stateWaiting
	}
	if out.Active {
		out.AccessUntil = sub.AccessEnds()
	}
	if counts && sub.GiftedThrough.After(now) {
		out.GiftedThrough = sub.GiftedThrough
	}
	if m.Managed {
		out.addBilling(now)
		rd.addControls(&out, buyer, m, good)
		out.RetentionOffer = rd.retentionOffer(ctx, buyer, sub)
		offers, _ := rd.shop.OffersAfterGift(ctx, buyer.Account, sub) // the page is of use without them
		out.RenewWith = convert(offers, func(o shop.Offer) string { return o.Provider.Name() })
	}
	if out.State == statePrepaid && sub.Account == buyer.Account {
		p, err := rd.shop.BuyerListing(ctx, buyer.Account, sub.Good)
		out.onSale = err == nil && p.OffSale == "" && len(rd.shop.Offers(p.Good)) > 0
		out.canExtend = err == nil && p.OffSale == "" && p.Extends != nil
	}
	// Either holder may cancel, since the card may be either's.
	out.CanCancel = rd.shop.Manages(sub) && sub.Renews() && !sub.LockedAt(now)
	return out
}

// addBilling says what will be charged, and when.
func (out *subscriptionJSON) addBilling(now time.Time) {
	sub := out.stored
	if out.Active && sub.OnTrialAt(now) {
		out.TrialEnds = sub.TrialEnds
	}
	if out.State != stateEnded && !sub.Stopped {
		out.Unpaid = sub.Unpaid
	}
	if out.renews() || out.State == statePrepaid {
		out.Discount = newDiscountJSON(sub.Discount)
	}
	if out.renews() {
		out.RenewsAt, out.UnpaidSwitchURL = sub.RenewsAt(), sub.UnpaidSwitchURL
		if next := sub.Next; next != nil {
			out.Next = &nextPlanJSON{next.Good, next.Title, shop.Terms{Plan: &shop.Plan{Period: next.Period}}.PlanID(), newPriceJSON(next.Price), next.Seats}
		}
		if !sub.PriceUnknown && sub.Unpaid != shop.UnpaidPaused {
			out.Renewal = new(newPriceJSON(sub.RenewalPrice()))
		}
	}
	if sub.Billed() && !sub.Renews() && !sub.Stopped && !out.Replaced {
		out.SurveyURL = sub.Terms.Plan.SurveyURL
	}
}

// addControls says which routes will work for a holder who manages the subscription.
func (rd *Reader) addControls(out *subscriptionJSON, buyer shop.Buyer, m shop.Membership, good shop.Good) {
	sub, manages := m.Subscription, rd.shop.Manages(m.Subscription)
	_, switches := rd.shop.Provider(sub.Provider).(shop.Switcher)
	switch {
	case m.Replaced, m.Duplicate, !out.Active:
	case sub.Billed():
		out.CanSwitch = manages && switches && out.State == stateRenewing && sub.Unpaid == ""
	default:
		out.CanSwitch = sub.Provider != "" && sub.Payer() == buyer.Account
	}
	out.CanChangeSeats = out.CanSwitch && out.hasPage && (good.MaxSeats > 0 || sub.Terms.Seats > 0)
	out.CanSwitch = out.CanSwitch && m.HasAlternatives
	if !manages {
		return
	}
	locked := sub.LockedAt(rd.shop.Now())
	if locked && sub.Renews() {
		out.LockedUntil = sub.LockedUntil()
	}
	out.CanResume = !locked && !sub.Renewing && m.MayRenew
	out.CanKeepPlan = switches && sub.Renews() && (sub.Next != nil || sub.UnpaidSwitch != "")
	out.HasPortal, out.CancelPending = true, sub.CancelPending()
}
