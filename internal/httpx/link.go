package httpx

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
)

// TakeLink removes a signed link's signature from a request. It changes the
// original address in place, since FastCGI origins are told that one.
func (p Presented) TakeLink(r *http.Request, v Visit) Presented {
	signature := cutParameter(v.Original, shop.LinkParameter)
	if signature == "" {
		return p
	}
	p.link = signature
	cutParameter(r.URL, shop.LinkParameter)
	r.RequestURI = r.URL.RequestURI()
	return p
}

// Link is the signature that came with the original address, if one did.
func (p Presented) Link() string { return p.link }

// MentionsGift reports whether u may be a gift link, or hold one in a parameter.
func MentionsGift(u *url.URL) bool { return strings.Contains(u.RawQuery, address.GiftParam) }

func cutParameter(u *url.URL, name string) (last string) {
	prefix := name + "="
	if !strings.Contains(u.RawQuery, prefix) {
		return ""
	}
	var kept []string
	for pair := range strings.SplitSeq(u.RawQuery, "&") {
		if value, ours := strings.CutPrefix(pair, prefix); ours && value != "" {
			last = value
		} else {
			kept = append(kept, pair)
		}
	}
	u.RawQuery = strings.Join(kept, "&")
	return last
}
