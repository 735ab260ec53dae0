package caddyfile

import (
	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/module"
)

// appleSyntax reads:
//
//	provider apple {
//		bundle_id <id>
//		app_id <n>
//		shared_secret <secret>
//		review_accounts <account>...
//		issuer_id <id>
//		key_id <id>
//		private_key <secret>
//		root_ca <file>
//		api_base <url>
//		sandbox_api_base <url>
//		verify_url <url>
//		sandbox_verify_url <url>
//	}
func appleSyntax() (caddy.Module, subdirectives) {
	a := new(module.Apple)
	return a, subdirectives{
		"bundle_id":          text("<id>", &a.BundleID),
		"app_id":             number(&a.AppID),
		"shared_secret":      text("<secret>", &a.SharedSecret),
		"review_accounts":    texts("<account>...", &a.ReviewAccounts),
		"issuer_id":          text("<id>", &a.IssuerID),
		"key_id":             text("<id>", &a.KeyID),
		"private_key":        text("<secret>", &a.PrivateKey),
		"root_ca":            text("<file>", &a.RootCA),
		"api_base":           text("<url>", &a.APIBase),
		"sandbox_api_base":   text("<url>", &a.SandboxAPIBase),
		"verify_url":         text("<url>", &a.VerifyURL),
		"sandbox_verify_url": text("<url>", &a.SandboxVerifyURL),
	}
}
