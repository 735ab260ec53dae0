package shop

import (
	"slices"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// Offer is one way to buy a good: a provider, and what it would charge.
type Offer struct {
	Provider Seller
	Price    money.Amount
	// Renews says that the provider can charge Renewal for each later period.
	Renews  bool
	Renewal money.Amount
}

// Offers lists the providers that can take g's price, in configured order.
func (s *Shop) Offers(g Good) (offers []Offer) {
	prices := g.pricesBy(s.rates(), money.Rates.Convert)
	for _, p := range s.allProviders {
		seller, ok := p.(Seller)
		for i := 0; ok && i < len(prices) && g.SoldThrough(p); i++ {
			if offer, can := s.offer(seller, g, prices[i]); can {
				offers = append(offers, offer)
				break
			}
		}
	}
	return offers
}

func (s *Shop) offer(seller Seller, g Good, price money.Amount) (o Offer, can bool) {
	// Only coins pay a price in coins, and never for a pack of the same coin.
	if price.Currency.IsCoin() && (seller.Name() != CoinsProvider || g.Coins[price.Currency] > 0) {
		return o, false
	}
	o.Provider = seller
	o.Price, can = seller.Charge(price)
	if biller, ok := seller.(Biller); ok && g.Plan != nil && !g.Plan.RenewalDisabled && biller.Bills(*g.Plan) {
		if renewal, priced := s.PriceIn(g.renewal(), price.Currency); priced {
			o.Renewal, o.Renews = seller.Charge(renewal)
		}
	}
	if o.Renews && g.Plan.AutoRenew && price.IsZero() {
		o.Price, can = price, true // a free trial
	}
	return o, can
}

// PriceIn gives g's price in a currency: the one set, or else a conversion.
func (s *Shop) PriceIn(g Good, c money.Currency) (money.Amount, bool) {
	return g.priceIn(c, s.rates(), money.Rates.Convert)
}

// conversion is one of the ways in which rates round.
type conversion func(money.Rates, money.Amount, money.Currency) (money.Amount, bool)

func (g Good) priceIn(c money.Currency, known money.Rates, convert conversion) (money.Amount, bool) {
	set := append([]money.Amount{g.Price}, g.Prices...)
	// With no rates, only a price that is set in c, or in its other unit, converts.
	for _, rates := range []money.Rates{nil, known} {
		for _, price := range set {
			if converted, ok := convert(rates, price, c); ok {
				return converted, true
			}
		}
	}
	return money.Amount{}, false
}

// pricesBy lists g's price in each currency that it has one in, set ones first.
func (g Good) pricesBy(rates money.Rates, convert conversion) []money.Amount {
	prices := append([]money.Amount{g.Price}, g.Prices...)
	for _, c := range append(rates.Currencies(), money.SAT) {
		if slices.ContainsFunc(prices, func(p money.Amount) bool { return p.Currency == c }) {
			continue
		}
		if price, ok := g.priceIn(c, rates, convert); ok {
			prices = append(prices, price)
		}
	}
	return prices
}

// Warnings lists what is probably wrong with a good that is valid.
func (s *Shop) Warnings(g Good) (warnings []string) {
	inStores := g.StoreProductID != "" && slices.ContainsFunc(s.config.Providers, func(p Provider) bool {
		_, ok := p.(AppStore)
		return ok
	})
	if !inStores && len(s.Offers(g)) == 0 && len(s.DirectOffers(g)) == 0 && !s.awaitsRate(g) {
		warnings = append(warnings, "no configured provider can take this good's price, so nobody can buy it: "+
			"add a provider, a price in another currency or a rate, or raise it to the provider's minimum")
	}
	if s.config.ListsPackages && s.unlistable(g) && !s.awaitsRate(g) {
		warnings = append(warnings, unlistedWarning)
	}
	if c, err := g.cover(); err == nil && c.FromURL && !s.config.IgnoreURLs && c.Patterns[0].CoversFrontPage() {
		warnings = append(warnings, "this good's url covers the front page: "+
			"if the url is only a reference, set paths to what it should cover")
	}
	return warnings
}

// logWarnings logs each warning once, however many goods draw it.
func (s *Shop) logWarnings(list []Good) {
	const named = 10
	drawn := map[string][]string{}
	for _, g := range list {
		for _, warning := range s.Warnings(g) {
			drawn[warning] = append(drawn[warning], g.ID)
		}
	}
	for warning, ids := range drawn {
		s.log.Warn(warning, zap.Strings("goods", ids[:min(len(ids), named)]), zap.Int("count", len(ids)))
	}
}
