package stripe_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

func TestReaderBuysInABrowser(t *testing.T) {
	s := open(t, settings{})
	b := browser.Start(t)
	const buy = `form[action$="/_paywall/checkout"] button`
	harness.Equal(t, "the wall", b.Open(s.URL+story), http.StatusPaymentRequired)
	b.ClickAndLoad(buy)
	harness.Equal(t, "after going back", b.ClickAndLoad(stripefake.CancelLink), http.StatusPaymentRequired)
	b.ClickAndLoad(buy)
	b.Type(stripefake.EmailField, "reader@example.com")
	b.ClickAndLoad(stripefake.PayButton)
	b.WaitText(storyText)
	harness.Equal(t, "address", b.URL(), s.URL+story)
	harness.Equal(t, "sessions", len(s.stripe.Sessions()), 1)
}

func TestReturnPageRacingWebhooksGivesOnePayment(t *testing.T) {
	s := open(t, settings{mock: true})
	b := s.begin()
	s.stripe.Pay(b.session.ID)
	first := s.stripe.Event(completed)
	second := first
	second.ID = "evt_copy"
	var race sync.WaitGroup
	for _, e := range []stripefake.Event{first, first, second} {
		race.Go(func() {
			if status := s.stripe.Deliver(e); status != http.StatusOK {
				t.Errorf("a webhook got %d", status)
			}
		})
		race.Go(func() {
			if r, err := b.Try(http.MethodGet, b.session.ReturnURL(), "", "Accept", "text/html"); err != nil || r.Status >= 400 {
				t.Errorf("the return page: %v, %v", r, err)
			}
		})
	}
	race.Wait()
	b.Get(story).Want(http.StatusOK)
	harness.Equal(t, "a late event", s.stripe.Deliver(s.stripe.Event("payment_intent.succeeded")), http.StatusOK)
	harness.Equal(t, "payments", len(s.payments()), 1)
	harness.Equal(t, "grants", len(s.onlyAccount().Grants), 1)
	s.WaitLog("payment settled")
	harness.Equal(t, "logged sales", strings.Count(s.Log(), "payment settled"), 1)
}

func TestReturnPageGrantsOnlyAfterPayment(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	b.Get(b.session.ReturnURL(), "Accept", "text/html")
	b.Get(story).Want(http.StatusPaymentRequired)
	s.stripe.Pay(b.session.ID)
	b.Get(b.session.ReturnURL(), "Accept", "text/html")
	b.Get(story).Want(http.StatusOK)
	s.Reader().Get(story).Want(http.StatusPaymentRequired)
}

func TestSweepGrantsWithNoWebhookAndNoReturn(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	s.stripe.Pay(b.session.ID)
	harness.Eventually(t, "access", func() bool { return b.Get(story).Status == http.StatusOK })

	b = s.begin()
	s.Kill()
	s.stripe.Pay(b.session.ID)
	s.Restart()
	harness.Eventually(t, "access after a kill", func() bool { return b.Get(story).Status == http.StatusOK })
	harness.Equal(t, "payments", len(s.payments()), 2)
}

func TestDelayedPaymentIsLockedUntilItArrives(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	s.stripe.PayAs(b.session.ID, stripefake.Buyer{Delayed: true})
	s.deliverAndWant(b, http.StatusPaymentRequired)
	harness.Equal(t, "order", b.OrderStatus(b.order), "pending")
	harness.Equal(t, "the order on a second try", b.Checkout("story", "stripe").Order, b.order)

	s.stripe.FailDelayed(b.session.ID)
	s.deliverAndWant(b, http.StatusPaymentRequired)
	harness.Equal(t, "order", b.OrderStatus(b.order), "failed")
	harness.Equal(t, "payments", len(s.payments()), 0)

	b = s.checkout(b.Client, "story")
	s.stripe.PayAs(b.session.ID, stripefake.Buyer{Delayed: true})
	s.deliverAndWant(b, http.StatusPaymentRequired)
	s.stripe.SucceedDelayed(b.session.ID)
	s.deliverAndWant(b, http.StatusOK)
}

