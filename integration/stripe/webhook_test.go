package stripe_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestEventOfAnOldAPIVersionIsFetchedAndFulfilled(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	s.stripe.Pay(b.session.ID)
	e := s.stripe.Event(completed)
	e.APIVersion, e.Object = "2023-10-16", json.RawMessage(`{"id":"`+b.session.ID+`"}`)
	harness.Equal(t, "webhook", s.stripe.Deliver(e), http.StatusOK)
	b.Get(story).Want(http.StatusOK)
}

func TestForeignSalesGrantNothing(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	for _, metadata := range []map[string]string{
		nil, // a Payment Link, with our order's id in its URL
		{"paywall_order": b.order},
		{"paywall_order": b.order, "paywall_shop": "another"},
	} {
		foreign := s.stripe.ForeignSession(499, "usd", b.order, metadata)
		s.stripe.Pay(foreign.ID)
		s.stripe.Refund(foreign.ID, 100)
		s.stripe.Dispute(foreign.ID, "needs_response", 0)
		s.deliverAndWant(b, http.StatusPaymentRequired)
		harness.Equal(t, "calls about it", len(s.stripe.Requests("GET /v1/checkout/sessions/"+foreign.ID)), 0)
	}
	harness.Equal(t, "payments", len(s.payments()), 0)
	harness.Equal(t, "order", b.OrderStatus(b.order), "open")
}

func TestEventsWordOnPaymentIsNotBelieved(t *testing.T) {
	s := open(t, settings{})
	b := s.begin()
	s.stripe.PayAs(b.session.ID, stripefake.Buyer{Delayed: true})
	e := s.stripe.Event(completed)
	e.Object = json.RawMessage(strings.Replace(string(e.Object), `"unpaid"`, `"paid"`, 1))
	harness.Equal(t, "webhook", s.stripe.Deliver(e), http.StatusOK)
	b.Get(story).Want(http.StatusPaymentRequired)
}

func TestBadWebhooksAreRefused(t *testing.T) {
	s := open(t, settings{})
	b := s.buy()
	s.stripe.Refund(b.session.ID, 0)
	good := s.stripe.Event("charge.refunded")
	for name, spoil := range map[string]func(*stripefake.Event){
		"another secret": func(e *stripefake.Event) { e.Secret = "whsec_other" },
		"no secret":      func(e *stripefake.Event) { e.Secret = "" },
		"old":            func(e *stripefake.Event) { e.SignedAt = time.Now().Add(-time.Hour) },
		"future":         func(e *stripefake.Event) { e.SignedAt = time.Now().Add(time.Hour) },
		"no object":      func(e *stripefake.Event) { e.Object = json.RawMessage("null") },
	} {
		e := good
		spoil(&e)
		harness.Equal(t, name, s.stripe.Deliver(e), http.StatusBadRequest)
	}
	body, signature := good.Webhook()
	post := func(body, signature string) int {
		return s.Reader().Do(http.MethodPost, webhookPath, body, "Stripe-Signature", signature).Status
	}
	harness.Equal(t, "unsigned", post(string(body), ""), http.StatusBadRequest)
	harness.Equal(t, "changed", post(string(body)+" ", signature), http.StatusBadRequest)
	s.Reader().Send("POST " + webhookPath + " HTTP/1.1\r\nHost: " + s.Addr + "\r\nConnection: close\r\nContent-Length: 1048577\r\n\r\n").
		Want(http.StatusRequestEntityTooLarge)
	b.Get(story).Want(http.StatusOK)

	harness.Equal(t, "while a secret is rolled", post(string(body), signature+",v1=00ff"), http.StatusOK)
	b.Get(story).Want(http.StatusPaymentRequired)
}

func TestWebhookDuringAnOutageAsksForRedelivery(t *testing.T) {
	s := open(t, settings{})
	owner := s.buy()
	for _, fault := range []stripefake.Fault{{Drop: true}, {Status: 500}, {Status: 429}, {Status: 403}, {Status: 404}} {
		b := s.begin()
		fault.Times = -1
		s.stripe.Inject(fault)
		s.stripe.Pay(b.session.ID)
		harness.Equal(t, "webhook", s.stripe.Deliver(s.stripe.Event(completed)), http.StatusServiceUnavailable)
		b.Get(story).Want(http.StatusPaymentRequired)
		owner.Get(story).Want(http.StatusOK)
		s.stripe.Heal()
		s.deliverAndWant(b, http.StatusOK)
	}
}
