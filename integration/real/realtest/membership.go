package realtest

import (
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
)

// The two parts of the post that a guide's reader writes, at /tides/.
const (
	FreeStart = "Twice a day the sea leaves the bay, and for an hour you can walk to the island."
	PaidPart  = "Start from the old slipway, and keep the white beacon on your left."
)

// Membership follows the steps that the guides to a membership share.
type Membership struct {
	*manual.Guide
	t testing.TB
}

// Follow is manual.Follow, with the site at Caddy's main address.
func Follow(t testing.TB, name string, replacements ...string) Membership {
	t.Helper()
	replacements = append(replacements, "localhost:8080", "{{addr}}", "localhost:8081", "{{addr:dashboard}}")
	return Membership{manual.Follow(t, name, replacements...), t}
}

// Caddyfile gives the guide's Caddyfile. The changes are old and new text in turn.
func (m Membership) Caddyfile(changes ...string) string {
	m.t.Helper()
	text := m.Block("caddyfile", "marked members")
	for i := 0; i < len(changes); i += 2 {
		harness.Has(m.t, text, changes[i])
	}
	return strings.NewReplacer(changes...).Replace(text)
}

// StartCaddy saves the Caddyfile with those changes, and runs the guide's commands to start it.
func (m Membership) StartCaddy(changes ...string) {
	m.t.Helper()
	m.Caddy.WriteCaddyfile(m.Caddyfile(changes...))
	harness.Has(m.t, m.Run("caddy-paywall run"), "Dashboard secret: "+m.Caddy.Getenv("OWNER_SECRET"))
}

// Join becomes a member in a new browser, and finds the sale in the dashboard.
func (m Membership) Join() {
	m.t.Helper()
	b, post := browser.Start(m.t), m.Caddy.URL+"/tides/"
	b.Open(post)
	harness.Has(m.t, b.Text("body"), FreeStart, "Keep reading")
	harness.Lacks(m.t, browser.Eval[string](b, "document.documentElement.outerHTML"), "slipway")
	b.Screenshot(m.t.Name() + "-offer")
	const subscribe = ".paywall-at-0 .paywall-buy"
	harness.Equal(m.t, "the offer's button", b.Text(subscribe), "Subscribe")
	b.ClickAndLoad(subscribe)
	harness.Equal(m.t, "the checkout's button", b.Text("[value=paid]"), "Pay $6.00")
	b.ClickAndLoad("[value=paid]")
	harness.Equal(m.t, "the address after paying", b.URL(), post)
	harness.Has(m.t, b.Text("body"), FreeStart, PaidPart)

	b.Open(m.Caddy.Expand("{{url:dashboard}}/dashboard"))
	b.Type("[name=key]", "owner")
	b.Type("[name=secret]", m.Caddy.Getenv("OWNER_SECRET"))
	b.ClickAndLoad("main button")
	b.ClickAndLoad("nav [href$=payments]")
	harness.Has(m.t, b.Text("main"), "Membership", "6.00")
}

// CheckForLeaks runs the guide's search, and wants the report that the guide shows.
func (m Membership) CheckForLeaks() {
	m.t.Helper()
	out := m.Run("paywall leaks")
	m.t.Log(out)
	m.Shows(out, "No leaks found")
}

// SampleForLeaks stops that search early, since a slow site's whole would outlast harness.Patience.
func (m Membership) SampleForLeaks() {
	m.t.Helper()
	out, err := m.Caddy.Shell(strings.TrimSpace(m.Block("sh", "paywall leaks")) + " --pages 60")
	if err != nil {
		m.t.Fatal(err)
	}
	harness.Has(m.t, out, "Searched 60 addresses for the 13 paid words")
}
