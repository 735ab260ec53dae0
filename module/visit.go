package module

import (
	"net/http"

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

// unavailable answers 503 itself. A returned error would go to handle_errors,
// where a file_server could send the paid file.
func (s *Shop) unavailable(w http.ResponseWriter, r *http.Request, v httpx.Visit, err error) error {
	httpx.FailJSON(s.config.Log)(w, httpx.Own(w, r, v, r.URL), err)
	return nil
}
