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
		"review_accounts":       accountList(&g.ReviewAccounts),
		"api_base":              text("<url>", &g.APIBase),
		"token_url":             text("<url>", &g.TokenURL),
		"keys_url":              text("<url>", &g.KeysURL),
	}
}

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
		"review_accounts": accountList(&a.ReviewAccounts),
		"api_base":        text("<url>", &a.APIBase),
	}
}

func accountList(to *[]string) subdirective {
	return list("<account>...", to, func(string) error { return nil })
}
