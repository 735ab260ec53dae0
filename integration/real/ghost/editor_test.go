//go:build real

package ghost_test

import (
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

const escapeKey = "\x1b"

// press clicks a button by script, since Ghost's dialogs move as they open.
func press(t *testing.T, b *browser.Browser, selector string) {
	t.Helper()
	button := `document.querySelector("` + selector + `:enabled")`
	b.WaitFor(button)
	browser.Eval[bool](b, button+".click() || true")
}

// writePost follows the guide's steps in Ghost's editor, and previews and reopens the draft on the way.
func writePost(t *testing.T, s *site) {
	const (
		free    = realtest.FreeStart
		paid    = realtest.PaidPart
		preview = `document.querySelector("iframe[src*='/p/']")`
	)
	b := browser.Start(t)
	b.Open(s.URL + "/ghost/#/signin")
	b.Type("input[type=email]", staffEmail)
	b.Type("input[type=password]", staffPassword+browser.Enter)
	b.WaitFor(`!location.hash.includes("signin") && document.querySelector("a[href*='editor/post']")`)
	browser.Eval[string](b, `location.hash = "#/editor/post"`)

	b.Type(".gh-editor-title", "Tides")
	b.Click(".kg-prose")
	b.WaitFor(`/editor\/post\/\w+/.test(location.hash)`)
	b.Press(free + browser.Enter + "/html")
	b.WaitFor(`document.querySelector("[data-kg-slash-menu]")`)
	b.Press(browser.Enter)
	b.WaitFor(`document.activeElement.matches(".cm-content")`)
	b.Press(strings.TrimSpace(s.guide.Block("html", mark)) + escapeKey)
	b.WaitFor(`document.activeElement.matches(".kg-prose")`)
	b.Press(browser.Enter)
	b.WaitFor(`!document.querySelector("[data-kg-card-selected=true]")`)
	b.Press(paid)

	// The preview saves the draft first.
	press(t, b, ".gh-editor-preview-trigger")
	b.WaitFor(preview + `?.contentDocument?.body?.innerText.includes("` + paid + `")`)

	// A new load gets the draft from the Admin API, and publishing saves that copy.
	editor := b.URL()
	b.Open(s.URL + "/free/")
	b.Open(editor)
	b.WaitText(paid)
	if os.Getenv(browser.ScreenshotsEnv) != "" {
		showCard(t, b)
	}
	press(t, b, ".gh-editor-header .gh-publish-trigger")
	press(t, b, ".gh-publish-cta button")
	press(t, b, ".gh-publish-cta .gh-btn-pulse")
	stranger := s.Reader().For(t)
	harness.Eventually(t, "the post to be published", func() bool {
		// On a busy machine, the first click can be lost.
		browser.Eval[bool](b, `document.querySelector(".gh-publish-cta .gh-btn-pulse:enabled")?.click() || true`)
		return stranger.Get("/tides/", "Accept", "text/html").Status == http.StatusOK
	})
	harness.Has(t, s.staff.For(t).Get(adminAPI+"posts/slug/tides/?formats=html").Want(http.StatusOK).Body, free, mark, paid)
}

// showCard takes the guide's picture. A card shows its HTML only while it is edited.
func showCard(t *testing.T, b *browser.Browser) {
	b.Viewport(1040, 740)
	b.Click("[data-kg-card=html]")
	press(t, b, "[data-kg-card-toolbar=html] button")
	b.WaitFor(`document.activeElement.matches(".cm-content")`)
	if browser.Eval[bool](b, `document.querySelector(".cm-line").innerText.trim() === ""`) {
		b.Press(kb.Delete) // the test's Enter, which made the card, also began a line in it
	}
	b.Picture("ghost-editor")
	b.Press(escapeKey)
	b.Viewport(1280, 800)
}
