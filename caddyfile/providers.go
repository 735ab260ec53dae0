package caddyfile

import (
	"encoding/json"
	"strings"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/caddyconfig"

	"github.com/caddy-paywall/caddy-paywall/module"
)

// providers gives each provider's empty configuration and the lines that fill it.
var providers = map[string]func() (caddy.Module, subdirectives){
	"apple":   appleSyntax,
	"amazon":  amazonSyntax,
	"google":  googleSyntax,
	"coins":   func() (caddy.Module, subdirectives) { return new(module.Coins), nil },
	"sandbox": func() (caddy.Module, subdirectives) { return new(module.Sandbox), nil },
	"stripe":  stripeSyntax,
	"x402":    x402Syntax,

	"lightning": lightningSyntax,
}

func (p *parser) provider(name string) (json.RawMessage, error) {
	syntax := providers[name]
	if syntax == nil {
		return nil, p.Errf("unknown provider %q; use one of: %s", name, names(providers))
	}
	config, lines := syntax()
	err := p.block("provider "+name, lines)
	return caddyconfig.JSONModuleObject(config, "provider", name, nil), err
}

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
