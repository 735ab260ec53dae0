package stripefake_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v85"
	"github.com/stripe/stripe-go/v85/webhook"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

type order = stripe.CheckoutSessionCreateParams

func client(fake *stripefake.Server, key string) *stripe.Client {
	return stripe.NewClient(key, stripe.WithBackends(stripe.NewBackendsWithConfig(&stripe.BackendConfig{
		URL:               new(fake.URL),
		MaxNetworkRetries: new(int64(0)),
		LeveledLogger:     &stripe.LeveledLogger{Level: stripe.LevelNull},
	})))
}

func start(t testing.TB, config stripefake.Config) (*stripefake.Server, *stripe.Client) {
	fake := stripefake.New(t, config)
	return fake, client(fake, stripefake.SecretKey)
}

func newOrder(fake *stripefake.Server, cents int64) *order {
	return &order{
		Mode:       new("payment"),
		SuccessURL: new(fake.URL + "/thanks?id={CHECKOUT_SESSION_ID}"),
		LineItems: []*stripe.CheckoutSessionCreateLineItemParams{{
			Quantity: new(int64(1)),
			PriceData: &stripe.CheckoutSessionCreateLineItemPriceDataParams{
				Currency: new("usd"), UnitAmount: new(cents),
				ProductData: &stripe.CheckoutSessionCreateLineItemPriceDataProductDataParams{Name: new("Essay")},
			},
		}},
	}
}

