package signin_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

const demoSite = `{
	paywall {
		vendor {
			name "The Tide Table"
		}
		provider sandbox
	}
}
{{url}} {
	paywall {` + goods + `
	}
	respond "the page"
}`

func TestTheDemoNeedsNoMailServer(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, demoSite)

	t.Run("a client behind a proxy gets no test message", func(t *testing.T) {
		remote := c.Reader().For(t)
		remote.Header.Set("X-Forwarded-For", "192.0.2.1")
		remote.Get(signIn).Want(404)
		remote.JSON(http.MethodPost, signIn, `{"email":"reader@example.com"}`).Want(404)
		if strings.Contains(remote.Get("/article", "Accept", "text/html").Want(402).Body, signIn) {
			t.Error("the wall offers sign-in")
		}
	})

	t.Run("in a browser", func(t *testing.T) {
		buyAs(c.Reader().For(t), "article", "reader@example.com")
		b := browser.Start(t)
		b.Viewport(390, 760)
		ask := func() {
			b.Screenshot("signin")
			b.Type("[name=email]", "reader@example.com")
			b.ClickAndLoad("form button")
		}
		b.Open(c.URL + "/article")
		b.ClickAndLoad(`a[href^="` + signIn + `"]`)
		ask()
		b.Screenshot("signin-code")
		code := b.Text("#test-message strong")
		b.Type("[name=code]", "wrong")
		b.ClickAndLoad("form button")
		b.WaitText("That code is not the one")
		b.Screenshot("signin-wrong-code")
		b.Type("[name=code]", code)
		b.ClickAndLoad("form button")
		b.WaitText("the page")

		b.Open(c.URL + "/almanac")
		b.ClickAndLoad("button[value=sandbox]")
		b.Screenshot("signin-sandbox")

		b.Open(c.URL + signIn + "?returnTo=/article")
		ask()
		b.ClickAndLoad("#test-message a")
		b.Dark(true)
		b.Screenshot("signin-link")
		b.ClickAndLoad("form button")
		b.WaitText("the page")
		if referrer := browser.Eval[string](b, "document.referrer"); referrer != c.URL+"/" {
			t.Errorf("the site was sent the referrer %q", referrer)
		}
	})
}
