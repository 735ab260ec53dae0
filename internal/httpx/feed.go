package httpx

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const feedParameter = "paywall_token"

// FeedAddress is u with a content token, for apps that can send no header.
func FeedAddress(u *url.URL, token string) string {
	private := *u
	private.RawQuery = strings.TrimPrefix(u.RawQuery+"&"+feedParameter+"="+url.QueryEscape(token), "&")
	return private.String()
}

// TakeFeedToken removes the token of a FeedAddress from a request, and returns it.
func TakeFeedToken(r *http.Request, v Visit) string {
	token := cutParameter(v.Original, feedParameter)
	if token == "" {
		return ""
	}
	cutParameter(r.URL, feedParameter)
	// A rewrite or a header directive may have copied the whole address.
	if strings.HasPrefix(token, shop.TokenPrefix) {
		erase := func(text string) string { return strings.ReplaceAll(text, token, "") }
		r.URL.Path, r.URL.RawPath, r.URL.RawQuery = erase(r.URL.Path), erase(r.URL.RawPath), erase(r.URL.RawQuery)
		for name := range r.Header {
			filter(r.Header, name, erase)
		}
	}
	r.RequestURI = r.URL.RequestURI()
	return token
}

// WithToken puts a token before any others.
func (p Presented) WithToken(token string) Presented {
	p.tokens = slices.Concat([]string{token}, p.tokens)
	return p
}
