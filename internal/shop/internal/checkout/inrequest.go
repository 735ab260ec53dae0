package checkout

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	// maxInRequestOffers keeps a challenge within the header sizes that proxies allow.
	maxInRequestOffers = 6
	maxWallGoods       = 50
)

var (
	errAuthorizationUsed = model.Errorf(model.PaymentRequired, "this payment has been used")
	errNeverPaid         = declined("it did not go through")
	errNotConfirmed      = &model.Error{
		Message:    "this payment is not confirmed yet; do not pay again, but repeat this request with the same payment shortly",
		RetryAfter: model.FirstCheck,
	}
)

// Authorization is a request's signed permission to take money. None of it is trusted
// until its collector has verified Proof, which must bind Reference and Amount.
type Authorization struct {
	Reference, Proof string
	Amount           money.Amount
	Expires          time.Time
	// Good, if set, chooses among goods of one price.
	Good string

	// Wanted are the ids of the goods that would open the request.
	Wanted []string
	Buyer  model.Buyer
	// Client is the limit.Client key, and Request the method and address.
	Client, Request string
	// Safe says that the request has no effect, and so may be served again.
	Safe bool
}

// caller identifies the request, which a retry must match.
func (a Authorization) caller() string {
	return account.HashSecret(fmt.Sprintf("%q", []string{a.Client, a.Request, cmp.Or(a.Buyer.External, a.Buyer.Account), a.Proof}))
}

// InRequestOffer is a good, and what a collector would take for it.
type InRequestOffer struct {
	Good     model.Good
	Provider provider.Collector
	Price    money.Amount
}

// InRequestOffers lists what the shop's collectors would take for goods that are on
// sale. The cheapest is first, since programs take the first.
func (s *Checkouts) InRequestOffers(list ...model.Good) []InRequestOffer {
	return s.inRequestOffersAt(s.Rates(), list)
}

func (s *Checkouts) inRequestOffersAt(rates money.Rates, list []model.Good) (offers []InRequestOffer) {
	for _, p := range s.Config.Providers {
		c, ok := p.(provider.Collector)
		for i := 0; ok && i < len(list); i++ {
			for _, price := range list[i].PricesBy(rates, money.Rates.ConvertFinely) {
				if charge, can := c.Charge(price); can && provider.SoldThrough(list[i].Sale, c) && list[i].OpensSomething() {
					offers = append(offers, InRequestOffer{list[i], c, charge})
					break
				}
			}
		}
	}
	slices.SortStableFunc(offers, func(a, b InRequestOffer) int { return a.Price.Value.Cmp(b.Price.Value) })
	return offers[:min(len(offers), maxInRequestOffers)]
}

// PayInRequest takes an authorization's money, once however often and wherever
// it is presented, and says on whose account the request is to be served.
func (s *Checkouts) PayInRequest(ctx context.Context, c provider.Collector, a Authorization) (Delivery, error) {
	source := model.Source{Provider: c.Name(), Environment: c.Environment(), Reference: a.Reference}
	seen := func() (bool, error) {
		return records.QuickView(ctx, s.DB, func(t *records.Tx) (bool, error) { return seenAuthorization(t, source), nil })
	}
	known, err := seen()
	if err != nil {
		return Delivery{}, err
	}
	if !known {
		d, err := s.payNewAuthorization(ctx, c, a, source)
		if !model.Is(err, model.PaymentRequired) {
			return d, err
		}
		// A concurrent copy of the request may have paid first, and its buyer must not be asked to pay again.
		if known, seenErr := seen(); !known {
			return Delivery{}, cmp.Or(seenErr, err)
		}
	}
	return s.resumeCollection(ctx, c, a, source)
}

func seenAuthorization(t *records.Tx, source model.Source) bool {
	return records.Collections.Has(t, source.Parts()...) || records.PaymentsBySource.Has(t, source.Parts()...)
}

// payNewAuthorization takes an authorization not seen before. It stores nothing until the collector
// has verified it.
func (s *Checkouts) payNewAuthorization(ctx context.Context, c provider.Collector, a Authorization, source model.Source) (Delivery, error) {
	if err := s.State.NeedRoom(); err != nil {
		return Delivery{}, err
	}
	offer, err := s.offerFor(ctx, c, a)
	if err != nil {
		return Delivery{}, err
	}
	if err := s.limitCollection(a.Client); err != nil {
		return Delivery{}, err
	}
	refusal, err := c.Verify(ctx, a.Proof)
	if err != nil {
		return Delivery{}, fmt.Errorf("verifying a payment at %s: %w", c.Name(), err)
	}
	if refusal != "" {
		return Delivery{}, declined(refusal)
	}
	claim, err := records.Update(ctx, s.DB, func(t *records.Tx) (model.Collection, error) { return s.claimAuthorization(t, a, source, offer) })
	if err != nil {
		return Delivery{}, err
	}
	if claim.Order == "" {
		s.collectionLimit.Forgive(a.Client)
		return Delivery{Account: a.Buyer.Account}, nil
	}
	p, err := s.collect(ctx, c, claim)
	return s.serveCollected(ctx, claim, a.Client, p, err)
}

