package caddyfile

import (
	"github.com/caddyserver/caddy/v2/caddyconfig/httpcaddyfile"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/internal/api/gateway"
	"github.com/caddy-paywall/caddy-paywall/module"
)

// parseAdmin reads:
//
//	paywall_admin [<matcher>] [<shop>]
func parseAdmin(h httpcaddyfile.Helper) (caddyhttp.MiddlewareHandler, error) {
	p, name, err := openDirective(h)
	if err != nil {
		return nil, err
	}
	return &module.Admin{Shop: name}, p.block("paywall_admin", nil)
}

// parseIAP reads:
//
//	paywall_iap [<matcher>] [<shop>]
func parseIAP(h httpcaddyfile.Helper) (caddyhttp.MiddlewareHandler, error) {
	p, name, err := openDirective(h)
	if err != nil {
		return nil, err
	}
	return &module.IAP{Shop: name}, p.block("paywall_iap", nil)
}

// parseGateway reads:
//
//	paywall_gateway [<matcher>] [<shop>] {
//		repositories <url>...
//		callbacks <url>...
//		architecture <name>
//	}
func parseGateway(h httpcaddyfile.Helper) (caddyhttp.MiddlewareHandler, error) {
	p, name, err := openDirective(h)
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
