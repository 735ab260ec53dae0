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
	v.ClientIP, _ = caddyhttp.GetVar(ctx, caddyhttp.ClientIPVarKey).(string)
	v.ViaTrustedProxy, _ = caddyhttp.GetVar(ctx, caddyhttp.TrustedProxyVarKey).(bool)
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

// unavailable answers 503 itself. A returned error would go to handle_errors,
// where a file_server could send the paid file.
func (s *Shop) unavailable(w http.ResponseWriter, r *http.Request, v httpx.Visit, err error) error {
	httpx.FailJSON(s.config.Log)(w, httpx.Own(w, r, v, r.URL), err)
	return nil
}
