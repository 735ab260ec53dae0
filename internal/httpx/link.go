package httpx

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// TakeLink removes a signed link's signature from a request. It changes the
// original address in place, since FastCGI origins are told that one.
func (p Presented) TakeLink(r *http.Request, v Visit) Presented {
	signature := cutSignature(v.Original)
	if signature == "" {
		return p
	}
	p.link = signature
	cutSignature(r.URL)
	r.RequestURI = r.URL.RequestURI()
	return p
}

// Link is the signature that came with the original address, if one did.
func (p Presented) Link() string { return p.link }

func cutSignature(u *url.URL) (signature string) {
	const prefix = shop.LinkParameter + "="
	if !strings.Contains(u.RawQuery, prefix) {
		return ""
	}
	var kept []string
	for pair := range strings.SplitSeq(u.RawQuery, "&") {
		if value, ours := strings.CutPrefix(pair, prefix); ours && value != "" {
			signature = value
		} else {
			kept = append(kept, pair)
		}
	}
	u.RawQuery = strings.Join(kept, "&")
	return signature
}
