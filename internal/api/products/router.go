// Package products serves the product API: /oauth/token and the routes under /api/2.
package products

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	jsonSuffix  = ".json"
	jsonpSuffix = ".jsonp"
)

type api struct {
	shop   *shop.Shop
	keys   *admin.Keys
	quotas *quotas
}

// call is one request under /api/2.
type call struct {
	*httpx.Request
	shop   *shop.Shop
	params params
	// client is the id of the key that the caller's token stands for.
	client   string
	quota    *quota
	callback string
}

type handler func(*call) (result, error)

// NewRouter returns the API's routes.
func NewRouter(s *shop.Shop, keys *admin.Keys) *httpx.Router {
	a := api{s, keys, &quotas{}}
	rt := &httpx.Router{Fail: func(w http.ResponseWriter, r *httpx.Request, err error) {
		_ = (&call{Request: r, shop: s}).reply(w, "", result{}, err) // an error always encodes
	}}
	rt.Handle("POST /oauth/token", a.issueToken)
	for _, route := range []struct {
		method, path, object string
		handler              handler
	}{
		{"POST", "/product", "Product", createProduct},
		{"GET", "/product/{productId}", "Product", readProduct},
		{"POST", "/product/{productId}", "Product", updateProduct},
		{"GET", "/products", "Product", listProducts},
		{"POST", "/bundle/{bundleId}/product/{productId}", "BundleItem", putItem},
		{"DELETE", "/bundle/{bundleId}/product/{productId}", "BundleItem", removeItem},
		{"GET", "/user/{userId}/product/{productId}", "UserProduct", checkAccess},
		{"POST", "/user/{userId}/product/{productId}", "UserProduct", grantAccess},
		{"DELETE", "/user/{userId}/product/{productId}", "UserProduct", revokeAccess},
		{"GET", "/user/{userId}/products", "UserProduct", listOwned},
		{"GET", "/user/{userId}/subscriptions", "Subscription", listUserSubscriptions},
		{"POST", "/user/{userId}/subscription", "Subscription", giveSubscription},
		{"GET", "/user/{userId}/subscription/{subscriptionId}", "Subscription", readSubscription},
		{"POST", "/user/{userId}/subscription/{subscriptionId}", "Subscription", setAutoRenew},
		{"DELETE", "/user/{userId}/subscription/{subscriptionId}", "Subscription", endSubscription},
		{"GET", "/subscriptions", "Subscription", listSubscriptions},
	} {
		pattern, h := route.method+" /api/2"+route.path, a.serve(route.object, route.handler)
		// After an id, the suffix is part of the path value.
		if rt.Handle(pattern, h); !strings.HasSuffix(pattern, "}") {
			rt.Handle(pattern+jsonSuffix, h)
			rt.Handle(pattern+jsonpSuffix, h)
		}
	}
	return rt
}

func (a api) serve(object string, h handler) httpx.Handler {
	return func(w http.ResponseWriter, r *httpx.Request) error {
		c := &call{Request: r, shop: a.shop}
		var res result
		err := a.admit(c)
		if err == nil {
			res, err = h(c)
		}
		return c.reply(w, object, res, err)
	}
}

// admit reads the parameters that every route has, and refuses a caller who may not go on.
func (a api) admit(c *call) (err error) {
	if c.params, err = readParams(c.Request); err != nil {
		return err
	}
	if c.callback, err = callbackOf(c.Address.Path, c.params); err != nil {
		return err
	}
	var valid bool
	if c.client, valid = a.keys.Holder(a.shop, cmp.Or(c.params.text("oauth_token"), bearer(c.Request))); !valid {
		return errTokenRejected
	}
	if c.quota, err = a.quotas.spend(c.client, a.shop.Now()); err != nil {
		return err
	}
	// Obeying it would let a link write. Ignoring it would turn a check of access into a gift.
	if method := c.params.text("method"); method != "" && !strings.EqualFold(method, c.Method) {
		return shop.Invalidf("method", "is %.20q, but this request is a %s", method, c.Method)
	}
	if id := c.params.text("contextClientId"); id != "" && !a.keys.Has(id) {
		return shop.Errorf(shop.NotFound, "Unknown client ID")
	}
	return a.keys.Act(c.Request, c.client)
}

// pathID is an id in the path, without the suffix that chose the format.
func (c *call) pathID(name string) string {
	return strings.TrimSuffix(strings.TrimSuffix(c.PathValue(name), jsonpSuffix), jsonSuffix)
}
