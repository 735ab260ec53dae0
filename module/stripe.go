package module

import (
	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/stripe"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Stripe takes cards and other methods through Stripe Checkout.
type Stripe struct {
	// A secret or restricted key. May be {env.X} or {file.X}.
	SecretKey string `json:"secret_key,omitempty"`
	// The signing secret of the webhook endpoint. May be {env.X} or {file.X}.
	WebhookSecret string `json:"webhook_secret,omitempty"`
	// Replaces the address of Stripe's API.
	APIBase string `json:"api_base,omitempty"`
	// Lets buyers enter promotion codes.
	PromotionCodes bool `json:"promotion_codes,omitempty"`
	// Has Stripe Tax work out the tax.
	AutomaticTax bool `json:"automatic_tax,omitempty"`
	// Whether prices are "inclusive" or "exclusive" of that tax. Default: the
	// Stripe account's setting.
	TaxBehavior string `json:"tax_behavior,omitempty"`
}

// CaddyModule implements caddy.Module.
func (*Stripe) CaddyModule() caddy.ModuleInfo { return info[Stripe]("paywall.providers.stripe") }

func (s *Stripe) provider(e *expander) (shop.Provider, error) {
	return stripe.New(stripe.Config{
		SecretKey:      e.expand("secret_key", s.SecretKey),
		WebhookSecret:  e.expand("webhook_secret", s.WebhookSecret),
		APIBase:        e.expand("api_base", s.APIBase),
		PromotionCodes: s.PromotionCodes, AutomaticTax: s.AutomaticTax, TaxBehavior: s.TaxBehavior,
	})
}
