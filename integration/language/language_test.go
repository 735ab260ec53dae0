// Package language_test meets a shop as readers of other languages do.
package language_test

import (
	"html"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

func caddyfile(smtp, settings string) string {
	return `{
	paywall {
		base_url {{url}}
		vendor {
			name Gezeiten
		}
		provider sandbox
		mail {
			smtp smtp://` + smtp + `
			from shop@example.com
		}
	}
}
:{{port}} {
	paywall {
		` + settings + `
		gifts 3
		preview
		good karte {
			title Hafenkarte
			price 1234.50 EUR
			validity 30d
			vat 8.1
			path /karte /vorschau
		}
		good abo {
			title Mitgliedschaft
			price 5 EUR
			every month
			path /karte
		}
	}
	handle /vorschau {
		header Content-Type "text/html; charset=utf-8"
		respond "<p>Anfang</p><!--paywall--><p>Ende</p>"
	}
	respond "Inhalt"
}`
}

var (
	markup  = regexp.MustCompile(`<script.*?</script>|<[^>]*>|https?://[^\s<]+`)
	english = regexp.MustCompile(`(?i)\b(the|you|your|this|is|for|to|and|of|on|with|pay|sign|back|account|days?|month|until)\b|\[\[|\{\w+\}|\b[a-z]+\.[a-z]+_[a-z]+`)
)

func has(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(strings.ReplaceAll(text, "\u00a0", " "), want) {
			t.Errorf("%q is missing from %s", want, text)
		}
	}
}

func inGerman(t *testing.T, text string, wanted ...string) {
	t.Helper()
	text = html.UnescapeString(markup.ReplaceAllString(text, " "))
	if left := english.FindAllString(text, -1); left != nil {
		t.Errorf("%q is left in %s", left, text)
	}
	has(t, text, wanted...)
}

func vary(r *harness.Response) string { return strings.Join(r.Header.Values("Vary"), ",") }

func reader(c *harness.Caddy, language string) *harness.Client {
	r := c.Reader()
	r.Header.Set("Accept", "text/html")
	r.Header.Set("Accept-Language", language)
	r.Header.Set("User-Agent", "Mozilla/5.0 (Linux) Firefox/140.0")
	return r
}

func TestAGermanReaderMeetsNoEnglish(t *testing.T) {
	t.Parallel()
	const email = "leser@example.com"
	mail := smtpd.Start(t)
	c := harness.Start(t, caddyfile(mail.Addr, ""))
	de := reader(c, "de-AT,de;q=0.9,en;q=0.8")
	page := func(r *harness.Response, wanted ...string) *harness.Response {
		t.Helper()
		has(t, r.Body, `lang="de"`)
		has(t, vary(r), "Accept-Language")
		inGerman(t, r.Body, wanted...)
		return r
	}
	page(de.Get("/karte").Want(http.StatusPaymentRequired), "1.234,50 €", "Zugang für 30 Tage", "8,1 % MwSt.")
	page(de.Get("/vorschau").Want(http.StatusOK), "Anfang", "Weiterlesen")
	page(de.Get("/_paywall/goods/nichts").Want(http.StatusNotFound), `Den Artikel "nichts" gibt es nicht.`)
	failed := de.Checkout("karte", "sandbox")
	page(de.Get(failed.URL), "Testkasse")
	page(de.Get("/_paywall/return/"+failed.Order), "Noch nicht bezahlt")
	de.Form(failed.URL, url.Values{"outcome": {"failed"}})
	page(de.Get("/_paywall/return/"+failed.Order), "fehlgeschlagen")

	// The receipt follows the order, whoever completes it.
	reader(c, "fr").Form(de.Checkout("karte", "sandbox").URL, url.Values{"outcome": {"paid"}, "email": {email}})
	inGerman(t, mail.Next(t, email, "Ihr Beleg von Gezeiten").Text, "Bezahlt: 1.234,50 €", "Bezahlt bis")
	de.Buy("abo")
	page(de.Get("/_paywall/account"), "Firefox auf Linux", "Mitgliedschaft")
	page(de.Get("/_paywall/goods/karte"), "Sie haben Zugang bis")
	page(de.Get("/_paywall/account/delete"), "Ihr Konto löschen")
	page(de.Form("/_paywall/account/tokens", url.Values{"label": {"Radio"}}), "Ihr neues Token")
	page(de.Form("/_paywall/gifts", url.Values{"page": {"/karte"}}), "noch 2 Geschenklinks")
	page(de.Get("/_paywall/gifts?page=/frei"), "frei lesbar")
	page(de.Form("/_paywall/signout", url.Values{"returnTo": {"/"}}), "Beim Abmelden")
	page(de.Get("/_paywall/app/connect/alt"), "abgelaufen")

	page(de.Get("/_paywall/signin"), "Link senden")
	page(de.Form("/_paywall/signin", url.Values{"email": {"leser"}}), "Geben Sie eine Adresse")
	sent := page(de.Form("/_paywall/signin", url.Values{"email": {email}}), "15 Minuten")
	id := regexp.MustCompile(`name="id" value="(\w+)"`).FindStringSubmatch(sent.Body)[1]
	page(de.Form("/_paywall/signin/code", url.Values{"id": {id}, "code": {"falsch"}}), "nicht der Code")
	message := mail.Next(t, email, "Anmeldung bei Gezeiten")
	inGerman(t, message.Text, "15 Minuten")
	page(de.Get(message.Link()), "Anmeldung abschließen")

	script := de.Get("/_paywall/widget.js")
	has(t, script.Body+vary(script), `"Für {price} kaufen"`, `"lang":"de"`, "Accept-Language")
	has(t, de.Get("/_paywall/goods/nichts", "Accept", "application/json").Body, "there is no good")
	has(t, reader(c, "ja").Get("/karte").Body, `lang="en"`, "€1,234.50")
}

