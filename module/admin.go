package module

import (
	"errors"
	"net/http"
	"slices"
	"sync"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/api/goods"
	"github.com/caddy-paywall/caddy-paywall/internal/api/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/api/openapi"
	"github.com/caddy-paywall/caddy-paywall/internal/api/products"
	"github.com/caddy-paywall/caddy-paywall/internal/api/transfer"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/web/dashboard"
)

// Admin serves a shop's admin API, and passes on every other path.
type Admin struct {
	// The shop's name. Default: "default".
	Shop string `json:"shop,omitempty"`

	api
}

var (
	_ caddy.Provisioner           = (*Admin)(nil)
	_ caddyhttp.MiddlewareHandler = (*Admin)(nil)
	_ apiHandler                  = (*Admin)(nil)
)

// CaddyModule implements caddy.Module.
func (*Admin) CaddyModule() caddy.ModuleInfo { return info[Admin]("http.handlers.paywall_admin") }

// Provision implements caddy.Provisioner.
func (a *Admin) Provision(ctx caddy.Context) error {
	configured, err := findShop(ctx, a.Shop)
	if err != nil {
		return err
	}
	if len(configured.APIKeys) == 0 {
		return configured.Sources.locate("", errors.New("paywall_admin would refuse everyone; give the shop an api_key"))
	}
	a.api = newAPI(configured, func(s *shop.Shop) []*httpx.Router {
		router := admin.NewRouter(s, configured.keys)
		goods.Mount(router, s)
		ledger.Mount(router, s)
		openapi.Mount(router)
		transfer.Mount(router, s)
		return []*httpx.Router{router, products.NewRouter(s, configured.keys), dashboard.NewRouter(s, configured.keys, configured.dashboardSites())}
	})
	return nil
}

// ServeHTTP implements caddyhttp.MiddlewareHandler.
func (a *Admin) ServeHTTP(w http.ResponseWriter, r *http.Request, next caddyhttp.Handler) error {
	return a.serve(w, r, next)
}

// api is a set of routes that is built once its shop is open. A handler embeds
// it, so that a gate that runs earlier knows the handler for an apiHandler.
type api struct {
	shop    *Shop
	routers func() ([]*httpx.Router, error)
}

func newAPI(configured *Shop, build func(*shop.Shop) []*httpx.Router) api {
	return api{configured, sync.OnceValues(func() ([]*httpx.Router, error) {
		s, err := configured.open()
		if err != nil {
			return nil, err
		}
		return build(s), nil
	})}
}

func (a api) claims(r *http.Request, v httpx.Visit) bool {
	routers, err := a.routers()
	return err == nil && slices.ContainsFunc(routers, func(rt *httpx.Router) bool { return rt.Claims(r, v) })
}

func (a api) serve(w http.ResponseWriter, r *http.Request, next caddyhttp.Handler) error {
	v := visitOf(r)
	routers, err := a.routers()
	if err != nil {
		return a.shop.unavailable(w, r, v, err)
	}
	for _, router := range routers {
		if router.Serve(w, r, v) {
			return nil
		}
	}
	return next.ServeHTTP(w, r)
}
