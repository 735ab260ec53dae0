package guides_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

const (
	launchText   = "The butler did it, with a candlestick from the harbourmaster's own pantry."
	launchReader = "reader@example.com"
	launchBuy    = `form[action$="/_paywall/checkout"] button`
)

// launch is a shop on its way to real money.
type launch struct {
	*manual.Guide
	t    *testing.T
	mail *smtpd.Server
	// stripe is the sandbox, and later the live account.
	stripe *stripefake.Server
}

func TestGoingLive(t *testing.T) {
	t.Parallel()
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/archive/1999" && r.URL.Path != "/members/today" {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", "text/html")
		_, _ = w.Write([]byte("<title>Origin</title><link rel=icon href=data:,><p>" + launchText))
	}))
	t.Cleanup(origin.Close)
	mail, backups := smtpd.StartWith(t, smtpd.Options{User: "shop", Password: "p@ss/word"}), t.TempDir()
	l := &launch{t: t, mail: mail, Guide: manual.Follow(t, "docs/guides/going-live.md",
		"https://example.com", "{{url}}", "\nexample.com {", "\n{{url}} {", "admin.example.com", "{{url:admin}}",
		"localhost:2368", origin.Listener.Addr().String(), "smtp.example.com:587", mail.Addr,
		"provider stripe {", "provider stripe {\napi_base {env.STRIPE_API}", "/var/backups/caddy-paywall", backups,
		"sudo systemctl restart caddy-paywall", "caddy-paywall run --config Caddyfile", "sudo ", "", "/etc/caddy-paywall/", "",
		"SMTP_PASSWORD=...", "SMTP_PASSWORD=p@ss/word", "OWNER_SECRET=...", "OWNER_SECRET="+harness.APISecret,
	)}
	c, caddyfile := l.Caddy, l.Block("caddyfile", "provider stripe")
	if _, err := c.Shell(l.Block("ini", "STRIPE_SECRET_KEY")); err != nil {
		t.Fatal(err)
	}
	l.openStripe("rk_test_fake123", "whsec_test123")
	if !strings.Contains(caddyfile, "api_base") {
		t.Fatalf("with no api_base, this would call the real Stripe:\n%s", caddyfile)
	}

	c.RestartWith(regexp.MustCompile(`(?s)provider stripe \{.*?\n\t\t\}`).ReplaceAllString(caddyfile, "provider sandbox"))
	early := c.Reader()
	early.Buy("archive")
	early.Get("/archive/1999").Want(http.StatusOK)

	l.SaveCaddyfile("provider stripe")
	l.Run("systemctl restart")
	early.Get("/archive/1999").Want(http.StatusPaymentRequired)
	member := l.rehearse()

	c.WriteCaddyfile(strings.Replace(caddyfile, "api_key", l.Block("caddyfile", "must_exist")+"api_key", 1))
	l.openStripe("rk_live_fake123", "whsec_live123")
	l.Run("systemctl restart")
	harness.Equal(t, "a test membership", member.Open(c.URL+"/members/today"), http.StatusPaymentRequired)
	l.refundArchive(member, l.buyArchive(member, ""))
	harness.Eventually(t, "a backup", func() bool {
		files, err := filepath.Glob(filepath.Join(backups, "*.jsonl.gz"))
		return err == nil && len(files) > 0
	})

	l.Shows(l.Run("paywall doctor"), "Stripe accepts secret_key")
	l.Shows(l.Run("paywall leaks"), "No leaks found.")
}

// openStripe does steps 1 to 3 in a new account, or mode.
func (l *launch) openStripe(key, signingSecret string) {
	l.stripe = stripefake.New(l.t, stripefake.Config{SecretKey: key, WebhookSecret: signingSecret, MockURL: harness.StripeMock(l.t)})
	l.stripe.SetAccount(stripefake.Account{ManagedPayments: true})
	l.stripe.WebhookURL = l.Caddy.URL + "/_paywall/webhooks/stripe"
	l.stripe.AddEndpoint(l.stripe.WebhookURL, "enabled", strings.Fields(l.Block("text", "charge.refunded"))...)
	harness.Env("STRIPE_API", l.stripe.URL)(l.Caddy)
	harness.Env("STRIPE_SECRET_KEY", key)(l.Caddy)
	harness.Env("STRIPE_WEBHOOK_SECRET", signingSecret)(l.Caddy)
}

// buyArchive types the address at Stripe. It is empty for a reader who is signed in.
func (l *launch) buyArchive(b *browser.Browser, address string) (session string) {
	harness.Equal(l.t, "the wall", b.Open(l.Caddy.URL+"/archive/1999"), http.StatusPaymentRequired)
	b.ClickAndLoad(launchBuy)
	session = l.stripe.Session(b.URL()).ID
	if address != "" {
		b.Type(stripefake.EmailField, address)
	}
	b.ClickAndLoad(stripefake.PayButton)
	b.WaitText(launchText)
	l.stripe.DeliverNew()
	harness.Has(l.t, l.mail.Next(l.t, launchReader, "Your receipt").Text, "The whole archive", "Paid: $4.99")
	return session
}

func (l *launch) refundArchive(b *browser.Browser, session string) {
	l.stripe.Refund(session, 499)
	l.stripe.DeliverNew()
	harness.Equal(l.t, "a refunded page", b.Open(l.Caddy.URL+"/archive/1999"), http.StatusPaymentRequired)
}

// rehearse does step 5, and returns the browser of a member who is signed in.
func (l *launch) rehearse() *browser.Browser {
	t, site := l.t, l.Caddy.URL
	firstSale := l.buyArchive(browser.Start(t), launchReader)

	phone := browser.Start(t)
	phone.Open(site + "/archive/1999")
	phone.ClickAndLoad(`a[href*="signin"]`)
	phone.Type("input[name=email]", launchReader)
	phone.ClickAndLoad("main button")
	phone.Type("input[name=code]", l.mail.Next(t, launchReader, "Sign in").Code())
	phone.ClickAndLoad("main button")
	phone.WaitText(launchText)

	harness.Equal(t, "the members' wall", phone.Open(site+"/members/today"), http.StatusPaymentRequired)
	phone.ClickAndLoad(launchBuy)
	harness.Equal(t, "the address at Stripe", l.stripe.Session(phone.URL()).CustomerEmail, launchReader)
	phone.ClickAndLoad(stripefake.PayButton)
	phone.WaitText(launchText)
	l.stripe.DeliverNew()
	harness.Has(t, l.mail.Next(t, launchReader, "Your receipt").Text, "Membership", "for $6.00")

	l.stripe.AttachSchedule(l.stripe.Subscriptions()[0].ID, 800)
	l.stripe.DeliverNew()
	phone.Open(site + "/_paywall/account")
	phone.WaitText("for $8.00")
	phone.Screenshot("go-live-account")
	phone.ClickAndLoad(`button[formaction$="/cancel"]`)
	phone.WaitText("You will not be charged again")
	harness.Equal(t, "cancelled at Stripe", l.stripe.Subscriptions()[0].CancelAtPeriodEnd, true)
	harness.Equal(t, "the paid period", phone.Open(site+"/members/today"), http.StatusOK)

	l.refundArchive(phone, firstSale)

	owner := harness.NewClient(t, l.Caddy.Expand("{{url:admin}}"))
	owner.Form("/dashboard/signin", url.Values{"key": {"owner"}, "secret": {harness.APISecret}}).SeeOther()
	harness.Has(t, owner.Get("/dashboard/payments").Want(http.StatusOK).Body, "$4.99", "$6.00")
	return phone
}
