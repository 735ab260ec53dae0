package caddyfile

import (
	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/module"
)

// googleSyntax reads:
//
//	provider google {
//		package_name <name>
//		license_key <base64>
//		service_account <json>
//		notification_audience <audience>
//		notification_account <email>
//		review_accounts <account>...
//		api_base <url>
//		token_url <url>
//		keys_url <url>
//	}
func googleSyntax() (caddy.Module, subdirectives) {
	g := new(module.Google)
	return g, subdirectives{
		"package_name":          text("<name>", &g.PackageName),
		"license_key":           text("<base64>", &g.LicenseKey),
		"service_account":       text("<json>", &g.ServiceAccount),
		"notification_audience": text("<audience>", &g.NotificationAudience),
		"notification_account":  text("<email>", &g.NotificationAccount),
		"review_accounts":       texts("<account>...", &g.ReviewAccounts),
		"api_base":              text("<url>", &g.APIBase),
		"token_url":             text("<url>", &g.TokenURL),
		"keys_url":              text("<url>", &g.KeysURL),
	}
}
