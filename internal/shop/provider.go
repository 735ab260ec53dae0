package shop

import (
	"context"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// Environment keeps test money apart from real money, and each kind of test
// money from the others. Providers name their own, such as "stripe-test".
type Environment string

// The environments that the shop itself knows.
const (
	Live    Environment = "live"
	Sandbox Environment = "sandbox"
)

// Provider verifies payments. What else it can do is found by the other
// interfaces in this file.
type Provider interface {
	Name() string
	Environment() Environment
}

// Seller is a provider that takes payment for an order, on a page of its own.
type Seller interface {
	Provider

	// Charge says what it would charge for price, in the same currency and
	// never less, or false if it cannot take that price.
	Charge(price money.Amount) (money.Amount, bool)

	// Begin opens the provider's checkout. The buyer goes to the session's URL
	// and comes back to Order.ReturnURL. A second call for one order must give
	// the same session.
	Begin(ctx context.Context, s *Shop, o Order) (Session, error)

	// Check fetches the present state of an order that Begin opened. An error
	// means that it could not check, and the order stays as it is.
	Check(ctx context.Context, s *Shop, o Order) (Outcome, error)
}

// Session is a checkout at a provider.
type Session struct {
	Reference string
	URL       string
	// Detail is whatever else the provider needs to show or check it.
	Detail string
	// PayableUntil is set if the session ends at a time of its own, and cannot be
	// closed sooner. The order is followed until then, even once it has expired.
	PayableUntil time.Time
}

// Watcher is a provider that checks its own set-up in the background.
type Watcher interface {
	Provider

	// Watch runs when the shop starts, and returns by the time that ctx ends.
	Watch(ctx context.Context, s *Shop)
}

// Outcome is a provider's word on an order.
type Outcome struct {
	Status OrderStatus
	// Payment is set when the status is OrderPaid.
	Payment *Verified
}

// Auditor is a provider whose payments can be refunded or disputed.
type Auditor interface {
	Provider

	// Standing fetches how much of a payment has been taken back by now.
	Standing(ctx context.Context, p Payment) (Standing, error)
}

// Reverser is a provider that makes refunds for us.
type Reverser interface {
	Auditor

	// Refund gives back all that is left of a payment, once however often it
	// is called.
	Refund(ctx context.Context, p Payment) error
}

// Follower is a provider that can be asked about a subscription that it charges.
type Follower interface {
	Provider

	// Billing fetches a subscription's present state. A zero AsOf is the time of asking.
	Billing(ctx context.Context, s *Shop, sub Subscription) (Billing, error)
}

// Biller is a seller that can charge again for each period of a subscription.
// It does so for an order that has Renews set; any other is paid once.
type Biller interface {
	Seller
	Follower

	// Bills reports whether it can charge on the plan's periods.
	Bills(Plan) bool

	// SetRenewing ends the charges with the present period, or resumes them.
	SetRenewing(ctx context.Context, sub Subscription, renew bool) error

	// Portal gives a link to the customer's cards and invoices.
	Portal(ctx context.Context, sub Subscription, returnURL string) (string, error)
}

// Billing is a provider's word on a subscription.
type Billing struct {
	BillingState
	// Payments holds every paid period that the shop may not have recorded.
	Payments []Verified
}
