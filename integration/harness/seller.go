package harness

import (
	"net/http"
	"net/url"
)

// Create posts JSON, and gives the id of what that made.
func (c *Client) Create(target string, body any) (id string) {
	c.t.Helper()
	return Decode[struct{ ID string }](c.JSON(http.MethodPost, target, body), http.StatusOK).ID
}

// IssueToken has the admin API make a token for a whole account.
func (c *Client) IssueToken(account string) string {
	c.t.Helper()
	return Decode[struct{ Token string }](c.JSON(http.MethodPost, "/v1/accounts/"+account+"/tokens", "{}"), http.StatusOK).Token
}

// ProductToken trades the client's api_key for a token of the product API.
func (c *Client) ProductToken() string {
	c.t.Helper()
	return Decode[struct {
		Token string `json:"access_token"`
	}](c.Form("/oauth/token", url.Values{"grant_type": {"client_credentials"}}), http.StatusOK).Token
}
