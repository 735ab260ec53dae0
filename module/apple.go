package module

import (
	"fmt"
	"os"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/apple"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Apple verifies purchases made in an app from the App Store.
type Apple struct {
	// The app's bundle id, such as com.example.app.
	BundleID string `json:"bundle_id,omitempty"`
	// The app's numeric Apple ID. If set, production notifications must carry it.
	AppID int64 `json:"app_id,omitempty"`
	// The app's shared secret, for legacy receipts. May be {env.X} or {file.X}.
	SharedSecret string `json:"shared_secret,omitempty"`
	// Accounts, by id, email or external id, that may use sandbox purchases.
	ReviewAccounts []string `json:"review_accounts,omitempty"`

	// The issuer id of an In-App Purchase key, for the App Store Server API.
	IssuerID string `json:"issuer_id,omitempty"`
	// That key's id.
	KeyID string `json:"key_id,omitempty"`
	// The text of that key's .p8 file. May be {env.X} or {file.X}.
	PrivateKey string `json:"private_key,omitempty"`

	// A PEM file of roots to trust instead of Apple's. For tests.
	RootCA string `json:"root_ca,omitempty"`
	// Replaces the address of the App Store Server API.
	APIBase string `json:"api_base,omitempty"`
	// Replaces the address of its sandbox. Default: api_base, if that is set.
	SandboxAPIBase string `json:"sandbox_api_base,omitempty"`
	// Replaces the address of verifyReceipt.
	VerifyURL string `json:"verify_url,omitempty"`
	// Replaces the address of its sandbox. Default: verify_url, if that is set.
	SandboxVerifyURL string `json:"sandbox_verify_url,omitempty"`
}

// CaddyModule implements caddy.Module.
func (*Apple) CaddyModule() caddy.ModuleInfo { return info[Apple]("paywall.providers.apple") }

func (a *Apple) provider(e *expander) (_ shop.Provider, err error) {
	c := apple.Config{
		BundleID: e.expand("bundle_id", a.BundleID), AppID: a.AppID,
		SharedSecret: e.expand("shared_secret", a.SharedSecret),
		IssuerID:     e.expand("issuer_id", a.IssuerID), KeyID: e.expand("key_id", a.KeyID),
		PrivateKey: e.expand("private_key", a.PrivateKey),
		APIBase:    e.expand("api_base", a.APIBase), SandboxAPIBase: e.expand("sandbox_api_base", a.SandboxAPIBase),
		VerifyURL: e.expand("verify_url", a.VerifyURL), SandboxVerifyURL: e.expand("sandbox_verify_url", a.SandboxVerifyURL),
		ReviewAccounts: e.expandAll("review_accounts", a.ReviewAccounts),
	}
	if a.RootCA != "" {
		if c.RootCA, err = os.ReadFile(e.expand("root_ca", a.RootCA)); err != nil {
			return nil, fmt.Errorf("root_ca: %w; name a PEM file, or leave it out to trust Apple", err)
		}
	}
	return apple.New(c)
}
