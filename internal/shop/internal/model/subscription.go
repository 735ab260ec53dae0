package model

import (
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// Subscription is a run of periods of one good, or of the alternatives that it was
// switched to. Each period is a grant.
type Subscription struct {
	ID      string `json:"id"`
	Number  int64  `json:"number"`
	Account string `json:"account"`
	// Claimant is as in Grant.
	Claimant string `json:"claimant,omitempty"`
	// ClaimantPays says that the claimant may have put in their own card. The account that
	// bought the subscription then keeps its access, and can only cancel it.
	ClaimantPays bool `json:"claimantPays,omitempty"`
	// These three are of the present plan.
	Good  string `json:"good"`
	Title string `json:"title"`
	Terms Terms  `json:"terms"`

	// Source has a reference only if the provider charges each period by itself.
	// Otherwise the subscription is prepaid, or a gift.
	Source
	Customer string `json:"customer,omitempty"`
	// Price is what a renewal costs, if the provider charges it.
	Price money.Amount `json:"price,omitzero"`
	// Currency is Price's, once that has been zero, which is stored without one.
	Currency money.Currency `json:"currency,omitempty"`

	Started     time.Time `json:"started"`
	PaidThrough time.Time `json:"paidThrough"`
	// Imported is how far it had been paid when it was taken over from other software.
	Imported time.Time `json:"imported,omitzero"`
	// Grace is how long access now outlasts PaidThrough.
	Grace time.Duration `json:"grace,omitempty"`
	BillingState
	// Stopped says that the shop ended its renewals for good.
	Stopped bool `json:"stopped,omitempty"`
	// Problem is that of the first payment, and applies to all later ones.
	Problem  Problem `json:"problem,omitempty"`
	Receipts int64   `json:"receipts,omitempty"`

	TrialEnds time.Time `json:"trialEnds,omitzero"`
	// Switches counts those that were confirmed. OnSwitch is the number of the one that made
	// the present plan, whose first billed period began at Switched.
	Switches int       `json:"switches,omitempty"`
	OnSwitch int       `json:"onSwitch,omitempty"`
	Switched time.Time `json:"switched,omitzero"`
	Next     *NextPlan `json:"next,omitempty"`
	// ReplacedBy is the first grant of another subscription, which a switch began in this one's place.
	ReplacedBy string `json:"replacedBy,omitempty"`

	Discount  *Discount  `json:"discount,omitempty"`
	Retention *Retention `json:"retention,omitempty"`
	// GiftedThrough is when its last gifted period ends, and Postponed is the time that its
	// provider was last told to charge at.
	GiftedThrough time.Time `json:"giftedThrough,omitzero"`
	Postponed     time.Time `json:"postponed,omitzero"`
}

// Payer is the account whose card pays for sub.
func (sub Subscription) Payer() string {
	if sub.ClaimantPays && sub.Claimant != "" {
		return sub.Claimant
	}
	return sub.Account
}

// OnTrialAt reports whether sub's free trial runs at that time.
func (sub Subscription) OnTrialAt(now time.Time) bool { return now.Before(sub.TrialEnds) }

// PaidElsewhere reports whether a payment made at that time, for a period that ends then,
// was already recorded by the software that sub was imported from.
func (sub Subscription) PaidElsewhere(paid, until time.Time) bool {
	return !until.After(sub.Imported) && !paid.After(sub.Started)
}

// GivenAt reports whether sub runs at that time, and was begun by the seller or an import.
func (sub Subscription) GivenAt(now time.Time) bool {
	return sub.Provider == "" && !sub.BeganAsGift() && sub.ActiveAt(now)
}
