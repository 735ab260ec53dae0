package guides_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/lightningfake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/x402fake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
)

// Step 5 meets a fake facilitator here, and the official one in integration/real/x402.
func TestChargeForAnAPI(t *testing.T) {
	t.Parallel()
	modules := harness.NodeModules(t)
	chain, node := x402fake.Start(t, time.Now), lightningfake.New(t, time.Now)
	g := manual.Follow(t, "docs/guides/charge-for-an-api.md",
		"localhost:8080", "{{addr}}", ":9000", ":{{port:api}}", "you@example.com", node.Address(),
		"https://x402.org/facilitator", chain.URL, "https://sepolia.base.org", chain.RPC("base-sepolia"),
		"pw_...", "$COPIED_TOKEN", "AgE...", "$COPIED_MACAROON", "5f1c...", "$COPIED_PREIMAGE", "0x...", "0x"+strings.Repeat("42", 32),
	)
	c := g.Caddy
	g.SaveCaddyfile("good pack")
	g.Run("run --config")
	g.Shows(g.Run("curl -i"), "402 Payment Required")
	c.Reader().Get("/v1/status").Want(http.StatusOK)
	callWithAToken(t, g)

	withCall := strings.Replace(g.Block("caddyfile", "good pack"), "free ", g.Block("caddyfile", "good call")+"free ", 1)
	c.WriteCaddyfile(strings.Replace(withCall, "provider sandbox", g.Block("caddyfile", "provider x402")+"provider sandbox", 1))
	g.Save("pay.mjs", "js", "x402Client")
	g.Skip("npm install")
	if err := os.Symlink(modules, filepath.Join(c.Dir, "node_modules")); err != nil {
		t.Fatal(err)
	}
	g.Shows(g.Run("node pay.mjs"), "200 account")
	harness.Equal(t, "transfers", chain.Transfers(), 1)

	c.WriteCaddyfile(regexp.MustCompile(`provider sandbox \{[^}]*\}`).ReplaceAllLiteralString(withCall, g.Block("caddyfile", "provider lightning")))
	callWithL402(t, g, node)
}

// callWithAToken does steps 3 and 4.
func callWithAToken(t *testing.T, g *manual.Guide) {
	t.Helper()
	c, b := g.Caddy, browser.Start(t)
	buy := func(good string) {
		b.Open(c.URL + "/_paywall/plans?good=pack&good=monthly")
		b.ClickAndLoad(`form:has([name="good"][value="` + good + `"]) button`)
		b.ClickAndLoad(`button[value="paid"]`)
		b.Open(c.URL + "/_paywall/account")
	}
	buy("pack")
	harness.Has(t, b.Text("#tokens"), "Tokens for apps", "Make a token")
	b.Type("#tokens [name=label]", "My script")
	b.ClickAndLoad("#tokens .naming button")
	token := b.Text("code.secret")
	harness.Env("COPIED_TOKEN", token)(c)
	g.Shows(g.Run("Bearer $TOKEN"), "good=pack")
	b.Open(c.URL + "/_paywall/account")
	b.WaitText("You have 999 uses left")

	b.Open(c.URL + "/_paywall/goods/pack")
	harness.Lacks(t, b.Text("main"), "Pay with test money")

	customer := c.Bearer(token)
	for range 999 {
		customer.Get("/v1/tides").Want(http.StatusOK)
	}
	customer.Get("/v1/tides").Want(http.StatusPaymentRequired)
	buy("pack")
	harness.Has(t, customer.Get("/v1/tides").Want(http.StatusOK).Body, "good=pack")
	buy("monthly")
	harness.Has(t, customer.Get("/v1/tides").Want(http.StatusOK).Body, "good=monthly")
}

// callWithL402 does step 6.
func callWithL402(t *testing.T, g *manual.Guide, node *lightningfake.Node) {
	t.Helper()
	// On a busy machine, the address may be too slow for the first wall.
	var challenge string
	harness.Eventually(t, "a challenge", func() bool {
		var err error
		challenge, err = g.Try("www-authenticate")
		return err == nil
	})
	g.Shows(challenge, "L402 macaroon")
	parts := regexp.MustCompile(`macaroon="(.+?)", invoice="(.+?)"`).FindStringSubmatch(challenge)
	preimage, err := node.Pay(parts[2])
	if err != nil {
		t.Fatal(err)
	}
	harness.Env("COPIED_MACAROON", parts[1])(g.Caddy)
	harness.Env("COPIED_PREIMAGE", preimage)(g.Caddy)
	harness.Has(t, g.Run("$PREIMAGE"), "good=call")
	harness.Has(t, g.Run("$PREIMAGE"), `"statusCode":402`)
}
