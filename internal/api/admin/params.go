package admin

import (
	"net/url"
	"slices"
	"unicode/utf8"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// Query reads a request's parameters. A filter that is empty or unreadable is
// refused, since dropping it would answer a look-up with other people's records.
func Query(r *httpx.Request, filters ...string) (url.Values, error) {
	query, err := url.ParseQuery(r.Address.RawQuery)
	if err != nil {
		return nil, shop.Errorf(shop.Invalid, "the query cannot be read: %v", err)
	}
	for _, name := range filters {
		if query.Has(name) && query.Get(name) == "" {
			return nil, shop.Invalidf(name, "must not be empty")
		}
	}
	return query, nil
}

// CheckParams refuses text that is not UTF-8, and two values for any parameter but lists.
func CheckParams(params url.Values, lists ...string) error {
	for name, values := range params {
		for _, value := range values {
			if !utf8.ValidString(value) {
				return shop.Invalidf(name, "is not valid UTF-8")
			}
			if value != values[0] && !slices.Contains(lists, name) {
				return shop.Invalidf(name, "is given twice, with different values")
			}
		}
	}
	return nil
}
