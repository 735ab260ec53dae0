package httpx

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	// CookiePrefix starts the name of each of our cookies. None reaches an origin.
	CookiePrefix = "paywall_"
	// maxSecrets limits the tokens tried for a request, since each costs a store read.
	maxSecrets = 4
)

// Presented holds the credentials of ours that a request carried.
type Presented struct {
	tokens  []string
	cookies []string // name=value
	login   Login
	Proofs  []string
	link    string
}

// Take removes our cookies and tokens from a request and returns them, with
// any that an outer gate took. Other people's values stay as they are.
func Take(w http.ResponseWriter, r *http.Request) (p Presented) {
	eachGate(w, func(g Gate) {
		outer := g.Taken()
		if len(p.tokens)+len(p.cookies) == 0 {
			p.tokens, p.cookies = slices.Clip(outer.tokens), slices.Clip(outer.cookies)
		}
		if p.Proofs == nil {
			p.Proofs = slices.Clip(outer.Proofs)
		}
		p.link = cmp.Or(p.link, outer.link)
		if p.login.User == nil {
			p.login = outer.login
		}
	})
	filter(r.Header, "Authorization", func(value string) string {
		if token := ourToken(value); token != "" {
			p.tokens = append(p.tokens, token)
			return ""
		}
		return value
	})
	filter(r.Header, "Cookie", func(line string) string {
		if !strings.Contains(line, CookiePrefix) {
			return line
		}
		others := make([]string, 0, 8) // on the stack
		p.cookies = slices.Grow(p.cookies, min(strings.Count(line, CookiePrefix), maxSecrets))
		for pair := range strings.SplitSeq(line, ";") {
			if cookie := strings.TrimSpace(pair); isOurCookie(cookie) {
				p.cookies = append(p.cookies, cookie)
			} else {
				others = append(others, pair)
			}
		}
		return strings.TrimSpace(strings.Join(others, ";"))
	})
	return p
}

// TakeProofs removes from a request the proofs of payment that s issued.
func (p *Presented) TakeProofs(r *http.Request, s *shop.Shop) {
	for _, provider := range s.Providers() {
		issuer, ok := provider.(ProofIssuer)
		if !ok {
			continue
		}
		filter(r.Header, "Authorization", func(value string) string {
			if !issuer.Issued(s, value) {
				return value
			}
			if len(p.Proofs) < maxSecrets {
				p.Proofs = append(p.Proofs, value)
			}
			return ""
		})
	}
}

// With adds a site's login, if it has one.
func (p Presented) With(login Login) Presented {
	if login.User != nil {
		p.login = login
	}
	return p
}

// isOurCookie checks the value too, since an origin may use a name like ours.
func isOurCookie(cookie string) bool {
	name, value, _ := strings.Cut(cookie, "=")
	return strings.HasPrefix(name, CookiePrefix) && strings.HasPrefix(value, shop.TokenPrefix)
}

// filter rewrites a header's lines, and drops those that become empty. It
// copies on the first change, since the access log may share the slice.
func filter(h http.Header, name string, change func(string) string) {
	lines := h[name]
	var kept []string
	changed := false
	for i, line := range lines {
		next := change(line)
		if next != line && !changed {
			changed, kept = true, slices.Clone(lines[:i])
		}
		if changed && next != "" {
			kept = append(kept, next)
		}
	}
	if changed {
		if delete(h, name); len(kept) > 0 {
			h[name] = kept
		}
	}
}

// ourToken finds our token in an Authorization value: as a bearer token, or as
// a Basic password, which is how package managers and podcast apps send one.
func ourToken(authorization string) string {
	scheme, value, _ := strings.Cut(authorization, " ")
	value = strings.TrimSpace(value)
	if strings.EqualFold(scheme, "Basic") {
		pair, _ := base64.StdEncoding.DecodeString(value)
		_, value, _ = strings.Cut(string(pair), ":")
	} else if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	if !strings.HasPrefix(value, shop.TokenPrefix) {
		return ""
	}
	return value
}

// Cookie lists the values presented for one of our cookies.
func (p Presented) Cookie(name string) (values []string) {
	for _, cookie := range p.cookies {
		if n, value, _ := strings.Cut(cookie, "="); n == name && len(values) < maxSecrets {
			values = append(values, value)
		}
	}
	for _, cookie := range p.cookies {
		if _, otherTokens, ok := readDomainCookie(cookie, name); ok && otherTokens != "" {
			for secret := range strings.SplitSeq(otherTokens, domainCookieSeparator) {
				if len(values) < maxSecrets {
					values = append(values, secret)
				}
			}
		}
	}
	return values
}

// Tokens lists those that came in an Authorization header.
func (p Presented) Tokens() []string { return slices.Clone(p.tokens[:min(len(p.tokens), maxSecrets)]) }

// For gives the credentials that may belong to one shop. An Authorization
// header comes before a cookie.
func (p Presented) For(s *shop.Shop) shop.Credentials {
	c := shop.Credentials{Secrets: p.Cookie(SessionCookie(s))}
	c.Cookies = len(c.Secrets)
	if len(p.tokens) > 0 {
		c.Secrets = append(p.Tokens(), c.Secrets...)
	}
	if p.login.User != nil && p.login.Shop == s.Name() {
		c.External = p.login.User()
	}
	return c
}

// Identify finds the buyer behind a request on one of our routes. The request
// is about the {good} or {order} in its path.
func Identify(w http.ResponseWriter, r *Request, s *shop.Shop) (shop.Buyer, error) {
	return IdentifyFor(w, r, s, shop.About{Good: r.PathValue("good"), Order: r.PathValue("order")})
}

// IdentifyFor is Identify for a request whose path does not say what it is about.
func IdentifyFor(w http.ResponseWriter, r *Request, s *shop.Shop, about shop.About) (shop.Buyer, error) {
	p := r.Presented(w)
	p.ShareSession(w, r, s)
	c := p.For(s)
	c.About = about
	return s.Identify(r.Context(), c)
}

// Presented reads our credentials from a request without removing them.
func (r *Request) Presented(w http.ResponseWriter) Presented {
	return Take(w, &http.Request{Header: r.Header.Clone()}).With(r.Login)
}
