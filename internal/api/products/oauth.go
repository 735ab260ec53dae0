package products

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

var (
	errTokenRejected = shop.Errorf(shop.Forbidden, "Access token rejected")
	errGrantType     = shop.Invalidf("grant_type", "must be client_credentials")
)

func bearer(r *httpx.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

func (a api) issueToken(w http.ResponseWriter, r *httpx.Request) error {
	token, err := a.token(r)
	if err != nil {
		return a.refuseToken(w, r, err)
	}
	return admin.Reply(w, struct {
		AccessToken string `json:"access_token"`
		TokenType   string `json:"token_type"`
		ExpiresIn   int    `json:"expires_in"`
		Scope       string `json:"scope"`
	}{token, "Bearer", int(admin.TokenLifetime.Seconds()), ""})
}

func (a api) token(r *httpx.Request) (string, error) {
	p, err := readParams(r)
	switch grant := p.text("grant_type"); {
	case err != nil:
		return "", err
	case grant == "":
		return "", admin.Required("grant_type")
	case grant != "client_credentials":
		return "", errGrantType
	}
	id, secret, basic := r.BasicAuth()
	if !basic {
		return a.keys.Token(a.shop, r.Client(), p.Get("client_id"), p.Get("client_secret"))
	}
	token, err := a.keys.Token(a.shop, r.Client(), id, secret)
	// OAuth libraries form-encode Basic credentials, as RFC 6749 asks. curl does not.
	plainID, _ := url.QueryUnescape(id)
	if plain, _ := url.QueryUnescape(secret); shop.Is(err, shop.Unauthorized) && plain != "" && (plainID != id || plain != secret) {
		return a.keys.Token(a.shop, r.Client(), plainID, plain)
	}
	return token, err
}

// refuseToken answers in OAuth's shape, which has no envelope.
func (a api) refuseToken(w http.ResponseWriter, r *httpx.Request, err error) error {
	status, description := explain(w, r, a.shop, err)
	code := "invalid_request"
	switch {
	case errors.Is(err, errGrantType):
		code = "unsupported_grant_type"
	case shop.Is(err, shop.Unauthorized):
		status, code, description = http.StatusBadRequest, "invalid_client", "the client id and secret are not an api_key of this shop"
	}
	return httpx.WriteJSON(w, status, struct {
		Error       string `json:"error"`
		Code        int    `json:"error_code"`
		Type        string `json:"type"`
		Description string `json:"error_description"`
	}{code, status, oauthException, description})
}
