package module

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/caddyserver/caddy/v2/modules/caddyhttp"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// apiPrefix is a path that an API's routes begin with, and one of those routes.
type apiPrefix struct{ path, route string }

var (
	adminPrefixes = []apiPrefix{
		{"/v1", "/v1/goods"}, {"/v2", "/v2/goods"}, {"/mainnet/publisher", "/mainnet/publisher/key/limits"},
		{"/api/2", "/api/2/products"}, {"/oauth", "/oauth/token"}, {"/dashboard", "/dashboard/signin"},
	}
	iapPrefixes     = []apiPrefix{{"/coins", "/coins/forSale"}, {"/iap", "/iap/adFree"}}
	gatewayPrefixes = []apiPrefix{{"/v2", "/v2/info"}, {"/package", "/package/id/info"}, {"/info", "/info"}}
)

// mount is where an API's handler stands.
type mount struct {
	shop     *Shop
	prefixes []apiPrefix
}

// mountedAPI is a handler that serves one of our APIs.
type mountedAPI interface {
	caddyhttp.MiddlewareHandler
	mount() mount
}

// routeBeside gives one of the API's routes under the same prefix as path, if there is one.
func (m mount) routeBeside(path string) string {
	for _, prefix := range m.prefixes {
		if rest, ok := strings.CutPrefix(path, prefix.path); ok && (rest == "" || rest[0] == '/') {
			return prefix.route
		}
	}
	return ""
}

func isOurAddress(path string) bool {
	all := mount{prefixes: slices.Concat(adminPrefixes, iapPrefixes, gatewayPrefixes)}
	return strings.HasPrefix(path, shop.ReaderPrefix) || all.routeBeside(path) != ""
}

// serveMounted is serve, with the API's own 404 for a path under its prefixes
// that nothing else answers. An origin may have routes of its own there.
func (a api) serveMounted(w http.ResponseWriter, r *http.Request, next caddyhttp.Handler, m mount) error {
	v := visitOf(r)
	m.shop.noticeProxy(r, v)
	beside := m.routeBeside(r.URL.Path)
	if beside == "" {
		return a.serve(w, r, v, next)
	}
	if !missesProductAPI(v) {
		return a.answerMiss(w, r, beside, a.serve(w, r, v, next))
	}
	// serve logs such a request itself, so it must see the status.
	return a.serve(w, r, v, caddyhttp.HandlerFunc(func(w http.ResponseWriter, r *http.Request) error {
		return a.answerMiss(w, r, beside, next.ServeHTTP(w, r))
	}))
}

func (a api) answerMiss(w http.ResponseWriter, r *http.Request, beside string, err error) error {
	if !takeUnanswered(r, err) {
		return err
	}
	routers, _ := a.routers() // the routes are known even while the shop is closed
	fail, known := httpx.FailJSON(a.shop.config.Log), &url.URL{Path: beside}
	if router := routerFor(routers, &http.Request{URL: known}, httpx.Visit{Original: known}); router != nil {
		fail = router.Fail
	}
	fail(w, httpx.StartOwnResponse(w, r, visitOf(r), r.URL), errNoRoute())
	return nil
}

func errNoRoute() error { return httpx.Statusf(http.StatusNotFound, "there is no such route") }

// takeUnanswered reports whether Caddy is about to send an empty 200 or an empty
// 404, given what the later handlers returned. If so, the caller must answer.
func takeUnanswered(r *http.Request, err error) bool {
	const unhandledVar = "unhandled" // Caddy sets it at the end of the routes
	ctx := r.Context()
	if err == nil {
		unhandled, _ := caddyhttp.GetVar(ctx, unhandledVar).(bool)
		if unhandled {
			caddyhttp.SetVar(ctx, unhandledVar, false)
		}
		return unhandled
	}
	failure, _ := errors.AsType[caddyhttp.HandlerError](err)
	server, _ := ctx.Value(caddyhttp.ServerCtxKey).(*caddyhttp.Server)
	return failure.StatusCode == http.StatusNotFound && server != nil && server.Errors == nil
}
