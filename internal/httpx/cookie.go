package httpx

import (
	"net/http"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// The longest that browsers keep a cookie.
const cookieLifetime = 400 * 24 * time.Hour

// SessionCookie names the cookie that holds a buyer's token. Shops on one host
// each have their own.
func SessionCookie(s *shop.Shop) string { return CookiePrefix + s.Name() }

// SetSession makes the browser hold a token. An empty one signs it out.
func SetSession(w http.ResponseWriter, r *Request, s *shop.Shop, secret string) {
	lifetime := cookieLifetime
	if secret == "" {
		lifetime = -time.Second
	}
	SetCookie(w, r, s, Cookie{Name: SessionCookie(s), Value: secret, Path: "/", Lifetime: lifetime})
}

// Cookie is one of ours. A negative Lifetime deletes it.
type Cookie struct {
	Name, Value, Path string
	Lifetime          time.Duration
}

// SetCookie sets a cookie that no script can read, and no other site's form sends.
func SetCookie(w http.ResponseWriter, r *Request, s *shop.Shop, c Cookie) {
	http.SetCookie(w, &http.Cookie{
		Name: c.Name, Value: c.Value, Path: c.Path, MaxAge: int(c.Lifetime.Seconds()),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(r.Origin(s.BaseURL()), "https:"),
	})
}
