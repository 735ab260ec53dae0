package caddyfile

import (
	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/module"
)

// amazonSyntax reads:
//
//	provider amazon {
//		shared_secret <secret>
//		review_accounts <account>...
//		api_base <url>
//	}
func amazonSyntax() (caddy.Module, subdirectives) {
	a := new(module.Amazon)
	return a, subdirectives{
		"shared_secret":   text("<secret>", &a.SharedSecret),
		"review_accounts": texts("<account>...", &a.ReviewAccounts),
		"api_base":        text("<url>", &a.APIBase),
	}
}
