package stripe_test

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/provider/stripe"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const day = 24 * time.Hour

var must = shoptest.Must

// bench is a shop in this process. Its clock is not the fake's, and nothing is
// swept until the test lets time pass.
type bench struct {
	*shoptest.Shop
	t        *testing.T
	stripe   *stripefake.Server
	provider *stripe.Provider
}

func openBench(t *testing.T, with settings) *bench {
	t.Helper()
	b := &bench{t: t, stripe: newFake(t, with)}
	b.provider = providerAt(t, b.stripe, cmp.Or(with.key, stripefake.SecretKey))
	b.Shop = shoptest.Open(t, shop.Config{Providers: []shop.Provider{b.provider}})
	router := httpx.Router{Fail: httpx.FailJSON(zap.NewNop())}
	router.Handle("POST "+webhookPath, func(w http.ResponseWriter, r *httpx.Request) error {
		return b.provider.Webhook(w, r, b.Shop.Shop)
	})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		router.Serve(w, r, httpx.Visit{Original: r.URL})
	}))
	t.Cleanup(server.Close)
	b.stripe.WebhookURL = server.URL + webhookPath
	return b
}

func providerAt(t *testing.T, fake *stripefake.Server, key string) *stripe.Provider {
	t.Helper()
	p, err := stripe.New(stripe.Config{SecretKey: key, WebhookSecret: stripefake.WebhookSecret, APIBase: fake.URL, AutomaticTax: true, PromotionCodes: true})
	must(t, err)
	return p
}

func (b *bench) order(g shop.Good) shop.Order {
	b.t.Helper()
	g.Paths = []string{story}
	started, err := b.StartCheckout(b.t.Context(), shop.Checkout{
		Buyer: b.NewBuyer(b.t), Good: b.AddGood(b.t, g).ID, Origin: "https://example.com", ReturnTo: story,
	})
	must(b.t, err)
	return started.Order
}

func (b *bench) paidOrder() shop.Order {
	b.t.Helper()
	o := b.order(shop.Good{})
	b.stripe.Pay(o.Reference)
	return o
}

func (b *bench) deliver(eventType string, status int) {
	b.t.Helper()
	e := b.stripe.Event(eventType)
	e.SignedAt = b.Now()
	harness.Equal(b.t, eventType, b.stripe.Deliver(e), status)
}

func (b *bench) wantOwned(o shop.Order, owned bool) {
	b.t.Helper()
	harness.Equal(b.t, "owned", b.Owns(b.t, o.Account, o.Good), owned)
}

func (b *bench) wantStatus(o shop.Order, status shop.OrderStatus) {
	b.t.Helper()
	o, err := b.Order(b.t.Context(), o.ID)
	must(b.t, err)
	harness.Equal(b.t, "order", o.Status, status)
}

func (b *bench) payments(count int) []shop.PaymentHistory {
	b.t.Helper()
	list, err := b.Payments(b.t.Context(), shop.PaymentFilter{}, shop.Page{})
	must(b.t, err)
	harness.Equal(b.t, "payments", len(list), count)
	return list
}

func TestFailedStoreWriteIs5xxAndRedeliveryCountsOnce(t *testing.T) {
	b := openBench(t, settings{})
	o := b.paidOrder()
	for _, step := range []struct {
		event string
		owned bool
	}{{completed, true}, {"charge.refunded", false}} {
		if !step.owned {
			b.stripe.Refund(o.Reference, 0)
		}
		b.Store.FailWrites.Store(true)
		b.deliver(step.event, http.StatusServiceUnavailable)
		b.Store.FailWrites.Store(false)
		b.wantOwned(o, !step.owned)
		b.deliver(step.event, http.StatusOK)
		b.deliver(step.event, http.StatusOK)
		b.wantOwned(o, step.owned)
	}
	p := b.payments(1)[0]
	harness.Equal(t, "grants", len(p.Grants), 1)
	harness.Equal(t, "reversals", len(p.Reversals), 1)
}

