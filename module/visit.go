package module

import (
	"net/http"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

func visitOf(r *http.Request) httpx.Visit {
	ctx := r.Context()
	v := httpx.Visit{Original: r.URL}
	if original, ok := ctx.Value(caddyhttp.OriginalRequestCtxKey).(http.Request); ok {
		v.Original = original.URL
	}
	vars, _ := ctx.Value(caddyhttp.VarsCtxKey).(map[string]any)
	v.ClientIP, _ = vars[caddyhttp.ClientIPVarKey].(string)
	v.ViaTrustedProxy, _ = vars[caddyhttp.TrustedProxyVarKey].(bool)
	return v
}

// serverOf gives the server whose handler is being provisioned, if there is one.
func serverOf(ctx caddy.Context) *caddyhttp.Server {
	server, _ := ctx.Value(caddyhttp.ServerCtxKey).(*caddyhttp.Server)
	return server
}

// replacerOf is nil for a request that came through no server of Caddy's.
func replacerOf(r *http.Request) *caddy.Replacer {
	repl, _ := r.Context().Value(caddy.ReplacerCtxKey).(*caddy.Replacer)
	return repl
}
