package shop

import (
	"context"
	"slices"
)

// Prospect is a good as one account would buy it now.
type Prospect struct {
	// Listing has the price and period of a renewal, if Extends is set.
	Listing
	Decision Decision
	// Offers leaves out those that a checkout would refuse as needless.
	Offers []Offer
	// Extends is the prepaid subscription that every one of the offers extends.
	Extends *Subscription
	// Subscribed says that a checkout would meet ErrSubscribed.
	Subscribed bool
}

// Prospect reads one good, by id or code, for an account or a stranger.
func (s *Shop) Prospect(ctx context.Context, account, name string) (Prospect, error) {
	return view(ctx, s, func(t *tx) (Prospect, error) {
		g, err := s.good(t, name)
		if err != nil {
			return Prospect{}, err
		}
		p := Prospect{Listing: s.listing(t, g), Decision: s.decide(t, account, g.ID), Offers: s.Offers(g)}
		if account == "" {
			return p, nil
		}
		if sub, offers := s.extensions(t, account, g); len(offers) > 0 {
			// It has its unit already, so stock does not matter.
			p.Good, p.OffSale, p.Offers, p.Extends = g.renewal(), g.extensionOffSale(sub, t.now), offers, &sub
			return p, nil
		}
		if s.trialSpent(t, account, g, s.mainEnvironment()) {
			p.Good = g.withoutTrial()
			p.Offers = s.Offers(p.Good)
		}
		offered := len(p.Offers)
		p.Offers = slices.DeleteFunc(p.Offers, func(o Offer) bool { return s.hasAlready(t, account, g, s.environmentOf(t, account, o)) })
		p.Subscribed = len(p.Offers) < offered && p.Decision.Reason != ByGrant
		return p, nil
	})
}

// extensions lists the ways to add a period to an account's prepaid subscription.
func (s *Shop) extensions(t *tx, account string, g Good) (sub Subscription, offers []Offer) {
	if g.Plan == nil {
		return sub, nil
	}
	for _, o := range s.Offers(g.renewal()) {
		if found, ok := s.prepaid(t, account, g.ID, s.environmentOf(t, account, o)); ok && (sub.ID == "" || sub.ID == found.ID) {
			sub, offers = found, append(offers, o)
		}
	}
	return sub, offers
}

// Purchases is Owned as its buyer may see it: without the goods that they have
// only through a bundle that hides its items.
func (s *Shop) Purchases(ctx context.Context, account string) ([]Owned, error) {
	owned, err := s.Owned(ctx, account)
	if err != nil {
		return nil, err
	}
	return view(ctx, s, func(t *tx) ([]Owned, error) {
		// Only an open bundle leads on to its items.
		items := func(id string) []string {
			if g, _ := s.goodByID(t, id); !g.Bundle.HideItems {
				return g.Bundle.ids()
			}
			return nil
		}
		shown := map[string]bool{}
		for _, grant := range grants.lookUp(t, grantsByAccount.all(t, account)) {
			if s.grantStatus(grant, t.now) != GrantActive {
				continue
			}
			for _, id := range slices.Concat(reach([]string{grant.Good}, items), s.openlyFrozen(t, grant)) {
				shown[id] = true
			}
		}
		return slices.DeleteFunc(slices.Clone(owned), func(o Owned) bool { return !shown[o.Good.ID] }), nil
	})
}

// openlyFrozen lists a one-off grant's items, but for those that a bundle hides.
func (s *Shop) openlyFrozen(t *tx, grant Grant) []string {
	if bundle, _ := s.goodByID(t, grant.Good); bundle.Bundle.HideItems {
		return nil
	}
	var hidden []string
	for _, id := range grant.Items {
		if inner, _ := s.goodByID(t, id); inner.Bundle.HideItems {
			hidden = append(hidden, idsOf(s.contents(t, inner))...)
		}
	}
	return slices.DeleteFunc(slices.Clone(grant.Items), func(id string) bool { return slices.Contains(hidden, id) })
}
