// Package paywall is a Caddy plugin that sells access to anything behind Caddy:
// pages, files and API calls. Importing it registers its modules and its
// Caddyfile syntax, which is all that xcaddy needs.
package paywall

import (
	_ "github.com/caddy-paywall/caddy-paywall/caddyfile" // the Caddyfile syntax
	_ "github.com/caddy-paywall/caddy-paywall/module"    // the Caddy modules
)
