package web

import (
	"net/url"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const maxReturnTo = 4096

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

// returningTo is one of our paths, which afterwards leads on to returnTo.
func returningTo(path, returnTo string) string {
	if returnTo == "" {
		return path
	}
	return path + "?returnTo=" + url.QueryEscape(returnTo)
}
