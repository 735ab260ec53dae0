// Package operations_test checks what an operator watches, on a real Caddy:
// audit records, metrics, logs, outgoing webhooks and the OpenAPI document.
package operations_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const goodSecret = "the-goods-own-secret"

// site is a Caddyfile with more lines in the shop's block.
func site(shop string) string {
	return `{
	paywall {
		api_key {{key}} {{secret}}
		api_key books books-secret read_only
		provider sandbox
		` + shop + `
	}
}
{{url}} {
	log
	paywall_admin
	paywall {
		good article {
			title Article
			price 4.99 USD
			path /article
			secret ` + goodSecret + `
		}
	}
	respond "origin"
}
`
}

func decode[T any](r *harness.Response) (value T) {
	r.Want(http.StatusOK).Decode(&value)
	return value
}

// post gives the id of what it made.
func post(api *harness.Client, path, body string) string {
	return decode[struct{ ID string }](api.JSON("POST", path, body)).ID
}

func bookkeeper(c *harness.Caddy) *harness.Client {
	client := c.Reader()
	client.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("books:books-secret")))
	return client
}

// productClient trades a key for a token of the product API.
func productClient(t *testing.T, c *harness.Caddy, key *harness.Client) *harness.Client {
	t.Helper()
	return c.Bearer(decode[struct {
		Token string `json:"access_token"`
	}](key.Form("/oauth/token", url.Values{"grant_type": {"client_credentials"}})).Token).For(t)
}
