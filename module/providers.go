package module

import (
	"fmt"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/sandbox"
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
