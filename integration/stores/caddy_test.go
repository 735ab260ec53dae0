package stores_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/amazonfake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/fault"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/googlefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestBothStoresThroughACaddyThatIsKilled(t *testing.T) {
	t.Parallel()
	google, amazon := googlefake.New(t), amazonfake.New(t)
	c := harness.Start(t, `{
	paywall {
		api_key {{key}} {{secret}}
		`+google.Caddyfile("")+`
		`+amazon.Caddyfile("")+`
	}
}
{{url}} {
	paywall_admin
	paywall_iap
	paywall {
		good ad-free {
			price 14.99 USD
			store_product_id `+adFree+`
		}
	}
}`)
	app := c.Bearer(c.Admin().IssueToken(c.Admin().Create("/v1/accounts", "{}")))
	owns := func(want bool) {
		t.Helper()
		var good struct{ Owned bool }
		if app.Get("/_paywall/goods/ad-free").Want(200).Decode(&good); good.Owned != want {
			t.Fatalf("owned is %v, want %v", good.Owned, want)
		}
	}
	sendAmazon := func(p fire, status int) {
		t.Helper()
		app.Form("/iap/adFree", url.Values{
			"store": {"amazon"}, "productId": {adFree}, "receipt": {p.ReceiptID}, "amazonUserId": {p.UserID}, "sandbox": {"true"},
		}).Want(status)
	}
	sendAmazon(amazon.Buy(fire{Product: adFree, Sandbox: true}), 400)
	owns(false)

	p := google.Buy(play{Product: adFree})
	google.Inject(fault.Fault{Match: ":acknowledge", Times: -1, Status: 503})
	app.Form("/iap/adFree", url.Values{"store": {"google"}, "productId": {adFree}, "receipt": {p.Receipt}, "signature": {p.Signature}}).Want(200)
	c.WaitLog("confirming payment")
	time.Sleep(500 * time.Millisecond) // the retry is stored just after that line; without it, a lease must run out
	c.Kill()
	google.Heal()
	c.Restart()
	owns(true)
	for deadline := time.Now().Add(100 * time.Second); !google.Purchase(p.Token).Acknowledged; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the purchase was never acknowledged")
		}
	}

	google.Refund(p.Token)
	c.Reader().Do("POST", webhook, googlefake.VoidedPush(p.Token), "Authorization", google.Identity().Authorization()).Want(204)
	owns(false)

	paid := amazon.Buy(fire{Product: adFree, Type: "ENTITLED"})
	amazon.Inject(fault.Fault{Times: -1, Drop: true})
	sendAmazon(paid, 503)
	amazon.Heal()
	sendAmazon(paid, 200)
	owns(true)
	c.WaitLog("asking Amazon")
	for _, secret := range []string{"fakeSharedKey", "PRIVATE KEY", "ya29.", p.Token} {
		if strings.Contains(c.Log(), secret) {
			t.Errorf("the log holds %s", secret)
		}
	}
}
