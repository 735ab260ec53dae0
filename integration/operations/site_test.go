// Package operations_test checks what an operator watches, on a real Caddy:
// audit records, metrics, logs, outgoing webhooks and the OpenAPI document.
package operations_test

import (
	"encoding/base64"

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

func bookkeeper(c *harness.Caddy) *harness.Client {
	client := c.Reader()
	client.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("books:books-secret")))
	return client
}