func TestSaleTakesTwoCallsAndRecordsItsTax(t *testing.T) {
	b := openBench(t, settings{})
	o := b.order(shop.Good{Price: shoptest.Amount(t, "10 EUR"), Title: strings.Repeat("é", 1000)})
	cs := b.stripe.PayAs(o.Reference, stripefake.Buyer{TaxPercent: 20})
	b.stripe.DeliverNew()
	harness.Equal(t, "calls", len(b.stripe.Requests("")), 2)
	harness.Equal(t, "name", cs.LineItems[0].Description, strings.Repeat("é", 249)+"…")
	p := b.payments(1)[0]
	harness.Equal(t, "amount", p.Amount.String(), "12.00 EUR")
	harness.Equal(t, "tax", p.Tax.String(), "2.00 EUR")
	harness.Equal(t, "reference", p.Reference, cs.ID)
	harness.Equal(t, "charge", p.Charge, string(cs.PaymentIntent))
	outcome, err := b.provider.Check(t.Context(), b.Shop.Shop, o)
	must(t, err)
	harness.Equal(t, "email", outcome.Payment.Email, "buyer@example.com")
}

func TestBeginningTwiceGivesOneSession(t *testing.T) {
	b := openBench(t, settings{})
	o := b.order(shop.Good{})
	b.Clock.Advance(time.Minute)
	again, err := b.provider.Begin(t.Context(), b.Shop.Shop, o)
	must(t, err)
	harness.Equal(t, "session", again.Reference, o.Reference)
}

func TestSpecialCurrenciesAreChargedAndRefundedInStripesUnits(t *testing.T) {
	b := openBench(t, settings{})
	for i, c := range []struct {
		price, paid string
		units       int64
	}{{"500 JPY", "500 JPY", 500}, {"500 ISK", "500 ISK", 50_000}, {"5.121 KWD", "5.130 KWD", 5130}, {"0.9901 USD", "1.00 USD", 100}} {
		o := b.order(shop.Good{Price: shoptest.Amount(t, c.price)})
		harness.Equal(t, c.price, b.stripe.Pay(o.Reference).AmountTotal, c.units)
		b.stripe.Refund(o.Reference, c.units/5)
		b.stripe.DeliverNew()
		b.wantOwned(o, true)
		p := b.payments(i + 1)[i]
		harness.Equal(t, "paid", p.Amount.String(), c.paid)
		harness.Equal(t, "a fifth refunded", p.ReversalState.Refunded.Minor()*5, p.Amount.Minor())
	}
}

func TestBareIDsAreFollowed(t *testing.T) {
	b := openBench(t, settings{mock: true})
	b.stripe.IgnoreExpand()
	o := b.paidOrder()
	b.stripe.Refund(o.Reference, 0)
	b.deliver(completed, http.StatusOK)
	b.wantStatus(o, shop.OrderPaid)
	b.wantOwned(o, false)

	o = b.order(shop.Good{})
	b.stripe.PayAs(o.Reference, stripefake.Buyer{Delayed: true})
	b.stripe.FailDelayed(o.Reference)
	b.deliver(completed, http.StatusOK)
	b.wantStatus(o, shop.OrderFailed)
}

func TestPaidSessionSettlesWhenItsChargeCannotBeRead(t *testing.T) {
	b := openBench(t, settings{})
	o := b.paidOrder()
	b.stripe.Inject(stripefake.Fault{Match: "GET /v1/checkout/sessions/", Status: http.StatusForbidden})
	b.stripe.Inject(stripefake.Fault{Match: "GET /v1/payment_intents/", Status: http.StatusForbidden, Times: -1})
	b.deliver(completed, http.StatusOK)
	b.wantOwned(o, true)

	b.stripe.Refund(o.Reference, 0)
	b.deliver("charge.refunded", http.StatusServiceUnavailable)
	b.stripe.Heal()
	b.deliver("charge.refunded", http.StatusOK)
	b.wantOwned(o, false)
}

