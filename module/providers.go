package module

import (
	"fmt"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/sandbox"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/stripe"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// providerModule is a guest module under paywall.providers.
type providerModule interface {
	provider(e *expander) (shop.Provider, error)
}

func (s *Shop) loadProviders(ctx caddy.Context, e *expander) error {
	loaded, err := ctx.LoadModule(s, "ProvidersRaw")
	if err != nil {
		return err
	}
	modules, _ := loaded.([]any)
	for _, m := range modules {
		configured, ok := m.(providerModule)
		if !ok {
			return fmt.Errorf("%T is not a provider", m)
		}
		p, err := configured.provider(e)
		if err != nil {
			return fmt.Errorf("provider %s: %w", caddy.GetModuleName(m), err)
		}
		if p != nil {
			s.config.Providers = append(s.config.Providers, p)
		}
	}
	return nil
}

// Sandbox takes test money, from loopback clients only. It refuses to load
// beside a provider that takes real money.
type Sandbox struct{}

// CaddyModule implements caddy.Module.
func (*Sandbox) CaddyModule() caddy.ModuleInfo { return info[Sandbox]("paywall.providers.sandbox") }

func (*Sandbox) provider(*expander) (shop.Provider, error) { return sandbox.Provider{}, nil }

// Coins changes nothing: every shop takes its own coins for prices that are in them.
type Coins struct{}

// CaddyModule implements caddy.Module.
func (*Coins) CaddyModule() caddy.ModuleInfo { return info[Coins]("paywall.providers.coins") }

func (*Coins) provider(*expander) (shop.Provider, error) { return nil, nil }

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
