package module

import (
	"net/http"
	"slices"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// apiHandler is a handler that serves one of our APIs.
type apiHandler interface {
	matches(*http.Request, httpx.Visit) bool
}

// api is a set of routes that is built once its shop is open. A handler embeds
// it, so that a gate that runs earlier knows the handler for an apiHandler.
type api struct {
	shop    *Shop
	log     redactingLog
	routers func() ([]*httpx.Router, error)
}

func newAPI(ctx caddy.Context, configured *Shop, build func(*shop.Shop) []*httpx.Router) api {
	return api{configured, newRedactingLog(ctx), onceOpen(configured, build)}
}

func (a api) matches(r *http.Request, v httpx.Visit) bool {
	routers, _ := a.routers() // the routes are known even while the shop is closed
	return routerFor(routers, r, v) != nil
}

func routerFor(routers []*httpx.Router, r *http.Request, v httpx.Visit) *httpx.Router {
	if i := slices.IndexFunc(routers, func(rt *httpx.Router) bool { return rt.Matches(r, v) }); i >= 0 {
		return routers[i]
	}
	return nil
}

func (a api) serve(w http.ResponseWriter, r *http.Request, v httpx.Visit, next caddyhttp.Handler) error {
	routers, err := a.routers()
	router := routerFor(routers, r, v)
	if router == nil && !missesProductAPI(v) {
		return next.ServeHTTP(w, r)
	}
	return a.log.serve(w, r, func(w http.ResponseWriter) error {
		switch {
		case router == nil:
			return next.ServeHTTP(w, r)
		case err != nil:
			router.Fail(w, httpx.StartOwnResponse(w, r, v, r.URL), shop.ErrStoreDown)
		default:
			router.Serve(w, r, v)
		}
		return nil
	})
}
