package checkout

import (
	"cmp"
	"context"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// Listing reads one good, by id or code, for its own page.
func (s *Checkouts) Listing(ctx context.Context, name string) (model.Listing, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Listing, error) {
		g, err := s.GoodTx(t, name)
		return s.ListingTx(t, g), err
	})
}

// ListingTx says whether g is on sale, and what it includes.
func (s *Checkouts) ListingTx(t *records.Tx, g model.Good) model.Listing {
	const named = 20
	l := model.Listing{Good: g, OffSale: g.OffSaleAt(t.Now)}
	if l.OffSale == "" && !s.InStock(t, s.IndexedUnits(t, g), s.MainEnvironment(), nil) {
		l.OffSale = model.SoldOut
	}
	for i := 0; i < len(g.Bundle.Items) && len(l.Includes) < named && !g.Bundle.HideItems; i++ {
		if item, found := s.GoodByID(t, g.Bundle.Items[i].Good); found {
			l.Includes = append(l.Includes, item.Title)
		}
	}
	return l
}

// Offered lists what a wall shows for the goods with these ids or codes: those goods, and
// the bundles on sale that hold them. The parameter most bounds how many goods it reads.
// Another node's change shows once the feed has brought it.
func (s *Checkouts) Offered(ctx context.Context, names []string, most int) ([]model.Listing, error) {
	return records.CachedViewIn(ctx, s.DB, s.State.WallCache, func(t *records.Tx) ([]model.Listing, error) { return s.offered(t, names, most), nil },
		func(list []model.Listing) bool { return len(list) > 0 })
}

func (s *Checkouts) offered(t *records.Tx, names []string, most int) (list []model.Listing) {
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	var ids []string
	for _, name := range names[:min(len(names), most)] {
		if g, err := s.GoodTx(t, name); err == nil && !slices.Contains(ids, g.ID) {
			list, ids = append(list, s.ListingTx(t, g)), append(ids, g.ID)
		}
	}
	bundles := s.BundlesContaining(ids...)
	for _, id := range bundles[:min(len(bundles), most-len(ids))] {
		if g, found := s.GoodByID(t, id); found && g.Status != model.StatusHidden {
			if l := s.ListingTx(t, g); l.OffSale == "" {
				list = append(list, l)
			}
		}
	}
	if slices.ContainsFunc(list, func(l model.Listing) bool { return l.OffSale == "" && l.Status == model.StatusAvailable }) {
		list = slices.DeleteFunc(list, func(l model.Listing) bool { return l.Status == model.StatusHidden })
	}
	if slices.ContainsFunc(list, func(l model.Listing) bool { return l.OffSale != model.Withdrawn }) {
		list = slices.DeleteFunc(list, func(l model.Listing) bool { return l.OffSale == model.Withdrawn })
	}
	slices.SortFunc(list, func(a, b model.Listing) int { return cmp.Compare(a.Number, b.Number) })
	return list
}

// BuyerListing is a good as one account would buy it now.
type BuyerListing struct {
	// Listing has the price and period of a renewal, if Extends is set.
	model.Listing
	Decision access.Decision
	// Offers leaves out those that a checkout would refuse as a duplicate.
	Offers []catalog.Offer
	// Extends is the prepaid subscription that every one of the offers extends.
	Extends *model.Subscription
	// Subscribed says that a checkout would meet ErrSubscribed.
	Subscribed bool
	// Plans has each plan of a subscription. The fields above are of the first.
	Plans []PlanListing
}

// BuyerListing reads one good, by id or code, for an account or a stranger.
func (s *Checkouts) BuyerListing(ctx context.Context, account, name string) (BuyerListing, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (BuyerListing, error) {
		g, err := s.GoodTx(t, name)
		if err != nil {
			return BuyerListing{}, err
		}
		p := BuyerListing{Listing: s.ListingTx(t, g), Decision: s.DecideTx(t, account, g.ID), Offers: s.Offers(g), Plans: s.planListings(t, account, g)}
		if account == "" {
			return p, nil
		}
		held := s.withHeldSeats(t, account, g)
		if sub, offers := s.extensions(t, account, held); len(offers) > 0 {
			// It has its unit already, so stock does not matter.
			p.Good, p.OffSale, p.Offers, p.Extends = held.Renewal(), g.ExtensionOffSale(sub, t.Now), offers, &sub
			return p, nil
		}
		if s.TrialUsed(t, account, g, s.MainEnvironment()) {
			p.Good = g.WithoutTrial()
			p.Offers = s.Offers(p.Good)
		}
		if len(p.Plans) > 0 && p.Plans[0].Intent == IntentSwitch && !p.Decision.Allowed() {
			p.Good, p.Offers = p.Plans[0].Good, p.Plans[0].Offers
			return p, nil
		}
		offered := len(p.Offers)
		p.Offers = slices.DeleteFunc(p.Offers, func(o catalog.Offer) bool { return s.AlreadyHas(t, account, g, s.environmentOf(t, account, o)) })
		p.Subscribed = len(p.Offers) < offered && p.Decision.Reason != access.ByGrant
		return p, nil
	})
}

// extensions lists the ways to add a period to an account's prepaid subscription.
func (s *Checkouts) extensions(t *records.Tx, account string, g model.Good) (sub model.Subscription, offers []catalog.Offer) {
	if g.Plan == nil {
		return sub, nil
	}
	for _, o := range s.Offers(g.Renewal()) {
		if found, ok := s.Prepaid(t, account, g.ID, g.Seats, s.environmentOf(t, account, o)); ok && (sub.ID == "" || sub.ID == found.ID) {
			sub, offers = found, append(offers, o)
		}
	}
	return sub, s.continueDiscount(g.Renewal(), offers, sub)
}
