package gateway_test

import (
	"net/url"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

// inChromium shows that no policy of our pages stops a form's redirect to the app.
func inChromium(s site) {
	b := browser.Start(s.t)
	b.Viewport(320, 640)
	b.Open(s.URL + "/authenticate?udid=0123&model=iPhone10,3")
	b.Type(`[name="email"]`, "chromium@example.com")
	b.PressAndLoad(browser.Enter)
	b.Type(`[name="code"]`, browser.Eval[string](b, `document.body.innerText.match(/\b\d{6}\b/)[0]`))
	b.PressAndLoad(browser.Enter)
	s.contains(b.Text("main"), "The app at sileo://")
	s.fits(b, "app-connect")
	b.Click("main button")
	keys := s.handedOver(b, signedIn)

	var answer struct{ URL string }
	s.call("/package/"+tweak+"/purchase", keys.Get("token"), object{"payment_secret": keys.Get("payment_secret")}).Want(200).Decode(&answer)
	// Apps open a checkout in a view of its own.
	b = browser.Start(s.t)
	b.Viewport(320, 640)
	b.Open(answer.URL)
	s.fits(b, "app-checkout")
	b.ClickAndLoad(`button[value="stripe"]`)
	b.Type(stripefake.EmailField, "chromium@example.com")
	b.Click(stripefake.PayButton)
	s.handedOver(b, paid)
	s.download(s.authorize(keys.Get("token")))
}

func (s site) fits(b *browser.Browser, name string) {
	s.t.Helper()
	if b.Screenshot(name); browser.Eval[bool](b, `document.documentElement.scrollWidth > 320`) {
		s.t.Errorf("%s is wider than a phone", name)
	}
}

// handedOver waits for the browser to ask for a callback, and gives its query.
func (s site) handedOver(b *browser.Browser, callback string) (query url.Values) {
	s.t.Helper()
	harness.Eventually(s.t, "the browser to open "+callback, func() bool {
		for _, address := range b.Requested() {
			if u, err := url.Parse(address); err == nil && strings.HasPrefix(address, callback) {
				query = u.Query()
			}
		}
		return query != nil
	})
	return query
}
