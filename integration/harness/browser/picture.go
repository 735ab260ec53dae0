package browser

import (
	"os"
	"path/filepath"

	"github.com/chromedp/chromedp"
)

// Picture saves what the window shows as docs-name.png, when ScreenshotsEnv is
// set. scripts/screenshots.sh puts those files in docs/images.
func (b *Browser) Picture(name string) {
	b.t.Helper()
	dir := os.Getenv(ScreenshotsEnv)
	if dir == "" {
		return
	}
	size := Eval[[2]int64](b, "[innerWidth, innerHeight]")
	Run(b, "sharpen the window", chromedp.EmulateViewport(size[0], size[1], chromedp.EmulateScale(1.5)))
	png := Run(b, "take a picture", chromedp.CaptureScreenshot())
	b.Viewport(size[0], size[1])
	if err := os.MkdirAll(dir, 0o755); err != nil {
		b.t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "docs-"+name+".png"), png, 0o644); err != nil {
		b.t.Fatal(err)
	}
}