func TestSweepFollowsADebitForWeeksThroughAnOutage(t *testing.T) {
	b := openBench(t, settings{})
	o, abandoned := b.order(shop.Good{}), b.order(shop.Good{})
	b.stripe.PayAs(o.Reference, stripefake.Buyer{Delayed: true})
	b.stripe.Advance(2 * time.Hour)
	b.Pass(t, 2*time.Hour)
	b.wantStatus(abandoned, shop.OrderExpired)
	b.stripe.FailNext(-1, http.StatusInternalServerError)
	b.Pass(t, 40*day)
	b.wantStatus(o, shop.OrderPending)
	b.stripe.Heal()
	b.stripe.SucceedDelayed(o.Reference)
	b.Pass(t, time.Hour)
	b.wantOwned(o, true)
}

func TestPaymentForAPurgedOrderIsRecordedAndGivenBack(t *testing.T) {
	for _, first := range []string{completed, "charge.refunded"} {
		t.Run(first, func(t *testing.T) {
			b := openBench(t, settings{mock: true})
			o := b.order(shop.Good{})
			_, err := b.MarkOrder(t.Context(), o.ID, shop.OrderExpired)
			must(t, err)
			b.Pass(t, 32*day)
			b.stripe.Pay(o.Reference)
			b.stripe.Refund(o.Reference, 100)
			b.deliver(first, http.StatusOK)
			harness.Equal(t, "problem", b.payments(1)[0].Problem, shop.ProblemUnknownOrder)
			b.Pass(t, time.Second)
			harness.Equal(t, "refunded", b.stripe.Charges()[0].AmountRefunded, 499)
			harness.Equal(t, "flagged", b.payments(1)[0].Flagged, false)
		})
	}
}

func TestAutomaticRefundOutlastsAFailureThatStripeReplays(t *testing.T) {
	b := openBench(t, settings{})
	o := b.paidOrder()
	must(t, b.EditGoods(t.Context(), shop.Edit{Good: o.Good})[0].Err)
	b.deliver(completed, http.StatusOK)
	b.stripe.Inject(stripefake.Fault{Match: "POST /v1/refunds", Status: http.StatusInternalServerError, Saved: true})
	b.Pass(t, time.Second)
	harness.Equal(t, "flagged", b.payments(1)[0].Flagged, true)
	b.Pass(t, time.Minute)
	p := b.payments(1)[0]
	harness.Equal(t, "flagged", p.Flagged, false)
	must(t, b.provider.Refund(t.Context(), p.Payment))
	harness.Equal(t, "refunds", len(b.stripe.Refunds()), 1)
}

func TestAnotherAccountsKeyNeitherBlocksNorLosesAnOrder(t *testing.T) {
	b := openBench(t, settings{})
	o := b.paidOrder()
	other := providerAt(t, stripefake.New(t, stripefake.Config{}), stripefake.SecretKey)
	mistaken := b.Reload(t, shop.Config{Providers: []shop.Provider{other}})
	mistaken.Pass(t, 2*day)
	_, err := mistaken.RefreshOrder(t.Context(), o.ID)
	must(t, err)
	b.Pass(t, time.Hour)
	b.wantOwned(o, true)
}

func TestTestMoneyIsNeverSettledAsLive(t *testing.T) {
	const key = "sk_unclear"
	b := &bench{t: t, stripe: stripefake.New(t, stripefake.Config{SecretKey: key})}
	b.Shop = shoptest.Open(t, shop.Config{Providers: []shop.Provider{providerAt(t, b.stripe, key)}})
	o := b.paidOrder()
	if _, err := b.RefreshOrder(t.Context(), o.ID); err == nil || !strings.Contains(err.Error(), "test money") {
		t.Errorf("got %v, want an error about test money", err)
	}
	b.payments(0)
}
