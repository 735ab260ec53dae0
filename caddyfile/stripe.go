package caddyfile

import (
	"strings"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/module"
)

// stripeSyntax reads:
//
//	provider stripe {
//		secret_key <secret>
//		webhook_secret <secret>
//		api_base <url>
//		promotion_codes
//		automatic_tax [inclusive|exclusive]
//	}
func stripeSyntax() (caddy.Module, subdirectives) {
	s := new(module.Stripe)
	return s, subdirectives{
		"secret_key":      text("<secret>", &s.SecretKey),
		"webhook_secret":  text("<secret>", &s.WebhookSecret),
		"api_base":        text("<url>", &s.APIBase),
		"promotion_codes": flag(&s.PromotionCodes),
		"automatic_tax": {usage: "[<inclusive|exclusive>]", read: func(args []string) error {
			s.AutomaticTax, s.TaxBehavior = true, strings.Join(args, "")
			return nil
		}},
	}
}
