package apple_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/applefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestAPurchaseInTheAppOpensTheSiteUntilItIsRefunded(t *testing.T) {
	store := applefake.New(t)
	c := harness.Start(t, `{
	paywall {
		api_key {{key}} {{secret}}
		`+store.Caddyfile()+`
	}
}
{{url}} {
	paywall_admin
	paywall {
		good story {
			title Story
			price 4.99 USD
			path /story
			store_product_id story
		}
	}
	respond "The butler did it."
}`)
	store.WebhookURL = c.URL + webhookPath
	account := c.Admin().Create("/v1/accounts", `{"externalId": "player-1"}`)
	reader := c.Bearer(c.Admin().IssueToken(account))
	reader.Get("/story").Want(http.StatusPaymentRequired)

	tx := store.Buy(purchase{ProductID: "story", Type: applefake.NonConsumable, Token: applefake.Token(account)})
	harness.Equal(t, "status", store.Deliver(store.Notify("ONE_TIME_CHARGE", tx, nil)), http.StatusOK)
	reader.Get("/story").Want(http.StatusOK)
	harness.Equal(t, "status", store.Deliver(store.Notify("REFUND", store.Refund(tx, 100), nil)), http.StatusOK)
	reader.Get("/story").Want(http.StatusPaymentRequired)
	harness.Equal(t, "a secret is logged", strings.Contains(c.Log(), applefake.SharedSecret) || strings.Contains(c.Log(), "PRIVATE KEY"), false)
}
