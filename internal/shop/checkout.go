package shop

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// An open order is offered again only while there is time to pay it.
const minTimeToPay = 5 * time.Minute

// ErrOwned refuses a checkout for a good that the buyer already has.
var ErrOwned = Errorf(Conflict, "you already own this good")

// ErrSubscribed refuses a second subscription while one gives no access, and yet
// may charge again.
var ErrSubscribed = Errorf(Conflict, "you already subscribe to this; update your card or cancel on your account page")

// Checkout is a request to buy.
type Checkout struct {
	Buyer Buyer
	// Client is the limit.Client key of the caller's address.
	Client string
	Good   string
	// Provider may be empty, for the first that can sell the good.
	Provider string
	// Serves, if set, says which providers this client may use.
	Serves func(Provider) bool
	// Origin and ReturnTo are copied to the order.
	Origin, ReturnTo string
	// Renew asks for automatic renewal, where the plan leaves that to the buyer.
	Renew bool
	// Device labels the token of a stranger's new account.
	Device string
}

// Started is an order that is ready to pay, or pending.
type Started struct {
	Order Order
	// Secret is the token of the account that was made for a stranger.
	Secret string
}

// NextURL is where the buyer should go now.
func (st Started) NextURL() string {
	if st.Order.Status == OrderOpen {
		return st.Order.URL
	}
	return st.Order.ReturnURL()
}

// StartCheckout opens an order at a provider. To keep a buyer from paying
// twice, it gives back an order that they already have for the good.
func (s *Shop) StartCheckout(ctx context.Context, c Checkout) (Started, error) {
	if err := errors.Join(c.Buyer.NeedAccountScope(), s.limitCheckout(ctx, c)); err != nil {
		return Started{}, err
	}
	g, err := s.Good(ctx, c.Good)
	if err != nil {
		return Started{}, err
	}
	if !c.Buyer.Known() && c.Buyer.External != "" {
		a, err := s.EnsureAccount(ctx, "", c.Buyer.External)
		if err != nil {
			return Started{}, err
		}
		c.Buyer.Account = a.ID
	}
	if c.Buyer.Known() {
		unlock, err := s.books.locks.lock(ctx, openOrders.key(c.Buyer.Account, g.ID))
		if err != nil {
			return Started{}, err
		}
		defer unlock()
		if err := s.refreshOpenOrders(ctx, c, g.ID); err != nil {
			return Started{}, err
		}
	}
	started, err := update(ctx, s, func(t *tx) (Started, error) { return s.placeOrder(t, c, g.ID) })
	if err != nil || started.Order.Reference != "" {
		return started, err
	}
	started.Order, err = s.begin(ctx, started.Order)
	return valueOrZero(started, err)
}

// limitCheckout counts a buyer whom the seller knows by account, since many of
// them may come from the seller's own server, and anyone else by address.
func (s *Shop) limitCheckout(ctx context.Context, c Checkout) error {
	known := false
	if c.Buyer.Known() {
		a, err := view(ctx, s, func(t *tx) (Account, error) { return accounts.need(t, c.Buyer.Account) })
		if err != nil {
			return err
		}
		known = a.Email != "" || a.ExternalID != ""
	}
	if known && s.checkouts.Allow(c.Buyer.Account) {
		return nil
	}
	if !known && s.checkouts.Allow(c.Client) && s.crowdCheckouts.Allow("") {
		return nil
	}
	return TooMany("checkouts", s.checkouts.Interval())
}

// refreshOpenOrders finds a payment whose webhook has not come yet. One
// provider's outage does not close the others: a duplicate would be refunded.
func (s *Shop) refreshOpenOrders(ctx context.Context, c Checkout, good string) error {
	open, err := view(ctx, s, func(t *tx) ([]Order, error) { return t.openOrders(c.Buyer.Account, good), nil })
	for _, o := range open {
		if _, err := s.RefreshOrder(ctx, o.ID); err != nil && (c.Provider == "" || c.Provider == o.Provider) {
			return err
		}
	}
	return err
}

func (t *tx) openOrders(account, good string) []Order {
	return orders.lookUp(t, openOrders.all(t, account, good))
}

func (s *Shop) placeOrder(t *tx, c Checkout, good string) (st Started, _ error) {
	g, err := s.good(t, good)
	if err != nil {
		return st, err
	}
	want, extends, err := s.draftOrder(t, c, g)
	if err != nil {
		return st, err
	}
	open := t.openOrders(want.Account, g.ID)
	for _, o := range open {
		awaited := o.Status == OrderPending && s.Counts(o.Environment) && !g.repeatable()
		if awaited || o.standsFor(want) {
			o.ReturnTo = c.ReturnTo
			t.saveOrder(o)
			return Started{Order: o}, nil
		}
	}
	if !extends {
		if want.Holds, err = s.holdUnits(t, g, want.Environment, open); err != nil {
			return st, err
		}
	}
	if want.Account == "" {
		want.Account = t.newID()
		accounts.put(t, Account{ID: want.Account, Created: t.now, Provisional: true}, want.Account)
		_, st.Secret = t.issueToken(Token{Account: want.Account, Scope: ScopeAccount, Environment: Live, Device: true, Label: c.Device})
	} else if _, err := accounts.need(t, want.Account); err != nil {
		return st, err
	}
	t.saveOrder(want)
	ordersByAccount.put(t, want.ID, want.Account, want.ID)
	t.schedule(job{Kind: sweepOrderJob, Subject: want.ID}, firstCheck)
	st.Order = want
	return st, nil
}

