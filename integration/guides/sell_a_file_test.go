package guides_test

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

func TestSellAFile(t *testing.T) {
	t.Parallel()
	harness.Need(t, "openssl", "openssl")
	const file = "/files/atlas.zip"
	mail := smtpd.StartWith(t, smtpd.Options{User: "shop", Password: "a-password"})
	g := manual.Follow(t, "docs/guides/sell-a-file.md", "localhost:8080", "{{addr}}", "smtp.example.com:587", mail.Addr)
	c := g.Caddy
	pay := func(b *browser.Browser, email string) {
		choose(t, b, "Pay with test money")
		b.Type("[name=email]", email)
		choose(t, b, "Pay $12.00")
	}

	g.Run("mkdir")
	atlas, err := os.ReadFile(filepath.Join(c.Dir, "site", file))
	if err != nil {
		t.Fatal(err)
	}
	g.Save("site/index.html", "html", "widget.js")
	g.SaveCaddyfile("file_server")
	g.Run("caddy-paywall run")
	c.WaitLog("This is a new, empty store")
	g.Shows(g.Run("curl -sI"), "402")

	buyer := browser.Start(t)
	buyer.Open(c.URL)
	buyer.WaitText("Buy for $12.00")
	choose(t, buyer, "Download the atlas")
	pay(buyer, "reader@example.com")
	harness.Equal(t, "the download is whole", bytes.Equal(download(t, buyer, "Download atlas.zip", "atlas.zip"), atlas), true)

	buyer.Open(c.URL + "/_paywall/account?tokens")
	buyer.Type("[name=label]", "curl")
	choose(t, buyer, "Make a token")
	typed(t, g, "TOKEN="+regexp.MustCompile(`pw_[\w-]+`).FindString(browser.Eval[string](buyer, "document.body.innerHTML")))
	harness.Has(t, g.Run("--continue-at"), "The copy is whole.")

	other := browser.Start(t)
	harness.Equal(t, "the file, on another device", other.Open(c.URL+file), http.StatusPaymentRequired)
	openSignInLink(t, other, "reader@example.com")
	harness.Equal(t, "the second download is whole", bytes.Equal(download(t, other, "Sign in", "atlas.zip"), atlas), true)
	other.WaitText("You are signed in")
	harness.Equal(t, "so is the button's", bytes.Equal(download(t, other, "Download atlas.zip", "atlas.zip"), atlas), true)

	buyer.Open(c.URL + "/dashboard")
	buyer.Type("[name=key]", "owner")
	buyer.Type("[name=secret]", typed(t, g, "cat secret.txt"))
	choose(t, buyer, "Sign in", "Payments")
	buyer.ClickAndLoad(`main a[href^="payments/"]`)
	buyer.Click(labelled(t, buyer, "Refund…"))
	choose(t, buyer, "Yes, refund $12.00")
	c.Bearer(c.Getenv("TOKEN")).Get(file).Want(http.StatusPaymentRequired)
	for _, b := range []*browser.Browser{buyer, other} {
		harness.Equal(t, "the file, once refunded", b.Open(c.URL+file), http.StatusPaymentRequired)
	}

	c.WriteCaddyfile(strings.Replace(g.Block("caddyfile", "file_server"), "provider sandbox\n", "provider sandbox\n"+g.Block("caddyfile", "smtp"), 1))
	typed(t, g, "export SMTP_PASSWORD=a-password")
	g.Run("caddy-paywall run")
	second := browser.Start(t)
	second.Open(c.URL)
	second.WaitText("Buy for $12.00")
	choose(t, second, "Buy for $12.00")
	pay(second, "second@example.com")
	second.WaitText("You own this.")
	harness.Has(t, second.Text("body"), "Forty charts")
	second.Open(mail.Next(t, "second@example.com", "receipt").Link())
	labelled(t, second, "Download atlas.zip")
}
