//go:build real

package wordpress_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/real/realtest"
)

// canvas is the document that holds the post. Newer editors put it in a frame.
const canvas = `(document.querySelector('iframe[name=editor-canvas]')?.contentDocument ?? document)`

// press clicks a button once it is enabled. The editor's panels load late and move it, so a
// click at its position can miss.
func press(t *testing.T, b *browser.Browser, selector string) {
	t.Helper()
	b.WaitFor(`[...document.querySelectorAll('` + selector + `:not([aria-disabled=true], :disabled)')].some(e => (e.click(), true))`)
}

// openAs signs in to WordPress in a new browser, which then shows a page of wp-admin.
func openAs(t *testing.T, blog *blog, user, page string) *browser.Browser {
	b := browser.Start(t)
	b.Viewport(1100, 620)
	b.Open(blog.caddy.URL + "/wp-login.php?redirect_to=/wp-admin/" + page)
	b.WaitFor(`document.activeElement.id === 'user_login'`) // the page's script takes the focus late
	b.Type("#user_login", user)
	b.Type("#user_pass", "password")
	b.ClickAndLoad("#wp-submit")
	return b
}

// followGuide takes the guide's steps from its own Caddyfile on. It leaves the plugin active.
func followGuide(t *testing.T, blog *blog) {
	blog.guide.StartCaddy()
	b := openAs(t, blog, "admin", "plugins.php")
	defer func() {
		if t.Failed() {
			b.Screenshot("wordpress-failure")
		}
	}()
	uploadPlugin(t, b)
	b.Open(blog.caddy.URL + "/wp-admin/post-new.php")
	writePost(t, b)
	b.Open(blog.caddy.URL + "/tides/")
	b.WaitText(realtest.PaidPart)
	blog.guide.Join()
	blog.guide.SampleForLeaks()
}

func uploadPlugin(t *testing.T, b *browser.Browser) {
	harness.Need(t, "zip", "zip")
	dist := t.TempDir()
	run(t, "make", "-C", harness.Root(t), "dist-wordpress", "DIST="+dist)
	b.ClickAndLoad(".page-title-action")
	harness.Equal(t, "the link to the form", b.Text(".upload-view-toggle .upload"), "Upload Plugin")
	// A script shows the form in place, once it has loaded. The link leads to the same form.
	b.Open(browser.Eval[string](b, `document.querySelector('.upload-view-toggle').href`))
	browser.Run(b, "choose the zip", chromedp.SetUploadFiles(chromedp.CSS("#pluginzip"), []string{dist + "/caddy-paywall-wordpress.zip"}))
	b.ClickAndLoad("[value='Install Now']:enabled")
	harness.Equal(t, "the button after installing", b.Text(".wrap .button-primary"), "Activate Plugin")
	b.ClickAndLoad(".wrap .button-primary")
	b.WaitText("Plugin activated.")
}

func writePost(t *testing.T, b *browser.Browser) {
	b.WaitFor(canvas + `.activeElement?.matches('.editor-post-title')`)
	b.Press("Tides" + browser.Enter)
	b.WaitFor(canvas + `.activeElement.matches('p')`)
	b.Press(realtest.FreeStart + browser.Enter + "/paywall")
	b.WaitFor(`[document, ` + canvas + `].some(d => d.querySelector('.components-autocomplete__result[aria-selected=true]')?.innerText.includes('Paywall'))`)
	b.Press(browser.Enter)
	b.WaitFor(canvas + `.activeElement.matches('[data-type="caddy-paywall/paywall"]')`)
	b.Press(browser.Enter)
	b.WaitFor(canvas + `.activeElement.matches('p')`)
	b.Press(realtest.PaidPart)
	press(t, b, ".editor-post-publish-panel__toggle")
	b.WaitFor(`document.querySelector('.editor-post-publish-panel')?.getAnimations().every(a => a.playState === 'finished')`)
	press(t, b, ".editor-post-publish-panel .editor-post-publish-button")
	b.WaitText("is now live")
}

// testPanel has an editor open the guide's post again, and name another good for it.
func testPanel(t *testing.T, blog *blog) {
	id := harness.Decode[[]restPost](visitor(t, blog.caddy.URL).Get("/wp-json/wp/v2/posts?slug=tides"), http.StatusOK)[0].ID
	blog.php(t, fmt.Sprintf("delete_post_meta(%d, '_edit_lock');", id)) // its writer's browser may not have released it
	b := openAs(t, blog, "editor", url.QueryEscape(fmt.Sprint("post.php?action=edit&post=", id)))
	b.WaitFor(canvas + `.body?.innerText.includes('` + realtest.PaidPart + `')`)
	harness.Equal(t, "invalid blocks", browser.Eval[int](b, canvas+`.querySelectorAll('.block-editor-warning').length`), 0)
	b.WaitFor(`(document.querySelector('.caddy-paywall-panel button[aria-expanded=false]')?.click(), document.querySelector('[name=paywall-goods]'))`)
	browser.Eval[bool](b, `document.querySelector('.caddy-paywall-panel').scrollIntoView({block: 'center'}), true`)
	b.Picture("wordpress-editor")
	b.Type("[name=paywall-goods]", "pro")
	b.WaitFor(`wp.data.select('core/editor').getEditedPostAttribute('paywall').goods === 'pro'`)
	press(t, b, ".editor-post-publish-button")
	b.WaitFor(`wp.data.select('core/editor').getCurrentPostAttribute('paywall').goods === 'pro'`)

	cut := buyer(t, blog.caddy.URL, "members").Get("/tides/").Want(http.StatusOK).Body
	harness.Has(t, cut, realtest.FreeStart, "paywall-offer")
	harness.Lacks(t, cut, "slipway")
	harness.Has(t, buyer(t, blog.caddy.URL, "pro").Get("/tides/").Body, realtest.PaidPart)
}
