package caddyfile

import (
	"github.com/caddyserver/caddy/v2/caddyconfig/httpcaddyfile"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/module"
)

// parseIAP reads:
//
//	paywall_iap [<matcher>] [<shop>]
func parseIAP(h httpcaddyfile.Helper) (caddyhttp.MiddlewareHandler, error) {
	h.Next()
	p := newParser(h.Dispenser)
	name, err := p.configuredShop(h)
	if err != nil {
		return nil, err
	}
	return &module.IAP{Shop: name}, p.block("paywall_iap", nil)
}
