//go:build real

package hugo_test

import (
	"os"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

const guide = "docs/guides/static-site.md"

func TestTheGuideWithHugo(t *testing.T) {
	hugo := realtest.Installed(t, "hugo/bin/hugo")
	g := realtest.Follow(t, guide, "hugo --baseURL", "'"+hugo+"' --baseURL")
	place(t, g, site(t, map[string]string{"content/tides.md": g.Block("markdown", "title: Tides")}))
	g.Run("hugo --baseURL")
	g.StartCaddy()
	g.Join()
	g.CheckForLeaks()
}

func TestTheGuideWithPlainHTML(t *testing.T) {
	g := realtest.Follow(t, guide)
	place(t, g, harness.Files(t, map[string]string{"public/tides/index.html": g.Block("html", "data-paywall-paid")}))
	g.Skip("hugo --baseURL")
	g.StartCaddy("origin hugo", "")
	g.Join()
	g.CheckForLeaks()
}

// place copies a site into the reader's working directory.
func place(t *testing.T, g realtest.Membership, dir string) {
	t.Helper()
	if err := os.CopyFS(g.Caddy.Dir, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
}
