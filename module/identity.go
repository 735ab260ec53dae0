package module

import (
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
)

var (
	onePlaceholder = regexp.MustCompile(`^\{[^{}\s]+\}$`)
	// These are the same for every visitor, who would all share one account.
	globalPlaceholder = regexp.MustCompile(`^\{(env|file|system|time)\.`)
	// request_header copies a placeholder that has no value as its own name.
	unresolved = regexp.MustCompile(`\{[A-Za-z_][\w.-]*\}`)
	guid       = regexp.MustCompile(`^\{[0-9A-Fa-f-]{36}\}$`)
)

func checkIdentity(identity string) error {
	if identity != "" && (!onePlaceholder.MatchString(identity) || globalPlaceholder.MatchString(identity)) {
		return errors.New("identity must be one placeholder that names the request's user, such as {http.auth.user.id}")
	}
	return nil
}

// loginOf leaves the placeholder unread until a buyer must be known.
func (g *Gate) loginOf(r *http.Request) httpx.Login {
	if g.Identity == "" {
		return httpx.Login{}
	}
	return httpx.Login{Shop: g.shop.config.Name, User: func() string {
		repl := replacerOf(r)
		if repl == nil {
			return ""
		}
		user, _ := repl.GetString(strings.Trim(g.Identity, "{}"))
		if unresolved.MatchString(user) && !guid.MatchString(user) {
			return ""
		}
		return user
	}}
}
