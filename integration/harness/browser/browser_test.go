package browser_test

import (
	"bytes"
	"image/png"
	"slices"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

func TestBrowserActsAsAVisitorWould(t *testing.T) {
	b := browser.Start(t)
	site := harness.Files(t, map[string]string{"index.html": `<!doctype html>
<meta name="viewport" content="width=device-width">
<style>@media (prefers-color-scheme: dark) { body { background: black } }</style>
<p>no script</p><script>document.querySelector("p").textContent = "script ran"</script>
<form action="/next"><input name="q"><button>Go</button></form><img src="/pixel.png" alt="">`})
	c := harness.Start(t, `:{{port}} {
	respond /next "asked for {query.q}" 402
	root {{site}}
	file_server
}`, harness.Var("site", site))

	if status := b.Open(c.URL); status != 200 || b.Text("p") != "script ran" {
		t.Errorf("with scripts: %d %q", status, b.Text("p"))
	}
	b.Type("input", "mouse")
	if status := b.ClickAndLoad("button"); status != 402 || b.URL() != c.URL+"/next?q=mouse" {
		t.Errorf("the click led to %d %s", status, b.URL())
	}
	if !slices.Contains(b.Requested(), c.URL+"/pixel.png") {
		t.Errorf("the image is not among %q", b.Requested())
	}

	b.JavaScript(false)
	b.Dark(true)
	b.Viewport(390, 700)
	b.Open(c.URL)
	if text := b.Text("p"); text != "no script" {
		t.Errorf("without scripts: %q", text)
	}
	shot, err := png.Decode(bytes.NewReader(b.Screenshot("harness")))
	if err != nil {
		t.Fatal(err)
	}
	if red, _, _, _ := shot.At(1, 1).RGBA(); red != 0 || shot.Bounds().Dx() != 390 {
		t.Errorf("want a black page 390 wide, got %v in %v", shot.At(1, 1), shot.Bounds())
	}
	b.Press(browser.Tab + "keys")
	b.PressAndLoad(browser.Enter)
	b.WaitText("asked for keys")
}
