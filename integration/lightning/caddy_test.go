package lightning_test

import (
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/lightningfake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

const paidText = "the paid text"

func siteWith(providers string) string {
	return `{
	paywall {
		vendor {
			name "The Tide Table"
		}
		` + providers + `
	}
}
:{{port}} {
	paywall {
		good story {
			title "Tides <b>& moons</b>"
			price 2100 SAT
			price 2 USD
			path /story
		}
		good call {
			price 5 SAT
			uses 1
			path /call
		}
	}
	respond "` + paidText + `{header.Authorization}"
}`
}

func withLND(node *lightningfake.Node) string {
	lnd := node.LND()
	return fmt.Sprintf("provider lightning {\nlnd %s %q %q\n}\n", lnd.URL, lnd.MacaroonFile, lnd.CertFile)
}

func TestCaddyWithLND(t *testing.T) {
	t.Parallel()
	node := lightningfake.New(t, time.Now)
	stripe := stripefake.New(t, stripefake.Config{})
	c := harness.Start(t, siteWith(withLND(node)+stripefake.Directive(stripe.URL)))

	t.Run("Alby's client pays", func(t *testing.T) {
		story, call := "200 "+paidText+"\n", "paid 5 for call: true\n200 "+paidText+"\n"
		harness.Equal(t, "the script's output", harness.Node(t, "testdata/alby.js", node.Wallet(), c.URL+"/story", c.URL+"/call"),
			"paid 2100 for Tides <b>& moons</b>: true\n"+story+story+call+call)
	})

	t.Run("payments outlast a closed tab and a crash", func(t *testing.T) {
		reader := harness.NewClient(t, c.URL)
		page := reader.Get(reader.Checkout("story", "lightning").URL).Want(http.StatusOK).Body
		token, invoice := challenge(t, reader.Get("/call"))
		c.Kill()
		_, err := node.Pay(regexp.MustCompile(`href="lightning:(\w+)"`).FindStringSubmatch(page)[1])
		must(t, err)
		preimage, err := node.Pay(invoice)
		must(t, err)
		c.Restart()
		reader.Get("/call", "Authorization", "L402 "+token+":"+preimage).Want(http.StatusOK)
		harness.Eventually(t, "the story to open", func() bool { return reader.Get("/story", "Accept", "text/html").Status == http.StatusOK })
	})

	t.Run("an outage leaves cards standing", func(t *testing.T) {
		node.Set(lightningfake.Faults{Down: true})
		reader := harness.NewClient(t, c.URL)
		wall := reader.Get("/story")
		noChallenge(t, wall)
		harness.Has(t, wall.Body, `"stripe"`)
		reader.JSON(http.MethodPost, "/_paywall/checkout", `{"good": "story", "provider": "lightning"}`).Want(http.StatusServiceUnavailable)
		harness.Has(t, reader.Checkout("story", "stripe").URL, "/pay/cs_test_")
	})
}

func TestCaddyWithAnAddress(t *testing.T) {
	t.Parallel()
	node := lightningfake.New(t, time.Now)
	c := harness.Start(t, siteWith("provider lightning {\naddress {env.ADDRESS}\n}"), harness.Env("ADDRESS", node.Address()))
	b := browser.Start(t)
	checkOut := func(path string) (invoice string) {
		harness.Equal(t, "the wall", b.Open(c.URL+path), http.StatusPaymentRequired)
		b.ClickAndLoad(`button[value="lightning"]`)
		return browser.Eval[string](b, `document.getElementById("invoice").value`)
	}
	pay := func(invoice string) {
		_, err := node.Pay(invoice)
		must(t, err)
	}

	// A phone's camera reads the code, here from a dark page.
	b.Viewport(375, 700)
	b.Dark(true)
	invoice := checkOut("/story")
	harness.Has(t, b.Text("main"), "Tides <b>& moons</b>")
	harness.Has(t, b.Text("main"), "2,100 sats")
	harness.Equal(t, "the link", browser.Eval[string](b, `document.getElementById("wallet").href`), "lightning:"+invoice)
	scanned := scan(t, b.Screenshot("lightning-phone"))
	harness.Equal(t, "the QR code", scanned, strings.ToUpper("lightning:"+invoice))
	harness.Equal(t, "WebLN is hidden", browser.Eval[bool](b, `document.getElementById("browser-wallet").offsetParent === null`), true)
	browser.Eval[bool](b, `navigator.clipboard.writeText = async (text) => { window.copied = text }; true`)
	b.Click("#copy")
	b.WaitText("has been copied")
	harness.Equal(t, "the copy", browser.Eval[string](b, `window.copied`), invoice)
	pay(strings.TrimPrefix(scanned, "LIGHTNING:"))
	b.WaitText(paidText)
	harness.Equal(t, "the address", b.URL(), c.URL+"/story")

	// A wallet in the browser refuses once, and then pays.
	b.Viewport(1280, 800)
	b.Dark(false)
	invoice = checkOut("/call")
	browser.Eval[bool](b, `let asked = 0; window.webln = {
		async enable() { if (!asked++) throw new Error("no") },
		async sendPayment(invoice) { window.sent = invoice },
	}; true`)
	b.WaitText("Pay with your browser")
	b.Screenshot("lightning-desktop")
	b.Click("#browser-wallet")
	b.WaitText("did not confirm")
	b.Click("#browser-wallet")
	harness.Eventually(t, "WebLN to get the invoice", func() bool { return browser.Eval[string](b, `window.sent ?? ""`) == invoice })
	pay(invoice)
	b.WaitText(paidText)

	b.JavaScript(false)
	invoice = checkOut("/call")
	b.ClickAndLoad("#check")
	harness.Has(t, b.Text("main"), "No payment has arrived yet")
	pay(invoice)
	b.ClickAndLoad("#check")
	harness.Equal(t, "the page with no script", strings.TrimSpace(b.Text("body")), paidText)

	// The start-up probe finds an address with no LUD-21 before any buyer does.
	node.Set(lightningfake.Faults{NoVerify: true})
	c.Restart()
	c.WaitLog("does not report payments (LUD-21)")
}

func scan(t *testing.T, png []byte) string {
	t.Helper()
	file := filepath.Join(harness.Files(t, map[string]string{"page.png": string(png)}), "page.png")
	text, err := exec.CommandContext(t.Context(), harness.Need(t, "zbarimg", "zbar-tools"), "--quiet", "--raw", "--nodbus", file).Output()
	must(t, err)
	return strings.TrimSpace(string(text))
}
