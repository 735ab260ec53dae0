package dashboard_test

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

func TestASellerInChromium(t *testing.T) {
	s, b := open(t, caddyfile), browser.Start(t)
	click := func(selector, text string) {
		t.Helper()
		if status := b.ClickAndLoad(selector); status != http.StatusOK || !strings.Contains(b.Text("main"), text) {
			t.Fatalf("%s led to %d: %s", selector, status, b.Text("main"))
		}
	}
	tour := func(name string, pages ...string) {
		t.Helper()
		for i, page := range pages {
			if status := b.Open(s.URL + home + page); status != http.StatusOK {
				t.Fatalf("%s answers %d", page, status)
			}
			if browser.Eval[bool](b, "document.documentElement.scrollWidth > document.documentElement.clientWidth") {
				t.Errorf("%s is wider than the %s window", page, name)
			}
			if os.Getenv(browser.ScreenshotsEnv) != "" {
				b.Screenshot(fmt.Sprintf("dashboard-%s-%02d", name, i))
			}
		}
	}
	b.JavaScript(false)
	tour("outside", "goods")
	b.Type("[name=key]", harness.APIKey)
	b.Type("[name=secret]", harness.APISecret)
	click("main button", "A story")
	lists := []string{"?money=real", "payments", "goods", "accounts", "attention", "audit", "transfer"}
	tour("empty", append(lists, "access", "new-good")...)

	b.Type("[name=title]", "Members <b>&</b> friends")
	b.Type("[name=paths]", "/members/*")
	b.Type("[name=price]", "8")
	b.Click("[value=subscription]")
	b.Type("[name=renewPrice]", "9")
	b.Click("[value=dynamic]")
	b.Click("[name=item][value=story]")
	click("#save", "The good is saved")
	club := strings.TrimSuffix(b.URL()[strings.LastIndexByte(b.URL(), '/')+1:], "?done=saved")
	me := s.seller(t)
	before := me.api.Get("/v1/goods/" + club).Body
	click("#save", "Members <b>&</b> friends")
	if after := me.api.Get("/v1/goods/" + club).Body; after != before {
		t.Errorf("saving an untouched form made\n%s into\n%s", before, after)
	}
	me.sees("goods", "Subscription, every month, bundle of 1 good")

	account, pack := me.addAccount("ada@example.com"), me.addGood("A purse of gold", "coins", "100 gold")
	me.addGood(hostile+strings.Repeat("W", 80), "price", "0.01", "lasts", "pass", "validity", "1 day")
	s.payByCard(s.readerOf(me, account), club)
	byCard := me.latestPayment(account)
	s.payByCard(s.Reader(), "story")
	me.record("cheque-1", me.addAccount("grace@example.com"), club, 800, "USD")
	me.record("cheque-2", account, pack, 450, "EUR")
	byCheque := me.record("cheque-3", account, "story", 499, "USD")
	session := s.stripe.Session(s.Reader().Checkout(pack, "stripe").URL)
	me.do("goods/" + pack + "/delete")
	s.stripe.Inject(refundsFail)
	s.stripe.Pay(session.ID)
	s.stripe.DeliverNew()

	b.Open(s.URL + home + "payments/" + byCheque)
	b.Click(".confirm summary")
	click(".danger", "The payment is refunded")
	details := []string{"accounts/" + account, "payments/" + byCard, "goods/" + club, "access?reader=ada&address=/story"}
	tour("full", append(lists, details...)...)
	b.Viewport(375, 700)
	b.Dark(true)
	tour("phone", append(lists, details...)...)
	for _, address := range b.Requested() {
		if !strings.HasPrefix(address, s.URL+home) {
			t.Errorf("a page asked for %s", address)
		}
	}
}
