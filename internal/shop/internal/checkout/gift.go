package checkout

import (
	"context"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// OffersAfterGift lists the ways for a member on a gift, or on time from the seller or an import,
// to have sub's plan renew once that has run out. A checkout of that plan with Renew, at one of
// these providers, is a switch that charges nothing until then.
func (s *Checkouts) OffersAfterGift(ctx context.Context, account string, sub model.Subscription) ([]catalog.Offer, error) {
	if !onGivenTime(sub, s.Now()) {
		return nil, nil
	}
	return records.View(ctx, s.DB, func(t *records.Tx) (offers []catalog.Offer, _ error) {
		g, _ := s.GoodByID(t, sub.Good)
		g, err := g.OnPlan(sub.Terms.PlanID())
		if err != nil || g.Plan == nil || g.OffSaleAt(t.Now) != "" {
			return nil, nil //nolint:nilerr // its plan is no longer sold
		}
		c := choice{Good: g, named: true, maySwitch: true, renew: true}
		for _, o := range s.Offers(g.WithoutTrial()) {
			if intent, from := s.intentOf(t, account, c, o.Provider.Environment()); o.Renews && intent == IntentSwitch && from.ID == sub.ID && canWait(o, g, sub, t.Now) {
				offers = append(offers, o)
			}
		}
		return offers, nil
	})
}

func onGivenTime(sub model.Subscription, now time.Time) bool {
	return sub.OnGiftAt(now) || sub.GivenAt(now)
}

// canWait reports whether the offer's provider can put off g's first charge until sub ends.
func canWait(offer catalog.Offer, g model.Good, sub model.Subscription, now time.Time) bool {
	o := model.Order{Created: now, Terms: g.WithoutTrial().Terms, Renews: true, Switch: &model.Switch{At: sub.PaidThrough}}
	followPaidTime(&o, sub, offer.Provider)
	return o.Renews
}