func create(t *testing.T, sc *stripe.Client, o *order) *stripe.CheckoutSession {
	t.Helper()
	cs, err := sc.V1CheckoutSessions.Create(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return cs
}

func fetch(t *testing.T, sc *stripe.Client, id string) *stripe.CheckoutSession {
	t.Helper()
	cs, err := sc.V1CheckoutSessions.Retrieve(t.Context(), id, &stripe.CheckoutSessionRetrieveParams{
		Expand: stripe.StringSlice([]string{"line_items", "payment_intent.latest_charge.refunds"}),
	})
	if err != nil {
		t.Fatal(err)
	}
	return cs
}

func expect(t *testing.T, want string, got ...any) {
	t.Helper()
	if text := strings.TrimSpace(fmt.Sprintln(got...)); text != want {
		t.Errorf("got %q, want %q", text, want)
	}
}

// refusal gives an error's status and its most precise label.
func refusal[T any](_ T, err error) string {
	e, ok := errors.AsType[*stripe.Error](err)
	if !ok {
		return fmt.Sprint(err)
	}
	return strings.TrimSpace(fmt.Sprint(e.HTTPStatusCode, " ", cmp.Or(e.Param, string(e.Code), string(e.Type))))
}

func TestASaleIsDiscountedTaxedRefundedAndDisputed(t *testing.T) {
	fake, sc := start(t, stripefake.Config{MockURL: harness.StripeMock(t)})
	ctx := t.Context()
	fake.AddPromotionCode("HALF", 50)
	o := newOrder(fake, 1000)
	o.ClientReferenceID = new("order-1")
	o.AllowPromotionCodes = new(true)
	o.AutomaticTax = &stripe.CheckoutSessionCreateAutomaticTaxParams{Enabled: new(true)}
	o.PaymentIntentData = &stripe.CheckoutSessionCreatePaymentIntentDataParams{Metadata: map[string]string{"order": "1"}}
	id := create(t, sc, o).ID
	cs := fetch(t, sc, id)
	expect(t, "open unpaid true Essay", cs.Status, cs.PaymentStatus, cs.PaymentIntent == nil, cs.LineItems.Data[0].Description)

	fake.PayAs(id, stripefake.Buyer{Email: "reader@example.com", PromotionCode: "HALF", TaxPercent: 20})
	cs = fetch(t, sc, id)
	expect(t, "complete paid 1000 600 order-1 reader@example.com 1", cs.Status, cs.PaymentStatus, cs.AmountSubtotal,
		cs.AmountTotal, cs.ClientReferenceID, cs.CustomerDetails.Email, cs.PaymentIntent.LatestCharge.Metadata["order"])

	intent := new(cs.PaymentIntent.ID)
	refund := func() string {
		return refusal(sc.V1Refunds.Create(ctx, &stripe.RefundCreateParams{PaymentIntent: intent}))
	}
	fake.Refund(id, 100)
	fake.StartRefundsAs("pending")
	expect(t, "<nil> 400 charge_already_refunded", refund(), refund())
	fake.SetRefundStatus(fake.Refunds()[1].ID, "failed")
	ch := fetch(t, sc, id).PaymentIntent.LatestCharge
	expect(t, "100 false 2", ch.AmountRefunded, ch.Refunded, len(ch.Refunds.Data))

	fake.Refund(fake.Pay(fake.ForeignSession(500, "usd", "", nil).ID).ID, 0)
	var listed []any
	byOnes := &stripe.RefundListParams{PaymentIntent: intent, ListParams: stripe.ListParams{Limit: new(int64(1))}}
	for r, err := range sc.V1Refunds.List(ctx, byOnes).All(ctx) {
		if err != nil {
			t.Fatal(err)
		}
		listed = append(listed, r.Amount, r.Status)
	}
	expect(t, "500 failed 100 succeeded", listed...)

	dispute := fake.Dispute(id, "needs_response", 0)
	expect(t, "400 charge_disputed", refund())
	fake.SetDisputeStatus(dispute.ID, "won")
	listed = nil
	for d, err := range sc.V1Disputes.List(ctx, &stripe.DisputeListParams{PaymentIntent: intent, Expand: []*string{new("data.charge")}}).All(ctx) {
		if err != nil {
			t.Fatal(err)
		}
		listed = append(listed, d.Status, d.Amount, d.Charge.Disputed)
	}
	expect(t, "won 600 true", listed...)
	expect(t, dispute.ID, fake.Event("charge.dispute.closed").ObjectID)
}

func TestBadRequestsAreRefusedAndStoreNothing(t *testing.T) {
	fake, sc := start(t, stripefake.Config{})
	for want, spoil := range map[string]func(*order){
		"400 amount_too_small": func(o *order) { o.LineItems[0].PriceData.UnitAmount = new(int64(49)) },
		"400 line_items":       func(o *order) { o.LineItems = nil },
		"400 expires_at":       func(o *order) { o.ExpiresAt = new(time.Now().Add(29 * time.Minute).Unix()) },
		"400 success_url":      func(o *order) { o.SuccessURL = new("/thanks") },
		"400 customer_email":   func(o *order) { o.CustomerEmail = new("") },
		"400 metadata":         func(o *order) { o.AddMetadata("title", strings.Repeat("a", 501)) },
	} {
		o := newOrder(fake, 50)
		spoil(o)
		expect(t, want, refusal(sc.V1CheckoutSessions.Create(t.Context(), o)))
	}
	expect(t, "401 invalid_request_error", refusal(client(fake, "sk_test_other").V1CheckoutSessions.Create(t.Context(), newOrder(fake, 50))))
	expect(t, "404 resource_missing", refusal(sc.V1Charges.Retrieve(t.Context(), "ch_none", nil)))
	expect(t, "0 7", len(fake.Sessions()), len(fake.Requests("POST /v1/checkout/sessions")))
}

func TestAnIdempotencyKeySurvivesALostAnswer(t *testing.T) {
	fake, sc := start(t, stripefake.Config{})
	send := func(key string, cents int64) string {
		o := newOrder(fake, cents)
		o.SetIdempotencyKey(key)
		return refusal(sc.V1CheckoutSessions.Create(t.Context(), o))
	}
	fake.FailNext(1, 503)
	expect(t, "503 api_error 0", send("a", 100), len(fake.Sessions()))
	fake.Inject(stripefake.Fault{After: true, Status: 502})
	expect(t, "502 api_error <nil> 400 idempotency_error 1", send("a", 100), send("a", 100), send("a", 200), len(fake.Sessions()))
	fake.Inject(stripefake.Fault{Status: 500, Saved: true})
	expect(t, "500 api_error 500 api_error", send("b", 100), send("b", 100))
}

func TestAStalledCallWaitsForItsRelease(t *testing.T) {
	fake, sc := start(t, stripefake.Config{})
	id := create(t, sc, newOrder(fake, 100)).ID
	release := fake.StallNext(1)
	seen := make(chan string, 1)
	go func() {
		cs, err := sc.V1CheckoutSessions.Retrieve(context.Background(), id, nil)
		seen <- fmt.Sprint(cs.PaymentStatus, " ", err)
	}()
	harness.Eventually(t, "the call", func() bool { return len(fake.Requests("GET")) == 1 })
	fake.Pay(id)
	release()
	expect(t, "paid <nil>", <-seen)
}

func TestEveryWayASessionEnds(t *testing.T) {
	fake, sc := start(t, stripefake.Config{})
	fake.AddPromotionCode("FREE", 100)
	delayed := stripefake.Buyer{Delayed: true}
	for want, act := range map[string]func(id string){
		"complete unpaid processing":              func(id string) { fake.PayAs(id, delayed) },
		"complete paid succeeded":                 func(id string) { fake.PayAs(id, delayed); fake.SucceedDelayed(id) },
		"complete unpaid requires_payment_method": func(id string) { fake.PayAs(id, delayed); fake.FailDelayed(id) },
		"complete no_payment_required":            func(id string) { fake.PayAs(id, stripefake.Buyer{PromotionCode: "FREE"}) },
		"expired unpaid canceled":                 func(id string) { fake.PayAs(id, stripefake.Buyer{Declined: true}); fake.Expire(id) },
		"expired unpaid":                          func(string) { fake.Advance(24 * time.Hour) },
	} {
		o := newOrder(fake, 100)
		o.AllowPromotionCodes = new(true)
		id := create(t, sc, o).ID
		act(id)
		cs := fetch(t, sc, id)
		expect(t, want, cs.Status, cs.PaymentStatus, cmp.Or(cs.PaymentIntent, &stripe.PaymentIntent{}).Status)
		expect(t, "400 invalid_request_error", refusal(sc.V1CheckoutSessions.Expire(t.Context(), id, nil)))
	}
}

func TestWebhooksAreSignedAndKeepTheirMoment(t *testing.T) {
	fake, sc := start(t, stripefake.Config{})
	received := make(chan string, 20)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		event, err := webhook.ConstructEvent(body, r.Header.Get("Stripe-Signature"), stripefake.WebhookSecret)
		if err != nil {
			w.WriteHeader(http.StatusBadRequest)
		} else if status, ok := event.Data.Object["payment_status"]; ok {
			received <- fmt.Sprint(event.Type, " ", status)
		}
	}))
	defer receiver.Close()
	fake.WebhookURL = receiver.URL

	id := create(t, sc, newOrder(fake, 100)).ID
	fake.PayAs(id, stripefake.Buyer{Delayed: true})
	fake.SucceedDelayed(id)
	fake.DeliverNew()
	fake.DeliverNew()
	if len(received) != 2 {
		t.Fatalf("%d session events arrived, want 2", len(received))
	}
	expect(t, "checkout.session.completed unpaid checkout.session.async_payment_succeeded paid", <-received, <-received)

	e := slices.Repeat(fake.Events("checkout.session.completed"), 4)
	e[1].APIVersion, e[2].Secret, e[3].SignedAt = "2023-10-16", "whsec_other", time.Now().Add(-time.Hour)
	expect(t, "200 400 400 400", fake.Deliver(e[0]), fake.Deliver(e[1]), fake.Deliver(e[2]), fake.Deliver(e[3]))
}

