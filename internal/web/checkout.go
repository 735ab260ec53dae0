package web

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"reflect"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	checkoutPath = shop.ReaderPrefix + "checkout"
	maxReturnTo  = 4096
)

type checkoutInput struct {
	Good     string `json:"good"`
	Provider string `json:"provider"`
	ReturnTo string `json:"returnTo"`
	Renew    tick   `json:"renew"`
	Key      string `json:"idempotencyKey"`
}

// tick is a JSON boolean, or what a form's tick box sends.
type tick bool

func (t *tick) UnmarshalJSON(text []byte) error {
	switch strings.Trim(string(text), `"`) {
	case "true", "on", "1":
		*t = true
	case "false", "0", "", "null":
		*t = false
	default:
		return &json.UnmarshalTypeError{Value: "text", Type: reflect.TypeFor[bool]()} // the decoder adds the field's name
	}
	return nil
}

func (rd *Reader) checkout(w http.ResponseWriter, r *httpx.Request) error {
	in, isForm, err := httpx.ReadFields[checkoutInput](r)
	if err != nil {
		return err
	}
	if in.Good == "" {
		return shop.Invalidf("good", "is required")
	}
	g, err := rd.shop.Good(r.Context(), in.Good)
	if err != nil {
		return err
	}
	returnTo, err := rd.returnTo(r, in.ReturnTo, g)
	if err != nil {
		return err
	}
	buyer, err := httpx.Identify(w, r, rd.shop)
	if err != nil {
		return err
	}
	started, err := rd.shop.StartCheckout(r.Context(), shop.Checkout{
		Buyer: buyer, Client: r.Client(), Good: g.ID, Provider: in.Provider,
		Serves: func(p shop.Provider) bool { return serves(r, p) },
		Origin: rd.origin(r), ReturnTo: returnTo, Device: deviceLabel(r.UserAgent()),
		Renew: bool(in.Renew), Key: in.Key, Language: rd.language(r).Tag,
	})
	switch {
	case isForm && errors.Is(err, shop.ErrOwned):
		return redirect(w, returnTo)
	case isForm && errors.Is(err, shop.ErrSubscribed):
		return redirect(w, accountPath)
	case r.WantsPage() && errors.Is(err, shop.ErrTooFewCoins):
		return rd.offerCoins(w, r, buyer, g.ID, returnTo)
	case err != nil:
		return err
	}
	// For a returning buyer this renews the cookie, the only key to their purchases.
	if secret := started.Secret + buyer.Secret; secret != "" {
		httpx.SetSession(w, r, rd.shop, secret)
	}
	if isForm {
		return redirect(w, started.NextURL())
	}
	return httpx.WriteJSON(w, http.StatusOK, struct {
		Order string `json:"order"`
		URL   string `json:"url"`
		Token string `json:"token,omitempty"`
	}{started.Order.ID, started.NextURL(), started.Secret})
}

// returnTo checks where a buyer asks to be sent afterwards. By default that is
// the good's own page, if it has one.
func (rd *Reader) returnTo(r *httpx.Request, asked string, g shop.Good) (string, error) {
	if asked != "" {
		return rd.sameSitePath(r, asked)
	}
	if u, err := url.Parse(g.Home()); err == nil {
		return localPath(u), nil
	}
	return "/", nil
}

// sameSitePath turns a path, or a URL on this site, into a path to redirect to.
func (rd *Reader) sameSitePath(r *httpx.Request, asked string) (string, error) {
	u, err := url.Parse(asked)
	if err == nil && len(asked) <= maxReturnTo {
		onThisSite := u.User == nil && strings.EqualFold(u.Scheme+"://"+u.Host, rd.origin(r))
		// Browsers take both // and /\ for the start of another host.
		if onThisSite || (asked[0] == '/' && !strings.HasPrefix(asked, "//") && !strings.HasPrefix(asked, `/\`)) {
			return localPath(u), nil
		}
	}
	return "", shop.Invalidf("returnTo", "must be a path on this site, of at most %d bytes", maxReturnTo)
}

// localPath spells u without its host, so that no browser can read one into it.
func localPath(u *url.URL) string {
	rest := url.URL{RawQuery: strings.ReplaceAll(u.RawQuery, " ", "%20"), Fragment: u.Fragment}
	if path := "/" + strings.TrimLeft(u.EscapedPath(), "/") + rest.String(); len(path) <= maxReturnTo {
		return path
	}
	return "/"
}
