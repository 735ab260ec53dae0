package module

import (
	"net/http"
	"slices"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp/rewrite"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

// passersOn are the handlers known to call the next one with the same address.
var passersOn = []string{
	"authentication", "encode", "headers", "log_append", "map", "push", "request_body", "templates", "tracing", "vars",
}

// behind holds the routes that run after a gate. handle_path sorts after the
// gate, so this is how the gate learns of an API that is mounted there. The
// request then takes its usual way, past the operator's own matchers and logins.
type behind struct {
	routes caddyhttp.RouteList
	// entered names the groups of the routes that hold the gate.
	entered []string
}

// routesBehind needs a server whose routes are all provisioned.
func routesBehind(g *Gate, server *caddyhttp.Server) (b behind) {
	if server == nil || !b.find(g, server.Routes) || !holdsAPI(b.routes) {
		return behind{}
	}
	return b
}

func (b *behind) find(g *Gate, routes caddyhttp.RouteList) bool {
	for i, route := range routes {
		for j, h := range route.Handlers {
			sub, nested := h.(*caddyhttp.Subroute)
			if own, _ := h.(*Gate); own == g || (nested && b.find(g, sub.Routes)) {
				b.entered = append(b.entered, route.Group)
				b.routes = append(b.routes, caddyhttp.Route{Handlers: route.Handlers[j+1:], Terminal: route.Terminal})
				b.routes = append(b.routes, routes[i+1:]...)
				return true
			}
		}
	}
	return false
}

func holdsAPI(routes caddyhttp.RouteList) bool {
	for _, route := range routes {
		for _, h := range route.Handlers {
			sub, nested := h.(*caddyhttp.Subroute)
			if _, ours := h.(apiHandler); ours || (nested && holdsAPI(sub.Routes)) {
				return true
			}
		}
		if route.Terminal && len(route.MatcherSets) == 0 {
			break
		}
	}
	return false
}

// leadToAPI reports whether one of our APIs is the first to answer r.
func (b behind) leadToAPI(r *http.Request, v httpx.Visit) bool {
	repl := replacerOf(r)
	if repl == nil || len(b.routes) == 0 {
		return false
	}
	run := dryRun{request: r.Clone(r.Context()), visit: v, repl: repl, entered: slices.Clone(b.entered)}
	run.follow(b.routes)
	return run.reachedAPI
}

// dryRun takes a copy of a request through matchers and rewrites, and calls no handler.
type dryRun struct {
	request    *http.Request
	visit      httpx.Visit
	repl       *caddy.Replacer
	entered    []string
	reachedAPI bool
}

func (d *dryRun) follow(routes caddyhttp.RouteList) (ended bool) {
	for _, route := range routes {
		if route.Group != "" && slices.Contains(d.entered, route.Group) {
			continue
		}
		if match, err := route.MatcherSets.AnyMatchWithError(d.request); err != nil {
			return true
		} else if !match {
			continue
		}
		d.entered = append(d.entered, route.Group)
		if slices.ContainsFunc(route.Handlers, d.endsAt) || route.Terminal {
			return true
		}
	}
	return false
}

func (d *dryRun) endsAt(h caddyhttp.MiddlewareHandler) bool {
	switch h := h.(type) {
	case *caddyhttp.Subroute:
		return d.follow(h.Routes)
	case *rewrite.Rewrite:
		h.Rewrite(d.request, d.repl)
		return false
	case apiHandler:
		d.reachedAPI = h.claims(d.request, d.visit)
		return d.reachedAPI
	default:
		return !slices.Contains(passersOn, caddy.GetModuleName(h))
	}
}
