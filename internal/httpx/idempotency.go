package httpx

import (
	"cmp"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// IdempotencyKey gives the key from a request's field, or else its header.
func IdempotencyKey(r *Request, field string) (string, error) {
	// The header's draft standard quotes the key, and most clients do not.
	header := strings.Trim(r.Header.Get("Idempotency-Key"), `"`)
	if field = strings.TrimSpace(field); field != "" && header != "" && field != header {
		return "", shop.Invalidf("idempotencyKey", "differs from the Idempotency-Key header; send one of them")
	}
	return cmp.Or(field, header), nil
}
