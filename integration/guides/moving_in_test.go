package guides_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

func TestMovingIn(t *testing.T) {
	t.Parallel()
	harness.Need(t, "openssl", "openssl")
	g := manual.Follow(t, "docs/guides/moving-in.md", "localhost:8080", "{{addr}}", "https://admin.example.com", "{{url}}")
	rehearseTheMove(t, g)
	makeTheMove(t, g)
}

func rehearseTheMove(t *testing.T, g *manual.Guide) {
	g.Save("members.csv", "csv", "complimentary_plan")
	g.SaveCaddyfile("provider sandbox")
	g.Run("caddy-paywall run")

	g.Run("export PAYWALL_URL=http://localhost")
	const dryRun = "members.csv --good members --dry-run"
	report, err := g.Try(dryRun)
	if err == nil {
		t.Error("a dry run with a bad row succeeded")
	}
	g.Shows(report, "read as: Ghost")
	typed(t, g, "sed s/dan.example/dan@example/ members.csv >mended && mv mended members.csv")
	g.Run(dryRun)

	g.Save("list.csv", "csv", "level")
	g.Shows(g.Run("--map"), "until the date")

	report = g.Run("members.csv --good members\n")
	g.Shows(report, "to take it back")
	b := browser.Start(t)
	b.Open(g.Caddy.URL + "/members/")
	openSignInLink(t, b, "bob@example.com")
	choose(t, b, "Sign in")
	b.WaitText("Welcome back.")

	typed(t, g, "ID="+regexp.MustCompile(`undo (\w+)`).FindStringSubmatch(report)[1])
	g.Run("import undo")
	harness.Equal(t, "the page, after an undo", b.Open(g.Caddy.URL+"/members/"), http.StatusPaymentRequired)
}

// makeTheMove imports into a new shop that has Stripe and mail, as going-live.md leaves it.
func makeTheMove(t *testing.T, g *manual.Guide) {
	c, mail, stripe := g.Caddy, smtpd.Start(t), stripefake.New(t, stripefake.Config{})
	stripe.Assign(stripe.ForeignSubscription(500, "usd", nil).ID, "cus_ann", "prod_123")
	c.RestartWith(strings.NewReplacer(
		"badger data", "badger live",
		"provider sandbox", stripefake.Directive(stripe.URL)+"base_url {{url}}\nmail {\nsmtp smtp://"+mail.Addr+"\nfrom shop@example.com\n}",
	).Replace(g.Block("caddyfile", "provider sandbox")))

	g.Run("--stripe-products")
	harness.Eventually(t, "the look-ups to end", func() bool { return strings.Contains(g.Run("/v1/import/links"), `"waiting":0`) })
	g.Shows(g.Run("/v1/import/links"), "linked")
	harness.Equal(t, "messages from the import", len(mail.Unread("ann@example.com")), 0)

	ann := c.Reader()
	started := harness.Decode[struct{ ID string }](ann.JSON(http.MethodPost, "/_paywall/signin", `{"email": "ann@example.com"}`), http.StatusOK)
	code := mail.Next(t, "ann@example.com", "Sign in").Code()
	ann.JSON(http.MethodPost, "/_paywall/signin/code", map[string]string{"id": started.ID, "code": code}).Want(http.StatusOK)
	ann.Get("/members/").Want(http.StatusOK)
	harness.Has(t, ann.Get("/_paywall/account", "Accept", "text/html").Body, "It renews on", "$5.00")
	ann.JSON(http.MethodPost, "/_paywall/checkout", `{"good": "members"}`).Want(http.StatusConflict)
	harness.Equal(t, "requests that change anything at Stripe", len(stripe.Requests("POST")), 0)
}
