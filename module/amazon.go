package module

import (
	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/amazon"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Amazon verifies one-time purchases in the Amazon Appstore.
type Amazon struct {
	// The developer account's Shared Key. May be {env.X} or {file.X}.
	SharedSecret string `json:"shared_secret,omitempty"`
	// The accounts, by id, email or external id, that may use test purchases.
	ReviewAccounts []string `json:"review_accounts,omitempty"`
	// Replaces the address of the Receipt Verification Service. One that ends in
	// /sandbox makes every purchase a test.
	APIBase string `json:"api_base,omitempty"`
}

// CaddyModule implements caddy.Module.
func (*Amazon) CaddyModule() caddy.ModuleInfo { return info[Amazon]("paywall.providers.amazon") }

func (a *Amazon) provider(e *expander) (shop.Provider, error) {
	return amazon.New(amazon.Config{
		SharedSecret:   e.expand("shared_secret", a.SharedSecret),
		ReviewAccounts: e.expandAll("review_accounts", a.ReviewAccounts),
		APIBase:        e.expand("api_base", a.APIBase),
	})
}