func declined(reason string) error {
	return model.Errorf(model.PaymentRequired, "the payment was declined: %s", reason)
}

func (s *Checkouts) offerFor(ctx context.Context, c provider.Collector, a Authorization) (InRequestOffer, error) {
	if !s.Now().Before(a.Expires) {
		return InRequestOffer{}, declined("it has expired")
	}
	// Money is about to move, so nothing is read from the cache.
	listings, err := records.QuickView(ctx, s.DB, func(t *records.Tx) ([]model.Listing, error) { return s.offered(t, a.Wanted, maxWallGoods), nil })
	if err != nil {
		return InRequestOffer{}, err
	}
	var onSale []model.Good
	for _, l := range listings {
		if l.Selectable() && (a.Good == "" || a.Good == l.ID) {
			onSale = append(onSale, l.Good)
		}
	}
	// An offer is not stored, and a live rate may have moved while it was being signed.
	for _, rates := range []money.Rates{s.Rates(), s.FormerRates()} {
		for _, o := range s.inRequestOffersAt(rates, onSale) {
			if o.Provider.Name() == c.Name() && o.Price.Equal(a.Amount) {
				return o, nil
			}
		}
	}
	return InRequestOffer{}, declined(fmt.Sprintf("nothing that opens this is on sale for %s", a.Amount))
}

// limitCollection counts a call to a collector against the rate limit. A call that ends in
// a payment is later taken off the count.
func (s *Checkouts) limitCollection(client string) error {
	if s.collectionLimit.Allow(client) {
		return nil
	}
	return model.TooMany("unsettled payments", s.collectionLimit.Each.Interval())
}

// claimAuthorization binds a to an order, which freezes the terms and holds the
// stock. It gives the zero collection if the buyer has no need to pay.
func (s *Checkouts) claimAuthorization(t *records.Tx, a Authorization, source model.Source, offer InRequestOffer) (claim model.Collection, err error) {
	if seenAuthorization(t, source) {
		return claim, errAuthorizationUsed
	}
	g, exists := s.GoodByID(t, offer.Good.ID)
	if !exists || !s.ListingTx(t, g).Selectable() {
		return claim, declined("the good is no longer on sale")
	}
	buyer, err := inRequestBuyer(t, a.Buyer)
	if err != nil {
		return claim, err
	}
	if !g.PerCall() {
		switch {
		case s.DecideTx(t, buyer.ID, a.Wanted...).Reason == access.ByGrant:
			return claim, nil
		case s.AlreadyHas(t, buyer.ID, g, source.Environment):
			return claim, ErrSubscribed
		case slices.ContainsFunc(t.UnfinishedOrders(buyer.ID, g.ID), func(o model.Order) bool { return o.Provider == source.Provider || o.Status == model.OrderPending }):
			return claim, &model.Error{Message: "an earlier payment of yours for this is not confirmed yet; this one was not taken", RetryAfter: model.FirstCheck}
		}
	}
	o, err := s.newOrder(t, buyer.ID, g, offer.Price, source.Provider, source.Environment)
	if err != nil {
		return claim, err
	}
	if o.Holds, err = s.HoldUnits(t, g, o.Environment, nil); err != nil {
		return claim, declined(err.Error())
	}
	addOrder(t, o)
	claim = model.Collection{
		Source: source, Order: o.ID, Amount: o.Price, Proof: a.Proof, Expires: a.Expires, Caller: a.caller(), Safe: a.Safe,
		Lasts: !g.PerCall(), OwesToken: !a.Buyer.Known() && a.Buyer.External == "",
	}
	if claim.Expires.After(o.Expires) {
		claim.Expires = o.Expires
	}
	leaseCollection(t, &claim)
	beginAttempt(t, &claim)
	saveCollection(t, &claim)
	t.Schedule(model.Job{Kind: model.FollowCollectionJob, Subject: claim.Subject()}, collectionCheck)
	return claim, nil
}

// inRequestBuyer finds or makes the buyer's account. It ignores who signed the payment,
// since that is public.
func inRequestBuyer(t *records.Tx, b model.Buyer) (model.Account, error) {
	switch {
	case b.Known():
		return account.BuyersAccount(t, b)
	case b.External != "":
		return account.EnsureAccount(t, "", b.External)
	}
	return t.AddAnonymous(true), nil
}
