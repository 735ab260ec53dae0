// Package screenshots_test takes the manual's pictures, for scripts/screenshots.sh.
// Those of WordPress and Ghost are taken by the tests in integration/real.
package screenshots_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/audience"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/manual"
	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/sandbox"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
	"github.com/caddy-paywall/caddy-paywall/internal/web/dashboard"
)

func window(t *testing.T, width, height int64) *browser.Browser {
	if os.Getenv(browser.ScreenshotsEnv) == "" {
		t.Skip("run make screenshots")
	}
	b := browser.Start(t)
	b.Viewport(width, height)
	return b
}

// startShop runs a guide's Caddyfile.
func startShop(t *testing.T, guide string) *harness.Caddy {
	caddyfile := manual.Read(t, "docs/guides/"+guide).Block("caddyfile", "provider sandbox")
	return harness.Start(t, strings.NewReplacer("localhost:8080", "{{addr}}", "{file.secret.txt}", "{{secret}}").Replace(caddyfile))
}

func signIn(b *browser.Browser, page, key, secret string) {
	b.Open(page)
	b.Type("[name=key]", key)
	b.Type("[name=secret]", secret)
	b.ClickAndLoad("main button")
}

func TestOffer(t *testing.T) {
	b, c := window(t, 1280, 772), harness.New(t)
	shoptest.Must(t, os.CopyFS(filepath.Join(c.Dir, "examples"), os.DirFS(filepath.Join(harness.Root(t), "examples"))))
	// The harness learns from the admin endpoint that Caddy has started.
	c.RestartWith(strings.NewReplacer(":8080", ":{{port}}", "admin off", "").Replace(manual.Read(t, "Caddyfile.example").Text))
	for _, note := range []string{"ripples", "strandline", "limpets"} { // the meter gives two
		b.Open(c.URL + "/notebook/" + note + ".html")
	}
	harness.Has(t, b.Text("article"), "Keep reading")
	b.Picture("offer")
}

func TestFileWall(t *testing.T) {
	b, c := window(t, 900, 480), startShop(t, "sell-a-file.md")
	harness.Equal(t, "the status", b.Open(c.URL+"/files/atlas.zip"), http.StatusPaymentRequired)
	b.Picture("file-wall")
}

func TestImport(t *testing.T) {
	b, c := window(t, 1100, 720), startShop(t, "moving-in.md")
	dir := harness.Files(t, map[string]string{"members.csv": manual.Read(t, "docs/guides/moving-in.md").Block("csv", "complimentary_plan")})
	signIn(b, c.URL+"/dashboard/transfer", "owner", harness.APISecret)
	browser.Run(b, "choose the file", chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), []string{filepath.Join(dir, "members.csv")}))
	browser.Eval[string](b, `document.querySelector("[name=good]").value = "members"`)
	b.ClickAndLoad("[value=dry]")
	harness.Has(t, b.Text("main"), "Dry run", "Ghost")
	b.Picture("import")
}

func TestDashboard(t *testing.T) {
	b := window(t, 1280, 866)
	s := shoptest.Open(t, shop.Config{Vendor: shop.Vendor{Name: "The Tide Table"}, Providers: []shop.Provider{sandbox.Renewing{}}})
	people := audience.New(t, s)
	states := []shop.MemberState{shop.MemberPaying, shop.MemberPaying, shop.MemberTrial, shop.MemberPaying, shop.MemberCancelling}
	for turn := range 120 {
		s.Clock.Advance(3 * 24 * time.Hour)
		shoptest.Must(t, s.Sweep(t.Context()))
		people.Join(t, states[turn%len(states)])
	}
	router := dashboard.NewRouter(s.Shop, admin.NewKeys([]admin.Key{{ID: "owner", Secret: "secret"}}, s.Now), nil)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { router.Serve(w, r, httpx.Visit{Original: r.URL}) }))
	t.Cleanup(server.Close)
	signIn(b, server.URL+"/dashboard/", "owner", "secret")
	b.Open(server.URL + "/dashboard/?money=test&span=12m")
	b.WaitText("recurring revenue")
	b.Picture("dashboard")
}