func TestDeclinedCardLeavesTheOrderOpenUntilItExpires(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	s.stripe.PayAs(b.session.ID, stripefake.Buyer{Declined: true})
	s.deliverAndWant(b, http.StatusPaymentRequired)
	harness.Equal(t, "order", b.OrderStatus(b.order), "open")
	s.stripe.Expire(b.session.ID)
	s.deliverAndWant(b, http.StatusPaymentRequired)
	harness.Equal(t, "order", b.OrderStatus(b.order), "expired")
}

func TestOwnerIsNotChargedAgain(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	s.stripe.Pay(b.session.ID)
	b.tryCheckout().Want(http.StatusConflict) // before any webhook
	s.deliverAndWant(b, http.StatusOK)
	b.tryCheckout().Want(http.StatusConflict)
	harness.Equal(t, "sessions", len(s.stripe.Sessions()), 1)
}

func TestTestPurchaseDoesNotCountUnderALiveKey(t *testing.T) {
	s := open(t, settings{})
	b := s.buy()
	testEvent := s.stripe.Event(completed)

	live := settings{key: "sk_live_fake123"}
	s.stripe = newFake(t, live)
	s.stripe.WebhookURL = s.URL + webhookPath
	s.reload(live)
	harness.Equal(t, "a test event", s.stripe.Deliver(testEvent), http.StatusOK)
	harness.Equal(t, "calls", len(s.stripe.Requests("")), 0)
	b.Get(story).Want(http.StatusPaymentRequired)

	s.stripe.Pay(s.checkout(b.Client, "story").session.ID)
	s.deliverAndWant(b, http.StatusOK)
}

func TestPromotionCodesAndTax(t *testing.T) {
	s := open(t, settings{mock: true, price: "10 USD", options: "promotion_codes\nautomatic_tax exclusive"})
	s.stripe.AddPromotionCode("HALF", 50)
	s.stripe.AddPromotionCode("FREE", 100)
	pay := func(code string, total int64) {
		t.Helper()
		b := s.begin()
		harness.Equal(t, "total", s.stripe.PayAs(b.session.ID, stripefake.Buyer{PromotionCode: code, TaxPercent: 20}).AmountTotal, total)
		s.deliverAndWant(b, http.StatusOK)
		list := s.payments()
		var payment struct{ Amount int64 }
		must(t, json.Unmarshal(list[len(list)-1], &payment))
		harness.Equal(t, "amount recorded", payment.Amount, total)
	}
	pay("", 1200)
	pay("HALF", 600)
	pay("FREE", 0)
	s.reload(settings{price: "10 USD", options: "automatic_tax inclusive"})
	pay("", 1000)
	harness.Equal(t, "promotion codes allowed", s.begin().session.AllowPromotionCodes, false)
}

func TestCheckoutDuringAnOutageCanBeTriedAgain(t *testing.T) {
	s := open(t, settings{})
	b := sale{Client: s.Reader()}
	const create = "POST /v1/checkout/sessions"
	s.stripe.Inject(stripefake.Fault{Match: create, Status: http.StatusInternalServerError, Saved: true})
	b.tryCheckout().Want(http.StatusServiceUnavailable)

	s.stripe.Inject(stripefake.Fault{Match: create, After: true, Drop: true})
	b = s.checkout(b.Client, "story")
	harness.Equal(t, "sessions after a lost answer", len(s.stripe.Sessions()), 1)
	s.stripe.Pay(b.session.ID)
	s.deliverAndWant(b, http.StatusOK)
	for _, r := range s.stripe.Requests("") {
		harness.Equal(t, "telemetry", r.Header.Get("X-Stripe-Client-Telemetry"), "")
	}
}

func TestWrongKeyIsExplainedInTheLog(t *testing.T) {
	s := open(t, settings{})
	s.reload(settings{key: "sk_test_revoked"})
	r := sale{Client: s.Reader()}.tryCheckout().Want(http.StatusServiceUnavailable)
	harness.Equal(t, "a key in the answer", strings.Contains(r.Body, "sk_test"), false)
	s.WaitLog("Stripe does not accept secret_key")
}
