package address

import (
	"regexp"
	"slices"
	"strings"
)

// GiftParam is the query parameter that carries a gift link's seal.
const GiftParam = "paywall_gift"

var escape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// PageName is the one name of a page's spellings, for allowances that open a
// single page. Here a mistake would give a second page away, so unlike a
// reading it keeps whatever some origin tells apart, such as letter case.
func PageName(host, escapedPath, query string) string {
	pairs := slices.DeleteFunc(strings.Split(WithoutGift(query), "&"), onlyTracking)
	return strings.ToLower(host) + " " + pagePath(escapedPath) + "?" + plainEscapes(strings.Join(pairs, "&"))
}

func pagePath(escaped string) string {
	segments := strings.Split(plainEscapes(escaped), "/")
	// Origins disagree on where /a/../b and //a/b lead.
	if slices.Contains(segments, "..") || strings.HasPrefix(escaped, "//") {
		return "as sent " + escaped
	}
	segments = slices.DeleteFunc(segments, func(s string) bool { return s == "" || s == "." })
	return rooted(strings.TrimSuffix("/"+strings.Join(segments, "/"), "/index.html"))
}

// plainEscapes removes the differences that RFC 3986, 6.2.2, calls meaningless.
func plainEscapes(text string) string {
	return escape.ReplaceAllStringFunc(text, func(escaped string) string {
		c := unescape(escaped, false)
		if strings.Contains("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~", c) {
			return c
		}
		return strings.ToUpper(escaped)
	})
}

// WithoutGift removes a gift link's parameter from a query.
func WithoutGift(query string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		// To some origins, a semicolon starts another parameter.
		return strings.HasPrefix(pair, GiftParam+"=") && !strings.ContainsAny(pair, ";#")
	}), "&")
}
