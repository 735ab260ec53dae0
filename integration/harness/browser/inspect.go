package browser

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/chromedp/chromedp"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// View is a window's width and colour scheme.
type View struct {
	Width int64
	Dark  bool
}

// Inspect wants the open page to pass axe-core and need no sideways scrolling, in each view.
// With none, it uses a dark phone and a light desktop.
func (b *Browser) Inspect(name string, views ...View) {
	b.t.Helper()
	axe, err := os.ReadFile(filepath.Join(harness.NodeModules(b.t), "axe-core", "axe.min.js"))
	if err != nil {
		b.t.Fatal(err)
	}
	Eval[bool](b, string(axe)+";true")
	if len(views) == 0 {
		views = []View{{Width: 360, Dark: true}, {Width: 1100}}
	}
	for _, v := range views {
		b.Viewport(v.Width, 760)
		b.Dark(v.Dark)
		label := fmt.Sprint(name, "-", v.Width, map[bool]string{true: "-dark", false: "-light"}[v.Dark])
		if os.Getenv(ScreenshotsEnv) != "" {
			b.Screenshot(label)
		}
		if Eval[bool](b, "document.documentElement.scrollWidth > document.documentElement.clientWidth") {
			b.t.Errorf("%s is wider than its window", label)
		}
		if found := Run(b, "run axe-core", chromedp.Evaluate[string](`axe.run({preload: false}).then(r => r.violations
			.map(v => v.id + " " + v.nodes[0].html).join("\n"))`, chromedp.EvalAwaitPromise)); found != "" {
			b.t.Errorf("in %s, axe-core found:\n%s", label, found)
		}
	}
}

// Fits is Inspect on a dark phone and a light desktop.
func (b *Browser) Fits(name string) {
	b.t.Helper()
	b.Inspect(name, View{Width: 320, Dark: true}, View{Width: 1100})
}
