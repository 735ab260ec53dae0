package dashboard

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const maxSignInBody = 16 << 10

var (
	errForged = shop.Errorf(shop.Forbidden, "this form is from an earlier sign-in, or from another site; open the page again")
	// A page to go on to has no dots or colons in its path, so it is under the dashboard.
	ownPage = regexp.MustCompile(`^[a-z-]+(/[\w-]+)?(\?[\w%&=+.~-]*)?$`)
)

// No shop's name starts with _, so this is no buyer's cookie.
func (d *dashboard) cookieName() string { return httpx.CookiePrefix + "_dashboard_" + d.shop.Name() }

func (d *dashboard) sessionOf(v *visit) (session, key string) {
	for _, value := range v.Presented(v.w).Cookie(d.cookieName()) {
		session := strings.TrimPrefix(value, shop.TokenPrefix)
		if key, valid := d.keys.SessionHolder(d.shop, session); valid {
			return session, key
		}
	}
	return "", ""
}

// setCookie uses the prefixes by which a gate knows what to keep from an origin.
// The path does the same on a site that has no gate.
func (d *dashboard) setCookie(v *visit, session string, lifetime time.Duration) {
	httpx.SetCookie(v.w, v.Request, d.shop, httpx.Cookie{
		Name: d.cookieName(), Value: shop.TokenPrefix + session, Path: path.Clean(v.base), Lifetime: lifetime,
	})
}

// formToken ties a form to the session that was shown it.
func (d *dashboard) formToken(v *visit) string {
	mac := hmac.New(sha256.New, d.shop.Key("dashboard form"))
	mac.Write([]byte(v.session))
	return hex.EncodeToString(mac.Sum(nil))
}

func (v *visit) readForm(limit int64) error {
	body, err := httpx.ReadBody(v.Request, limit)
	if err == nil {
		v.form, err = httpx.ParseForm(v.Request, body)
	}
	return err
}

func (d *dashboard) readOwnForm(v *visit) error {
	if err := v.readForm(admin.MaxBody); err != nil {
		return err
	}
	return d.checkToken(v, v.form.Get("token"))
}

func (d *dashboard) checkToken(v *visit, token string) error {
	if !hmac.Equal([]byte(token), []byte(d.formToken(v))) {
		return errForged
	}
	return nil
}

// signedIn guards a page, and reads its form if one is posted.
func (d *dashboard) signedIn(page func(*visit) error) func(*visit) error {
	return d.acting(func(v *visit) error {
		if v.Method == http.MethodPost {
			if err := d.readOwnForm(v); err != nil {
				return err
			}
		}
		return page(v)
	})
}

// acting demands a session, and makes all that follows its key's work.
func (d *dashboard) acting(page func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		if v.key == "" {
			return v.goTo("signin" + wayBack(v))
		}
		if err := d.keys.Act(v.Request, v.key); err != nil {
			return err
		}
		return page(v)
	}
}

func wayBack(v *visit) string {
	page := strings.Trim(strings.TrimPrefix(v.Address.EscapedPath(), root), "/")
	switch {
	case v.Method == http.MethodPost:
		return "?done=expired"
	case page == "":
		return ""
	case v.Address.RawQuery != "":
		page += "?" + v.Query().Encode()
	}
	return "?next=" + url.QueryEscape(page)
}

type signInView struct{ Key, Next string }

func (d *dashboard) showSignIn(v *visit) error {
	if v.key != "" {
		return v.goTo("")
	}
	return show(d, v, signInPage, signInView{Next: v.Query().Get("next")}, nil)
}

func (d *dashboard) signIn(v *visit) error {
	if err := v.readForm(maxSignInBody); err != nil {
		return err
	}
	next := v.field("next")
	session, err := d.keys.Session(d.shop, v.Client(), v.field("key"), v.form.Get("secret"))
	if shop.Is(err, shop.Unauthorized) {
		err = shop.Errorf(shop.Unauthorized, "that key and secret do not match an api_key of this shop")
	}
	if err != nil {
		return show(d, v, signInPage, signInView{v.field("key"), next}, err)
	}
	d.setCookie(v, session, admin.SessionLifetime)
	if !ownPage.MatchString(next) {
		next = ""
	}
	return v.goTo(next)
}

func (d *dashboard) signOut(v *visit) error {
	if v.key != "" {
		if err := d.readOwnForm(v); err != nil {
			return err
		}
	}
	d.setCookie(v, "", -time.Second)
	return v.goTo("signin")
}
