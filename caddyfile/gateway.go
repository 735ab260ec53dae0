package caddyfile

import (
	"github.com/caddyserver/caddy/v2/caddyconfig/httpcaddyfile"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/internal/api/gateway"
	"github.com/caddy-paywall/caddy-paywall/module"
)

// parseGateway reads:
//
//	paywall_gateway [<matcher>] [<shop>] {
//		repositories <url>...
//		callbacks <url>...
//		architecture <name>
//	}
func parseGateway(h httpcaddyfile.Helper) (caddyhttp.MiddlewareHandler, error) {
	h.Next()
	p := newParser(h.Dispenser)
	name, err := p.configuredShop(h)
	if err != nil {
		return nil, err
	}
	g := &module.Gateway{Shop: name, Sources: p.sources}
	return g, p.block("paywall_gateway", subdirectives{
		"repositories": list("<url>...", &g.Repositories, gateway.CheckRepository),
		"callbacks":    list("<url>...", &g.Callbacks, gateway.CheckCallback),
		"architecture": noted(text("<name>", &g.Architecture)),
	})
}
