// Package admin holds what the seller's APIs share: keys, the router that
// demands one, lists, and the reading of fields.
package admin

import (
	"net/http"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// MaxBody is the most bytes in any body but a batch.
const MaxBody = 1 << 20

// Versions are the path prefixes that the API is served under, all alike.
var Versions = [...]string{"/v1", "/v2"}

// NewRouter returns a router whose routes need a key, by Basic authentication.
func NewRouter(s *shop.Shop, keys *Keys) *httpx.Router {
	return &httpx.Router{
		// There is no WWW-Authenticate: a browser that was prompted for the key
		// would go on to send it to the origin.
		Guard: func(_ http.ResponseWriter, r *httpx.Request) error {
			if err := httpx.SameOrigin(r, s.BaseURL()); err != nil {
				return err
			}
			id, secret, _ := r.BasicAuth()
			if err := keys.Check(r.Client(), id, secret); err != nil {
				return err
			}
			return keys.Act(r, id)
		},
		Fail: httpx.FailJSON(s.Log()),
	}
}

// Handle adds a route such as "GET /goods" under every version.
func Handle(rt *httpx.Router, pattern string, h httpx.Handler) {
	method, path, _ := strings.Cut(pattern, " ")
	for _, version := range Versions {
		rt.Handle(method+" "+version+path, h)
	}
}

// Reply answers with 200, which is the only status that some clients take for success.
func Reply[T any](w http.ResponseWriter, value T) error {
	return httpx.WriteJSON(w, http.StatusOK, value)
}

// ReplyEmpty answers with 200 and no body, unless there is an error to return.
func ReplyEmpty(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusOK)
	}
	return err
}