// draftOrder prices a checkout, and says whether it extends a prepaid subscription.
func (s *Shop) draftOrder(t *tx, c Checkout, g Good) (_ Order, extends bool, _ error) {
	account, env := t.current(c.Buyer.Account), s.mainEnvironment()
	offer, noOffer := s.chooseOffer(g, c)
	if noOffer == nil {
		env = offer.Provider.Environment()
	}
	if _, extends = s.prepaid(t, account, g.ID, env); extends && g.Plan != nil {
		g = g.renewal()
		offer, noOffer = s.chooseOffer(g, c)
	} else if extends = false; s.hasAlready(t, account, g, env) {
		if s.decide(t, account, g.ID).Reason == ByGrant {
			return Order{}, false, ErrOwned
		}
		return Order{}, false, ErrSubscribed
	}
	if err := cmp.Or(g.OffSaleAt(t.now).refusal(), noOffer); err != nil {
		return Order{}, false, err
	}
	o := Order{
		ID: t.newSecretID(), Account: account, Good: g.ID, Title: g.Title, Price: offer.Price, Terms: s.freeze(t, g),
		Provider: offer.Provider.Name(), Environment: offer.Provider.Environment(),
		Origin: c.Origin, ReturnTo: c.ReturnTo,
		Status: OrderOpen, Created: t.now, Expires: t.now.Add(orderLifetime),
	}
	if len(o.Terms.Items) > maxFrozenItems {
		return Order{}, false, errTooManyFrozen
	}
	if offer.Renews && (g.Plan.AutoRenew || c.Renew) {
		o.Renews, o.Renewal = true, offer.Renewal
	}
	return o, extends, nil
}

// holdUnits keeps a unit of each limited good for a new order. The buyer's
// earlier orders give theirs up, so that the last unit can be paid another way.
func (s *Shop) holdUnits(t *tx, g Good, env Environment, earlier []Order) ([]string, error) {
	for _, o := range earlier {
		if o.Status == OrderOpen && len(o.Holds) > 0 {
			t.releaseUnits(&o)
			t.saveOrder(o)
		}
	}
	limited := s.limitedUnits(t, g)
	if !s.inStock(t, limited, env, nil) {
		return nil, SoldOut.refusal()
	}
	t.countStock(idsOf(limited), env, Stock{Held: 1})
	return idsOf(limited), nil
}

// standsFor reports whether paying o is as good as paying the new order.
func (o Order) standsFor(want Order) bool {
	return o.Status == OrderOpen && o.Reference != "" && o.Expires.Sub(want.Created) > minTimeToPay &&
		o.Provider == want.Provider && o.Environment == want.Environment && o.Origin == want.Origin &&
		o.Price.Equal(want.Price) && o.Renews == want.Renews && o.Renewal.Equal(want.Renewal) && o.Terms.equal(want.Terms)
}

// equal compares the stored forms, since equal sums and times can differ in memory.
func (t Terms) equal(other Terms) bool {
	a, errA := json.Marshal(t)
	b, errB := json.Marshal(other)
	return errA == nil && errB == nil && bytes.Equal(a, b)
}

func (s *Shop) chooseOffer(g Good, c Checkout) (Offer, error) {
	serves := func(p Provider) bool { return c.Serves == nil || c.Serves(p) }
	if c.Provider != "" {
		p := s.Provider(c.Provider)
		if p == nil {
			return Offer{}, Invalidf("provider", "%.40q is not one of this shop's providers", c.Provider)
		}
		if !serves(p) {
			return Offer{}, Errorf(Forbidden, "provider %s does not serve this client", p.Name())
		}
	}
	offers := s.Offers(g)
	i := slices.IndexFunc(offers, func(o Offer) bool {
		return serves(o.Provider) && (c.Provider == "" || c.Provider == o.Provider.Name())
	})
	switch {
	case i >= 0:
		return offers[i], nil
	case c.Provider != "":
		return Offer{}, Invalidf("provider", "%s cannot take this good's price of %s", c.Provider, g.Price)
	}
	return Offer{}, Invalidf("good", "no provider can take its price of %s from this client", g.Price)
}

// begin opens the provider's session. The order is stored first, so that no
// session ever exists without one.
func (s *Shop) begin(ctx context.Context, o Order) (Order, error) {
	seller, _ := providerAs[Seller](s, o.Provider, o.Environment)
	session, err := seller.Begin(ctx, s, o)
	ctx = context.WithoutCancel(ctx)
	if err != nil {
		// A provider may replay a failure for the same order, so a retry gets a new one.
		_, markErr := s.MarkOrder(ctx, o.ID, OrderFailed)
		return Order{}, errors.Join(fmt.Errorf("starting a checkout at %s: %w", o.Provider, err), markErr)
	}
	return update(ctx, s, func(t *tx) (Order, error) {
		o, err := orders.need(t, o.ID)
		if err == nil {
			o.Reference, o.URL = session.Reference, session.URL
			t.saveOrder(o)
		}
		return o, err
	})
}
