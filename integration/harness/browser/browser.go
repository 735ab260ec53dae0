// Package browser drives the system's Chromium, headless, for tests.
package browser

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// ScreenshotsEnv names a directory in which Screenshot keeps its pictures.
const ScreenshotsEnv = "PAYWALL_TEST_SCREENSHOTS"

// Keys for Press and PressAndLoad.
const (
	Tab   = kb.Tab
	Enter = kb.Enter
)

// Browser is one tab in a fresh profile. Selectors are CSS, and wait for their
// element. A step that fails ends the test.
type Browser struct {
	t   testing.TB
	ctx context.Context

	mu        sync.Mutex
	requested []string
}

// Start opens a browser that can resolve only loopback names.
func Start(t testing.TB) *Browser {
	t.Helper()
	opts := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(harness.Need(t, "chromium", "chromium")),
		chromedp.DisableGPU,
		chromedp.WindowSize(1280, 800),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP localhost 127.0.0.1, MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)
	if os.Geteuid() == 0 {
		opts = append(opts, chromedp.NoSandbox) // Chromium's sandbox refuses root
	}
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), opts...)
	t.Cleanup(stopAllocator)
	b := &Browser{t: t}
	ctx, stop := chromedp.NewContext(allocator, chromedp.WithListener(b.record))
	t.Cleanup(stop)
	b.ctx = ctx

	// The browser lives as long as the context of its first step, so that step
	// cannot run under a timeout of its own.
	watchdog := time.AfterFunc(harness.Patience, stopAllocator)
	defer watchdog.Stop()
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	return b
}

func (b *Browser) record(event any) {
	if e, ok := event.(*network.EventRequestWillBeSent); ok && !strings.HasPrefix(e.Request.URL, "data:") {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.requested = append(b.requested, e.Request.URL)
	}
}

// Requested returns every URL that pages have asked for, in order, with
// redirects and failures but without data: URLs.
func (b *Browser) Requested() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.requested)
}

// Run runs any chromedp action; what names it in a failure.
func Run[T any](b *Browser, what string, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, harness.Patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatalf("browser: %s: %v", what, err)
	}
	return value
}

// Eval returns the value of a JavaScript expression, even when the page's own
// scripts are off.
func Eval[T any](b *Browser, expression string) T {
	b.t.Helper()
	return Run(b, expression, chromedp.Evaluate[T](expression))
}

// load runs a step that leads to another page, and returns that page's status.
func (b *Browser) load(what string, step chromedp.Action[chromedp.Void]) int {
	b.t.Helper()
	return Run(b, what, func(ctx context.Context, _ *chromedp.Target) (int, error) {
		resp, err := chromedp.RunResponse(ctx, step)
		if err != nil || resp == nil {
			return 0, err
		}
		return int(resp.Status), nil
	})
}

// Open loads a page and returns its status, after redirects.
func (b *Browser) Open(url string) int {
	b.t.Helper()
	return b.load("open "+url, chromedp.Navigate(url))
}

// Click clicks an element that leaves the page in place.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	Run(b, "click "+selector, chromedp.Click(chromedp.CSS(selector)))
}

// ClickAndLoad clicks a link or a submit button, and returns the next page's status.
func (b *Browser) ClickAndLoad(selector string) int {
	b.t.Helper()
	return b.load("click "+selector, chromedp.Click(chromedp.CSS(selector)))
}

// Type types into a field.
func (b *Browser) Type(selector, text string) {
	b.t.Helper()
	Run(b, "type into "+selector, chromedp.SendKeys(chromedp.CSS(selector), text))
}

// Press sends keys to whatever has the focus.
func (b *Browser) Press(keys string) {
	b.t.Helper()
	Run(b, "press keys", chromedp.KeyEvent(keys))
}

// PressAndLoad sends keys that lead to another page, and returns its status.
func (b *Browser) PressAndLoad(keys string) int {
	b.t.Helper()
	return b.load("press keys", chromedp.KeyEvent(keys))
}

// Text returns an element's visible text.
func (b *Browser) Text(selector string) string {
	b.t.Helper()
	return Run(b, "read "+selector, chromedp.Text(chromedp.CSS(selector)))
}

// WaitFor waits until a JavaScript expression is truthy.
func (b *Browser) WaitFor(condition string) {
	b.t.Helper()
	harness.Eventually(b.t, condition, func() bool { return Eval[bool](b, "Boolean("+condition+")") })
}

// WaitText waits until the page shows text, through any pages in between.
func (b *Browser) WaitText(text string) {
	b.t.Helper()
	harness.Eventually(b.t, "the page to show "+text, func() bool {
		ctx, cancel := context.WithTimeout(b.ctx, harness.Patience)
		defer cancel()
		shown, err := chromedp.Run(ctx, chromedp.Evaluate[string]("document.body.innerText"))
		return err == nil && strings.Contains(shown, text)
	})
}

// URL returns the page's address.
func (b *Browser) URL() string {
	b.t.Helper()
	return Run(b, "read the address", chromedp.Location())
}

// Viewport sets the window's size in CSS pixels. Below 600 wide it is a phone,
// which obeys the page's viewport tag.
func (b *Browser) Viewport(width, height int64) {
	b.t.Helper()
	var opts []chromedp.EmulateViewportOption
	if width < 600 {
		opts = append(opts, chromedp.EmulateMobile)
	}
	Run(b, "set the viewport", chromedp.EmulateViewport(width, height, opts...))
}

// Dark sets the visitor's preferred colour scheme.
func (b *Browser) Dark(on bool) {
	b.t.Helper()
	scheme := &emulation.MediaFeature{Name: "prefers-color-scheme", Value: "light"}
	if on {
		scheme.Value = "dark"
	}
	call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{scheme}})
}

// JavaScript turns pages' scripts on or off.
func (b *Browser) JavaScript(on bool) {
	b.t.Helper()
	call(b, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !on})
}

func call[P, R any](b *Browser, command cdp.Command[P, R], params P) {
	b.t.Helper()
	Run(b, command.Method, func(ctx context.Context, _ *chromedp.Target) (R, error) {
		return chromedp.Call(ctx, command, params)
	})
}

// Screenshot returns the whole page as a PNG, and saves it as name.png when
// ScreenshotsEnv is set.
func (b *Browser) Screenshot(name string) []byte {
	b.t.Helper()
	png := Run(b, "take a screenshot", chromedp.FullScreenshot(100))
	if dir := os.Getenv(ScreenshotsEnv); dir != "" {
		if err := errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, name+".png"), png, 0o644)); err != nil {
			b.t.Fatal(err)
		}
	}
	return png
}
