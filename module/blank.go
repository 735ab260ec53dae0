package module

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

// An address inside another's query is escaped, perhaps more than once. Some
// clients escape . - and _ too, and the key still works.
const (
	equalsSign = `(?:=|%(?:25)*3[Dd])`
	slash      = `(?:/|%(?:25)*2[Ff])`
	dot        = `(?:\.|%(?:25)*2[Ee])`
	sealChar   = `(?:[\w-]|%(?:25)*(?:2[Dd]|5[Ff]))`
)

// keyForms find the keys that travel in addresses. The first group stays. None
// takes a slash from a path, or a client could hide where it went.
var keyForms = []*regexp.Regexp{
	regexp.MustCompile(`((?:paywall_(?:token|link|gift)|oauth_token|payment_secret)` + equalsSign + `)(?:` + sealChar + `|` + dot + `)+`),
	regexp.MustCompile(`(\?(?:.*&)?client_secret=)[^&]+`),
	regexp.MustCompile(`(key` + equalsSign + `)\w+` + dot + `[0-9a-f]{48}`),                   // a sign-in link
	regexp.MustCompile(`(key` + equalsSign + `)[0-9a-fA-F]{25,}`),                             // a link to redeem or to join, even if cut short
	regexp.MustCompile(`((?:app|v2)` + slash + `checkout` + slash + `)` + sealChar + `{54,}`), // an app's ticket
	regexp.MustCompile(`()pw_[0-9a-f]{48}`),
}

// blankKeys gives text with Caddy's own word in place of each key.
func blankKeys(text string) string {
	for _, form := range keyForms {
		text = form.ReplaceAllString(text, "${1}REDACTED")
	}
	return text
}

func holdsKey(text string) bool {
	return slices.ContainsFunc(keyForms, func(form *regexp.Regexp) bool { return form.MatchString(text) })
}

// mayHoldKey spares other pages the cost of looking.
func mayHoldKey(r *http.Request, v httpx.Visit) bool {
	return mentionsUs(v.Original.Path) || mentionsUs(v.Original.RawQuery) || slices.ContainsFunc(r.Header["Referer"], mentionsUs)
}

// mentionsUs is true of our parameters, and of the reader routes, whose answers may hold a key.
func mentionsUs(text string) bool {
	return strings.Contains(text, "paywall_") || strings.Contains(text, "_paywall")
}

// missesProductAPI is true of a call to a route that the product API lacks, which still bears its token.
func missesProductAPI(v httpx.Visit) bool {
	return strings.Contains(v.Original.RawQuery, "oauth_token=") && strings.Contains(v.Original.Path, "/api/2")
}

// addressHeaders are the headers of an answer that hold an address.
var addressHeaders = []string{"Location", "Content-Location", "Link", "Refresh"}

func answerHoldsKey(h http.Header) bool {
	return slices.ContainsFunc(addressHeaders, func(name string) bool { return slices.ContainsFunc(h[name], holdsKey) })
}

// blankHeaders copies the named headers, without their keys.
func blankHeaders(h http.Header, names []string) http.Header {
	blanked := make(http.Header, len(names))
	for _, name := range names {
		for _, value := range h[name] {
			blanked[name] = append(blanked[name], blankKeys(value))
		}
	}
	return blanked
}
