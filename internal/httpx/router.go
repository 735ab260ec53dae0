package httpx

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Handler answers a request on one of our routes. It returns an error only
// before it has written anything.
type Handler func(http.ResponseWriter, *Request) error

// Router answers the routes that it was given and leaves every other path
// alone, which http.ServeMux cannot. A trailing slash makes no difference.
type Router struct {
	// Guard, if set, runs before every route, and before a method is refused.
	Guard Handler
	// Origins are those whose scripts may call the routes.
	Origins []string
	// Fail writes an error.
	Fail func(http.ResponseWriter, *Request, error)

	routes map[string][]*route // by first segment
}

type route struct {
	path     string
	segments []string
	handlers map[string]Handler
}

// Handle adds a route such as "GET /v1/goods/{id}". A segment in braces is read
// with PathValue. GET serves HEAD too. The first route that fits a path wins.
func (rt *Router) Handle(pattern string, h Handler) {
	method, path, _ := strings.Cut(pattern, " ")
	segments := strings.Split(strings.Trim(path, "/"), "/")
	if rt.routes == nil {
		rt.routes = map[string][]*route{}
	}
	for _, existing := range rt.routes[segments[0]] {
		if slices.Equal(existing.segments, segments) {
			existing.handlers[method] = h
			return
		}
	}
	rt.routes[segments[0]] = append(rt.routes[segments[0]], &route{path, segments, map[string]Handler{method: h}})
}

// Patterns lists the routes, as they were given to Handle.
func (rt *Router) Patterns() (patterns []string) {
	for _, routes := range rt.routes {
		for _, route := range routes {
			for method := range route.handlers {
				patterns = append(patterns, method+" "+route.path)
			}
		}
	}
	slices.Sort(patterns)
	return patterns
}

// Serve answers r if its current or original address is one of the routes.
func (rt *Router) Serve(w http.ResponseWriter, r *http.Request, v Visit) (served bool) {
	address, route, values := rt.match(r, v)
	if route == nil {
		return false
	}
	req := StartOwnResponse(w, r, v, address)
	req.Route = route.path
	for i, segment := range route.segments {
		if name, ok := strings.CutPrefix(segment, "{"); ok {
			req.SetPathValue(strings.TrimSuffix(name, "}"), values[i])
		}
	}
	if err := rt.run(route, w, req); err != nil {
		rt.Fail(w, req, err)
	}
	return true
}

// Matches reports whether Serve would answer r.
func (rt *Router) Matches(r *http.Request, v Visit) bool {
	_, route, _ := rt.match(r, v)
	return route != nil
}

// match tries the current address, and then the original if its path differs.
func (rt *Router) match(r *http.Request, v Visit) (address *url.URL, found *route, values []string) {
	found, values = rt.find(r.URL)
	if found != nil || (r.URL.Path == v.Original.Path && r.URL.RawPath == v.Original.RawPath) {
		return r.URL, found, values
	}
	found, values = rt.find(v.Original)
	return v.Original, found, values
}

func (rt *Router) find(address *url.URL) (*route, []string) {
	first, _, _ := strings.Cut(strings.TrimPrefix(address.Path, "/"), "/")
	if len(rt.routes[first]) == 0 {
		return nil, nil
	}
	values := strings.SplitN(strings.Trim(address.EscapedPath(), "/"), "/", 16)
	for i, value := range values {
		values[i], _ = url.PathUnescape(value) // EscapedPath is always valid
	}
	for _, route := range rt.routes[first] {
		if slices.EqualFunc(route.segments, values, func(segment, value string) bool {
			return segment == value || (segment[0] == '{' && value != "")
		}) {
			return route, values
		}
	}
	return nil, nil
}

func (rt *Router) run(route *route, w http.ResponseWriter, r *Request) error {
	if AllowOrigins(w, r.Request, rt.Origins) {
		return nil
	}
	if rt.Guard != nil {
		if err := rt.Guard(w, r); err != nil {
			return err
		}
	}
	method := r.Method
	if method == http.MethodHead {
		method = http.MethodGet
	}
	if h := route.handlers[method]; h != nil {
		return h(w, r)
	}
	allowed := strings.Join(slices.Sorted(maps.Keys(route.handlers)), ", ")
	w.Header().Set("Allow", allowed)
	return Statusf(http.StatusMethodNotAllowed, "this route takes %s", allowed)
}