// complaints collects what would have failed a test.
type complaints struct {
	testing.TB
	said chan string
}

func (c complaints) Errorf(format string, args ...any) { c.said <- fmt.Sprintf(format, args...) }

func TestARequestThatStripeMockRefusesFailsTheTest(t *testing.T) {
	c := complaints{TB: t, said: make(chan string, 1)}
	fake, sc := start(c, stripefake.Config{MockURL: harness.StripeMock(t)})
	o := newOrder(fake, 100)
	o.SubmitType = new("nonsense")
	create(t, sc, o)
	if len(c.said) != 1 || !strings.Contains(<-c.said, "stripe-mock refused POST") {
		t.Error("the refusal went unreported")
	}
}

func TestABrowserPaysOnTheHostedPage(t *testing.T) {
	b := browser.Start(t)
	fake, sc := start(t, stripefake.Config{})
	cs := create(t, sc, newOrder(fake, 499))
	b.Open(cs.URL)
	b.Type(stripefake.EmailField, "reader@example.com")
	b.ClickAndLoad(stripefake.PayButton)
	paid := fake.Session(cs.URL)
	expect(t, fake.URL+"/thanks?id="+cs.ID+" paid reader@example.com", b.URL(), paid.PaymentStatus, paid.CustomerDetails.Email)
}
