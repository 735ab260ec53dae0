package checkout

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/limit"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

// Checkouts opens orders, follows them and manages subscriptions at their providers.
type Checkouts struct {
	*settings.Settings
	*records.DB
	*catalog.Catalog
	*access.Access
	*ledger.Ledger
	*account.Accounts

	// These bound what callers can make the shop store, send or fetch.
	checkoutLimit   *limit.Crowd
	collectionLimit *limit.Crowd
	guessLimit      *limit.Crowd
	pollLimit       *limit.Limiter
}

// New makes the service on top of those below it.
func New(a *account.Accounts) *Checkouts {
	rate, now := cmp.Or(a.Config.CheckoutRate, defaultCheckoutRate), a.Config.Now
	return &Checkouts{
		Settings: a.Settings, DB: a.DB, Catalog: a.Catalog, Access: a.Access, Ledger: a.Ledger, Accounts: a,
		checkoutLimit:   limit.NewCrowd(rate, records.Crowd, now),
		collectionLimit: limit.NewCrowd(rate, records.Crowd, now),
		guessLimit:      limit.NewCrowd(guessRate, records.Crowd, now),
		pollLimit:       limit.New(pollRate, now),
	}
}

var (
	defaultCheckoutRate = limit.Rate{Events: 30, Per: time.Minute}
	// pollRate is enough for a page that polls, and no more, since each poll is a remote call.
	pollRate = limit.Rate{Events: 30, Per: 30 * time.Second}
)

// A checkout asks each provider about only this many of a buyer's orders, the
// newest: each is a remote call, and a stranger can open many. The sweep follows the rest.
const refreshedAtCheckout = 5

// ErrOwned refuses a checkout for a good that the buyer already has.
var ErrOwned = model.Errorf(model.Conflict, "you already own this good")

// ErrSubscribed refuses a second subscription while one gives no access, and yet
// may charge again.
var ErrSubscribed = model.Errorf(model.Conflict, "you already subscribe to this; update your card or cancel on your account page")

// ErrFreeTier refuses a checkout for a good that is had by signing in.
var ErrFreeTier = model.Errorf(model.Conflict, "this is free; sign in with your email address to have it")

// Checkout is a request to buy.
type Checkout struct {
	Buyer model.Buyer
	// Client is the limit.Client key of the caller's address.
	Client string
	Good   string
	// Plan may be empty, for the good's first.
	Plan string
	Choices
	// MaySwitch says that the caller can send the buyer to confirm a switch. Without it, one who
	// renews an alternative is refused.
	MaySwitch bool
	// Provider may be empty, for the first that can sell the good.
	Provider string
	// Serves, if set, says which providers this client may use.
	Serves func(provider.Provider) bool
	// These four are copied to the order.
	Origin, ReturnTo, Language, Locale string
	// Renew asks for automatic renewal, where the plan leaves that to the buyer.
	Renew bool
	// Device labels the token of a stranger's new account.
	Device string
	// Key, if set, keeps a repeated purchase with coins from spending twice.
	Key string
}

// Started is an order that is ready to pay, or pending.
type Started struct {
	Order model.Order
	// Secret is the token of the account that was made for a stranger.
	Secret string
}

// NextURL is where the buyer should go now.
func (st Started) NextURL() string {
	if st.Order.Status == model.OrderOpen && st.Order.URL != "" {
		return st.Order.URL
	}
	return st.Order.ReturnURL()
}

