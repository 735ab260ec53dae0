package x402_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/lightningfake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/x402fake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

// It runs examples/api, with two more providers.
func TestOneWallTakesCardsLightningAndUSDC(t *testing.T) {
	t.Parallel()
	harness.NodeModules(t)
	chain, node, cards := x402fake.Start(t, time.Now), lightningfake.New(t, time.Now), stripefake.New(t, stripefake.Config{})
	example, err := os.ReadFile(filepath.Join(harness.Root(t), "examples", "api", "Caddyfile"))
	shoptest.Must(t, err)
	c := harness.Start(t, strings.NewReplacer(
		"admin off", "", "persist_config off", "", "auto_https off", "", "default_bind 127.0.0.1", "",
		"https://facilitator.example.com", chain.URL, "http://127.0.0.1:8080 {", "{{url}} {",
		"storage badger ../../.data/api", fmt.Sprintf(`rate BTC USD 50000
			provider lightning {
				address %s
			}
			provider stripe {
				secret_key %s
				webhook_secret %s
				api_base %s
			}`, node.Address(), stripefake.SecretKey, stripefake.WebhookSecret, cards.URL),
	).Replace(string(example)))
	const path, answer = "/v1/tides", `{"high": ["04:12", "16:37"], "low": ["10:25", "22:49"]}`

	reader := c.Reader()
	reader.Get("/v1/status").Want(200)
	wall := reader.Get(path).Want(402)
	harness.Equal(t, "an L402 challenge", strings.HasPrefix(wall.Header.Get("WWW-Authenticate"), "L402 "), true)
	harness.Equal(t, "x402's offers", len(accepts(t, wall.Header)), 2)
	harness.Equal(t, "a card offer", strings.Contains(wall.Body, `"stripe"`), true)

	var results map[string]struct{ Body string }
	shoptest.Must(t, json.Unmarshal([]byte(harness.Node(t, "testdata/clients.mjs", c.URL+path)), &results))
	for _, client := range []string{"v2", "v1", "mppx"} {
		harness.Equal(t, client+"'s answer", results[client].Body, answer)
	}
	harness.Equal(t, "transfers", chain.Transfers(), 3)

	// Its second request reuses a token that is spent.
	alby, served := harness.Node(t, "../lightning/testdata/alby.js", node.Wallet(), c.URL+path, c.URL+path), "200 "+answer+"\n"
	harness.Equal(t, "Alby's payments", strings.Count(alby, "paid 2 for "), 3)
	harness.Equal(t, "Alby's answers", fmt.Sprint(strings.Count(alby, served), strings.Count(alby, "\n402")), "3 1")

	cards.Pay(cards.Session(reader.Checkout("thousand-calls", "stripe").URL).ID)
	harness.Eventually(t, "the card payment", func() bool { return reader.Get(path).Body == answer })
}
