package caddyfile

import (
	"fmt"

	"github.com/caddyserver/caddy/v2/caddyconfig/httpcaddyfile"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/module"
)

// parseGate reads:
//
//	paywall [<shop>] {
//		good <id> { ... }
//		free <pattern>...
//		hosts <host>...
//		wall_template <file>
//		identity <placeholder>
//		max_devices <n>
//		words <file>
//		language <tag>
//		meter <n> <duration> { ... }
//		crawlers <engine>... { ... }
//		gifts <n> { ... }
//		report_owned <good>...
//		preview { ... }
//		redact <pattern>...
//		feed <path>...
//	}
func parseGate(h httpcaddyfile.Helper) (_ []httpcaddyfile.ConfigValue, err error) {
	h.Next()
	p := newParser(h.Dispenser)
	g := &module.Gate{Sources: p.sources}
	if g.Shop, err = p.configuredShop(h); err != nil {
		return nil, err
	}
	err = p.block("paywall", subdirectives{
		"good": {usage: "<id>", repeats: true, hasBlock: true, read: func(args []string) error {
			p.note("good " + args[0])
			good, err := p.good(args[0])
			g.Goods = append(g.Goods, good)
			return err
		}},
		"free": list("<pattern>...", &g.Free, func(pattern string) error {
			_, err := address.NewSite(nil, []string{pattern})
			return err
		}),
		"hosts": list("<host>...", &g.Hosts, func(host string) error {
			_, err := address.NewSite([]string{host}, nil)
			return err
		}),
		"preview":       p.preview(g),
		"redact":        list("<pattern>...", &g.Redact, checkRedacted),
		"feed":          list("<path>...", &g.Feeds, checkFeed),
		"wall_template": noted(text("<file>", &g.WallTemplate)),
		"meter":         p.meter(g),
		"crawlers":      p.crawlers(g),
		"gifts":         p.gifts(g),
		"identity":      noted(text("<placeholder>", &g.Identity)),
		"report_owned":  noted(list("<good>...", &g.ReportOwned, func(string) error { return nil })),
		"max_devices":   noted(number(&g.MaxDevices)),
		"words":         noted(text("<file>", &g.Words)),
		"language":      noted(text("<tag>", &g.Language)),
	})
	if err != nil {
		return nil, err
	}
	return h.NewRoute(nil, g), nil
}

// good reads:
//
//	good <id> {
//		title <text>
//		description <text>
//		code <code>
//		price <decimal> <currency>
//		path <pattern>...
//		secret <secret>
//		shared_secret <secret>
//		validity <duration>
//		uses <n>
//		every <duration>|month|year
//		renewal_price <decimal> <currency>
//		grace <duration>
//		includes <good>...
//		vat <percent>
//		limit <n>
//		coins <n> <name>
//		store_product_id <id>
//	}
func (p *parser) good(id string) (module.Good, error) {
	g := module.Good{ID: id, Coins: map[string]int64{}}
	err := p.block("good "+id, subdirectives{
		"title":            text("<text>", &g.Title),
		"description":      text("<text>", &g.Description),
		"code":             text("<code>", &g.Code),
		"secret":           text("<secret>", &g.Secret),
		"shared_secret":    text("<secret>", &g.SharedSecret),
		"validity":         duration(&g.Validity),
		"uses":             number(&g.Uses),
		"every":            text("<duration|month|year>", &g.Every),
		"grace":            duration(&g.Grace),
		"includes":         list("<good>...", &g.Includes, func(string) error { return nil }),
		"vat":              text("<percent>", &g.VAT),
		"store_product_id": text("<id>", &g.StoreProductID),
		"limit": {usage: "<n>", read: func(args []string) error {
			g.Limit = new(int64)
			return number(g.Limit).read(args)
		}},
		"coins": {usage: "<n> <name>", repeats: true, read: func(args []string) (err error) {
			if g.Coins[args[1]] != 0 {
				return fmt.Errorf("%s is given twice; keep one", args[1])
			}
			g.Coins[args[1]], err = parseNumber(args[0])
			return err
		}},
		"renewal_price": {usage: "<decimal> <currency>", read: func(args []string) error {
			g.RenewalPrice = &module.Price{Amount: args[0], Currency: args[1]}
			_, err := money.Parse(args[0], args[1])
			return err
		}},
		"price": {usage: "<decimal> <currency>", repeats: true, read: func(args []string) error {
			g.Prices = append(g.Prices, module.Price{Amount: args[0], Currency: args[1]})
			_, err := money.Parse(args[0], args[1])
			return err
		}},
		"path": list("<pattern>...", &g.Paths, func(pattern string) error {
			if _, err := address.ParsePattern(pattern); err != nil {
				return fmt.Errorf("%q %w", pattern, err)
			}
			return nil
		}),
	})
	return g, err
}
