package guides_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	chromium "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/chromedp"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

// labelled finds the link or button that a guide names, and gives a selector for it.
func labelled(t *testing.T, b *browser.Browser, label string) string {
	t.Helper()
	if !browser.Eval[bool](b, fmt.Sprintf(`(label => {
		const found = [...document.querySelectorAll("a, button, summary")].find(e => e.innerText.trim().split("\n")[0] === label);
		if (found) found.dataset.label = label;
		return Boolean(found);
	})(%q)`, label)) {
		t.Fatalf("%s has no link or button %q:\n%s", b.URL(), label, b.Text("body"))
	}
	return fmt.Sprintf("[data-label=%q]", label)
}

// choose follows links and buttons by their labels, each to another page.
func choose(t *testing.T, b *browser.Browser, labels ...string) {
	t.Helper()
	for _, label := range labels {
		b.ClickAndLoad(labelled(t, b, label))
	}
}

// openSignInLink goes from the wall of a shop with no mail server to the page that confirms a sign-in.
func openSignInLink(t *testing.T, b *browser.Browser, email string) {
	t.Helper()
	choose(t, b, "Already paid? Sign in")
	b.Type("[name=email]", email)
	choose(t, b, "Send me a link", "Open this link to sign in")
}

// download chooses a link or button that downloads a file, and gives the file.
func download(t *testing.T, b *browser.Browser, label, name string) (content []byte) {
	t.Helper()
	dir := t.TempDir()
	browser.Run(b, "allow downloads", func(ctx context.Context, _ *chromedp.Target) (cdp.Empty, error) {
		return chromedp.Call(ctx, chromium.SetDownloadBehavior, chromium.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	})
	b.Click(labelled(t, b, label))
	harness.Eventually(t, "the download of "+name, func() bool {
		content, _ = os.ReadFile(filepath.Join(dir, name)) // absent or empty until it is whole
		return len(content) > 0
	})
	return content
}
