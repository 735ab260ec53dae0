package gate

import (
	"net/http"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
)

const (
	accountHeader = "Paywall-Account"
	goodHeader    = "Paywall-Good"
	requireHeader = "Paywall-Require"
	allowHeader   = "Paywall-Allow"
)

// isAddressHeader matches the headers that override the request's URL in IIS,
// and in Symfony, Zend and WordPress.
func isAddressHeader(name string) bool {
	return sameToCGI(name, "x-original-url") || sameToCGI(name, "x-rewrite-url")
}

// sameToCGI compares a header's name with a lower-case one, as CGI and PHP do:
// they treat "-", "_" and "." alike.
func sameToCGI(name, lower string) bool {
	if len(name) != len(lower) {
		return false
	}
	for i := range len(name) {
		c := name[i]
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		} else if c == '_' || c == '.' {
			c = '-'
		}
		if c != lower[i] {
			return false
		}
	}
	return true
}

func (gw *gatedWriter) needsOfHeader(needs address.Needs, value string) (address.Needs, error) {
	if _, pattern, err := address.SplitURL(value); err == nil {
		value = pattern
	}
	r := gw.form
	r.Path, r.Query, _ = strings.Cut(value, "?")
	r.Query += "&" + gw.request.URL.RawQuery
	return gw.gate.Shop.Needs(needs, gw.gate.Site, r)
}

func isOurHeader(name string) bool {
	const prefix = "paywall-"
	return len(name) >= len(prefix) && sameToCGI(name[:len(prefix)], prefix)
}

// dropOurHeaders removes a client's copies of the headers that the origin
// trusts. It also removes their names from Connection, where they would make a
// proxy drop the real ones.
func dropOurHeaders(h http.Header) {
	for name := range h {
		if isOurHeader(name) {
			delete(h, name)
		}
	}
	for _, line := range h["Connection"] {
		for option := range strings.SplitSeq(line, ",") {
			if isOurHeader(strings.TrimSpace(option)) {
				h["Connection"] = []string{strings.Join(slices.DeleteFunc(listItems(h["Connection"]), isOurHeader), ", ")}
				return
			}
		}
	}
}

// takeRequired removes the origin's Paywall-Require and returns the goods in it.
func takeRequired(h http.Header) []string {
	return takeList(h, requireHeader, http.TrailerPrefix+requireHeader)
}

// takeAllow removes the origin's Paywall-Allow, and reports whether it gave a reason.
func takeAllow(h http.Header) bool {
	return len(takeList(h, allowHeader, http.TrailerPrefix+allowHeader)) > 0
}

func takeList(h http.Header, name, trailer string) []string {
	delete(h, trailer)
	lines, found := h[name]
	if !found {
		return nil
	}
	delete(h, name)
	return listItems(lines)
}

// requiredGoods gives the ids of the goods that the origin named. An unknown
// name stays in the list, so that the request is refused.
// On a marked site, * stands for the goods of its marked line.
func (gw *gatedWriter) requiredGoods() ([]string, error) {
	s := gw.gate.Shop
	names := gw.required
	if i := slices.Index(names, "*"); i >= 0 && gw.gate.Marked != nil {
		names = slices.Replace(slices.Clone(names), i, i+1, gw.gate.Marked.goods...)
	}
	ids := make([]string, len(names))
	for i, name := range names {
		g, err := s.Good(gw.request.Context(), name)
		if shop.Is(err, shop.NotFound) {
			s.Log().Warn("the origin requires a good that does not exist, so nobody can buy this page", zap.String("good", name))
			g.ID = name
		} else if err != nil {
			return nil, err
		}
		ids[i] = g.ID
	}
	return ids, nil
}

// makePrivate lets only the buyer's own browser keep a paid answer.
func makePrivate(h http.Header) {
	var kept string
	for _, directive := range listItems(h["Cache-Control"]) {
		switch name, _, _ := strings.Cut(strings.ToLower(directive), "="); name {
		case "max-age":
			kept += ", " + directive
		case "no-store", "no-cache", "no-transform", "must-revalidate", "immutable":
			kept += ", " + name
		}
	}
	policy := "private, no-cache" // else a browser's heuristic caching could outlast a refund
	if kept != "" {
		policy = "private" + kept
	}
	httpx.SetCacheControl(h, policy)
	varyByBuyer(h)
}

func varyByBuyer(h http.Header) { h["Vary"] = append(h["Vary"], "Cookie, Authorization") }

// setGrantHeaders tells the origin the account and good on which a request is served.
func setGrantHeaders(h http.Header, account, good string) {
	values := []string{account, good}
	h[accountHeader], h[goodHeader] = values[:1:1], values[1:]
}

// dropOriginHeaders clears a refused response's headers, which may reveal paid
// content. It keeps the ones that a site sets on every response.
func dropOriginHeaders(h http.Header) {
	for name := range h {
		switch name {
		case "Server", "Alt-Svc", "Strict-Transport-Security", "Referrer-Policy", "X-Frame-Options":
		default:
			if !strings.HasPrefix(name, "Access-Control-") {
				delete(h, name)
			}
		}
	}
}

func listItems(lines []string) (items []string) {
	for _, line := range lines {
		for item := range strings.SplitSeq(line, ",") {
			if item = strings.TrimSpace(item); item != "" {
				items = append(items, item)
			}
		}
	}
	return items
}