func TestAnOperatorRewordsAndFixesTheLanguage(t *testing.T) {
	t.Parallel()
	dir := harness.Files(t, map[string]string{
		"words.toml": "[de]\npay.sandbox = 'Los'\npage.test = '<b>\"[[wall.get]]\" | & </b>'\n[it]\nwall.unlock = 'Sblocca'\n",
		"bad.toml":   "[de]\nwall.unlok = 'x'\n",
		"plain.html": `{{range .Goods}}{{.Terms}}{{end}}`,
		"lang.html":  `[{{.Lang}}] {{range .Goods}}{{.Terms}}{{end}}`,
	})
	with := func(setting, file, more string) string {
		return caddyfile("127.0.0.1:{{port}}", setting+" "+filepath.Join(dir, file)+"\n"+more)
	}
	c := harness.Start(t, with("words", "words.toml", ""))
	reload := func(caddyfile string) {
		t.Helper()
		if err := c.Reload(caddyfile); err != nil {
			t.Fatal(err)
		}
	}
	has(t, reader(c, "it").Get("/karte").Body, `lang="it"`, "Sblocca", "Pay with test money")
	wall := reader(c, "de").Get("/karte").Body
	has(t, wall, ">Los<", "&lt;b&gt;")
	has(t, html.UnescapeString(wall), `<b>"[[wall.get]]" | & </b>`)

	out, _ := c.Validate(with("words", "bad.toml", ""))
	has(t, out, "[de] wall.unlok: there is no such key, at Caddyfile.check:16")

	reload(with("wall_template", "plain.html", ""))
	has(t, reader(c, "de").Get("/karte").Body, "Access for 30 days")
	reload(with("wall_template", "lang.html", ""))
	has(t, reader(c, "de").Get("/karte").Body, "[de]", "Zugang für 30 Tage")

	reload(caddyfile("127.0.0.1:{{port}}", "language de"))
	fixed := reader(c, "fr").Get("/karte")
	if inGerman(t, fixed.Body, "freischalten"); strings.Contains(vary(fixed), "Accept-Language") {
		t.Errorf("a fixed language varies by %s", vary(fixed))
	}
	phone := browser.Start(t)
	phone.Viewport(320, 640)
	phone.Open(c.URL + "/karte")
	phone.Screenshot("german-wall")
	if width := browser.Eval[int64](phone, `document.documentElement.scrollWidth`); width > 320 {
		t.Errorf("the German wall is %d wide", width)
	}
}
