package reader_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

const paidEssay = "The Moon pulls hardest"

func TestTheExampleMagazine(t *testing.T) {
	t.Parallel()
	c := startExample(t)

	t.Run("only the notebook is metered", func(t *testing.T) {
		r := c.Reader().For(t)
		r.Get("/articles/two-tides.html").Want(http.StatusPaymentRequired)
		harness.Has(t, r.Get("/notebook/strandline.html").Body, "left this month: 1", "As springs fade")
		harness.Has(t, r.Get("/notebook/ripples.html").Body, "left this month: 0")
		third := r.Get("/notebook/limpets.html", "Accept", "text/html").Body
		harness.Has(t, third, "paywall-offer")
		harness.Equal(t, "the third note has paid text or a count", strings.Contains(third, "tongue") || strings.Contains(third, "left this month"), false)
	})

	t.Run("the feed has what its reader owns", func(t *testing.T) {
		r := c.Reader().For(t)
		harness.Equal(t, "a stranger's feed has paid text", strings.Contains(r.Get("/feed.xml").Want(http.StatusOK).Body, paidEssay), false)
		r.Buy("two-tides")
		feed := r.Get("/feed.xml").Body
		harness.Has(t, feed, paidEssay, "the buoy has leaned")
		harness.Equal(t, "the feed has the other essay", strings.Contains(feed, "Slack water is the pause"), false)
	})

	t.Run("pages fit and are accessible", func(t *testing.T) {
		axe, err := os.ReadFile(filepath.Join(harness.NodeModules(t), "axe-core", "axe.min.js"))
		if err != nil {
			t.Fatal(err)
		}
		b := browser.Start(t)
		for name, page := range map[string]struct{ path, shows string }{
			"front": {"/", "Subscribe"}, "preview": {"/articles/two-tides.html", "Keep reading"}, "note": {"/notebook/strandline.html", "Free notes left"},
		} {
			b.Open(c.URL + page.path)
			b.WaitText(page.shows)
			browser.Eval[bool](b, string(axe)+";true")
			for width, dark := range map[int64]bool{360: true, 1100: false} {
				b.Viewport(width, 700)
				b.Dark(dark)
				if os.Getenv(browser.ScreenshotsEnv) != "" {
					b.Screenshot(fmt.Sprint("magazine-", name, "-", width))
				}
				harness.Equal(t, name+" fits", browser.Eval[int64](b, `document.documentElement.scrollWidth`) <= width, true)
				browser.Eval[bool](b, `window.found = ""; axe.run().then(r => found = "[" + r.violations.map(v => v.id) + "]"); true`)
				harness.Eventually(t, "axe's report", func() bool { return browser.Eval[string](b, "found") != "" })
				harness.Equal(t, name+"'s violations", browser.Eval[string](b, "found"), "[]")
			}
		}
	})

	t.Run("the almanac can be given a price", func(t *testing.T) {
		r := c.Reader().For(t)
		r.Get("/almanac.html").Want(http.StatusOK)
		r.JSON("POST", "/v1/goods", `{"title": "The almanac", "url": "/almanac.html", "price": 199, "currency": "USD", "secret": "high-water"}`,
			"Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("demo:demo-secret"))).Want(http.StatusOK)
		harness.Has(t, r.Get("/almanac.html", "Accept", "text/html").Want(http.StatusPaymentRequired).Body, "$1.99")
	})
}
