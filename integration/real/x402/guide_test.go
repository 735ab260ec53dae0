//go:build real

package x402_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
)

// testGuide follows the guide's x402 step. integration/guides follows the rest.
func testGuide(t *testing.T, o official) {
	c := o.startChain(t)
	key, payer := c.newWallet()
	g := manual.Follow(t, "docs/guides/charge-for-an-api.md",
		"localhost:8080", "{{addr}}", ":9000", ":{{port:api}}", "0x...", key, "0x"+strings.Repeat("1", 40), payTo,
		"https://x402.org/facilitator", c.front.URL, "https://sepolia.base.org", c.URL,
	)
	for _, other := range []string{"curl -i", "Bearer $TOKEN", "npm install", "www-authenticate", "$PREIMAGE"} {
		g.Skip(other)
	}
	g.SaveCaddyfile("good pack")
	g.Run("run --config")

	g.Caddy.WriteCaddyfile(strings.NewReplacer(
		"provider sandbox", g.Block("caddyfile", "provider x402")+"provider sandbox",
		"free ", g.Block("caddyfile", "good call")+"free ",
	).Replace(g.Block("caddyfile", "good pack")))
	g.Save("pay.mjs", "js", "x402Client")
	must(t, os.Symlink(filepath.Join(o.installed, "node_modules"), filepath.Join(g.Caddy.Dir, "node_modules")))
	g.Shows(g.Run("node pay.mjs"), "200 account")
	if got, left := c.balance(payTo), c.balance(payer); got != price || left != 1_000_000-price {
		t.Errorf("the seller has %d and the buyer %d millionths of a dollar", got, left)
	}
}