// StartCheckout opens an order at a provider. To keep a buyer from paying
// twice, it gives back an order that they already have for the good.
func (s *Checkouts) StartCheckout(ctx context.Context, c Checkout) (Started, error) {
	if err := errors.Join(c.Buyer.NeedAccountScope(), checkKey(c.Key), s.State.NeedRoom(), s.limitCheckout(ctx, c)); err != nil {
		return Started{}, err
	}
	g, err := s.Good(ctx, c.Good)
	if err == nil {
		err = s.limitGuesses(ctx, c)
	}
	if err == nil && c.Gift != nil {
		var note model.GiftNote
		note, err = c.Gift.Checked(s.Now())
		c.Gift = &note
	}
	if err != nil {
		return Started{}, err
	}
	if c.Buyer, err = s.EnsureLoginAccount(ctx, c.Buyer); err != nil {
		return Started{}, err
	}
	if c.Buyer.Known() {
		unlock, err := s.State.Locks.Lock(ctx, records.OpenOrders.Key(c.Buyer.Account, g.ID))
		if err != nil {
			return Started{}, err
		}
		defer unlock()
		if err := s.refreshOpenOrders(ctx, c, g); err != nil {
			return Started{}, err
		}
	}
	started, err := s.placeOrderOnce(ctx, c, g.ID)
	switch o := started.Order; {
	case err == nil && o.AwaitsConfirmation():
		started.Order, err = s.quoteSwitch(ctx, o)
	case err == nil && o.Reference == "" && o.Switch == nil:
		started.Order, err = s.beginSession(ctx, o)
	}
	return model.ValueOrZero(started, err)
}

// limitCheckout counts a buyer whom the seller knows by account, since many of
// them may come from the seller's own server, and anyone else by address.
func (s *Checkouts) limitCheckout(ctx context.Context, c Checkout) error {
	known := false
	if c.Buyer.Known() {
		a, err := records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Account, error) { return records.Accounts.Need(t, c.Buyer.Account) })
		if err != nil {
			return err
		}
		known = a.Email != "" || a.ExternalID != ""
	}
	checkouts := s.checkoutLimit
	if (known && checkouts.Each.Allow(c.Buyer.Account)) || (!known && checkouts.Allow(c.Client)) {
		return nil
	}
	return model.TooMany("checkouts", checkouts.Each.Interval())
}

// refreshOpenOrders finds a payment whose webhook has not come yet. An outage at one
// provider does not block a checkout at another: a duplicate payment would be refunded.
func (s *Checkouts) refreshOpenOrders(ctx context.Context, c Checkout, g model.Good) error {
	if offer, err := s.chooseOffer(g, c); err == nil {
		c.Provider = offer.Provider.Name()
	}
	open, err := records.QuickView(ctx, s.DB, func(t *records.Tx) ([]model.Order, error) { return t.UnfinishedOrders(c.Buyer.Account, g.ID), nil })
	left := map[string]int{}
	for _, o := range open {
		left[o.Provider]++
	}
	for _, o := range open {
		if left[o.Provider]--; left[o.Provider] >= refreshedAtCheckout {
			continue
		}
		if _, err := s.RefreshOrder(ctx, o.ID); err != nil && c.Provider == o.Provider {
			return err
		}
	}
	return err
}

// beginSession opens the provider's session. The order is stored first, so that no
// session ever exists without one.
func (s *Checkouts) beginSession(ctx context.Context, o model.Order) (model.Order, error) {
	cp, _ := settings.ProviderAs[provider.CheckoutProvider](s.Settings, o.Provider, o.Environment)
	session, err := cp.Begin(ctx, s.Host, o)
	ctx = context.WithoutCancel(ctx)
	if err != nil {
		// A provider may replay a failure for the same order, so a retry gets a new one.
		_, markErr := s.MarkOrder(ctx, o.ID, model.OrderFailed)
		return model.Order{}, errors.Join(fmt.Errorf("starting a checkout at %s: %w", o.Provider, err), markErr)
	}
	return records.Update(ctx, s.DB, func(t *records.Tx) (model.Order, error) {
		o, err := records.Orders.Need(t, o.ID)
		if err == nil {
			o.Reference, o.URL = session.Reference, session.URL
			o.Detail, o.PayableUntil = session.Detail, session.PayableUntil
			if !session.Expires.IsZero() {
				o.Expires = session.Expires
			}
			if !o.PayableUntil.IsZero() && o.PayableUntil.Before(o.Expires) {
				o.Expires = o.PayableUntil
			}
			ledger.SaveOrder(t, o)
		}
		return o, err
	})
}
