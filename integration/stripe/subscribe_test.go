package stripe_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func days(n int) shop.Period { return shop.Period{Duration: time.Duration(n) * day} }

func TestFirstPeriodsAreChargedAsOffered(t *testing.T) {
	c := openClub(t, settings{mock: true})
	for _, row := range []struct {
		name, price   string
		first, rest   shop.Period
		promotionCode bool
	}{
		{"same", "5.00 USD", days(7), days(7), true},
		{"cheaper", "1.00 USD", days(10), days(10), false},
		{"cheaper by the same coupon", "1.00 USD", days(10), days(10), false},
		{"dearer", "12.00 USD", days(14), days(14), true},
		{"free", "0.00 USD", days(3), days(3), true},
		{"free and shorter", "0.00 USD", days(1), days(28), true},
		{"paid and longer", "9.00 USD", shop.Period{Months: 3}, days(30), true},
		{"free for longer than a trial", "0.00 USD", shop.Period{Months: 36}, shop.Period{Months: 36}, false},
	} {
		t.Run(row.name, func(t *testing.T) {
			c := c.in(t)
			plan := shop.Plan{Period: row.first, RenewPeriod: row.rest, RenewPrice: new(shoptest.Amount(t, "5 USD"))}
			m := c.applicant(c.offer(row.price, plan)).pay(stripefake.Buyer{})
			end := row.first.After(c.Now().UTC())
			c.hear()
			m.reads(true)
			harness.Equal(t, "promotion codes", m.session.AllowPromotionCodes, row.promotionCode)
			harness.Equal(t, "first payment", m.lastPayment().Amount.String(), row.price)
			harness.Equal(t, "problem", m.lastPayment().Problem, "")
			harness.Equal(t, "first period", m.sub().PaidThrough.Unix(), end.Unix())
			m.renew()
			harness.Equal(t, "renewal", m.lastPayment().Amount.String(), "5.00 USD")
			harness.Equal(t, "second period", m.sub().PaidThrough.Unix(), row.rest.After(end).Unix())
			_, err := c.EndSubscription(t.Context(), m.sub().ID)
			must(t, err)
			c.wait(time.Second)
			harness.Equal(t, "at Stripe", m.remote().Status, "canceled")
		})
	}
}

func TestPeriodsThatStripeCannotBillArePrepaid(t *testing.T) {
	c := openClub(t, settings{})
	for _, plan := range []shop.Plan{
		{Period: shop.Period{Duration: 36 * time.Hour}},
		{Period: shop.Period{Months: 37}},
		{Period: days(1096)},
		{Period: shop.Period{Duration: time.Hour}, RenewPeriod: month},
		{Period: days(731), RenewPeriod: month},
	} {
		m := c.applicant(c.offer("5 USD", plan)).pay(stripefake.Buyer{})
		c.hear()
		harness.Equal(t, fmt.Sprint("mode for ", plan.Period), m.session.Mode, "payment")
		m.reads(true)
	}
}

func TestAnInvoiceIsOnePaymentWithItsDiscountAndTax(t *testing.T) {
	c := openClub(t, settings{})
	c.stripe.AddPromotionCode("HALF", 50)
	c.stripe.IgnoreExpand()
	m := c.applicant(c.offer("10 EUR", shop.Plan{})).pay(stripefake.Buyer{PromotionCode: "HALF", TaxPercent: 20})
	_, err := c.RefreshOrder(t.Context(), m.order.ID)
	must(t, err)
	c.wait(time.Minute)
	m.renew()
	for i, amounts := range []string{"6.00 EUR 1.00 EUR", "12.00 EUR 2.00 EUR"} {
		p := c.payments(2)[i]
		harness.Equal(t, "amount and tax", fmt.Sprint(p.Amount, p.Tax), amounts)
		harness.Equal(t, "reference", p.Reference, c.stripe.Invoices()[i].ID)
		harness.Equal(t, "charge", p.Charge, c.stripe.Charges()[i].PaymentIntent)
		harness.Equal(t, "order", p.Order, m.order.ID)
		harness.Equal(t, "problem", p.Problem, "")
	}
}

func TestAFirstDebitOpensNothingUntilItArrives(t *testing.T) {
	c := openClub(t, settings{mock: true})
	g := c.offer("5 USD", shop.Plan{})
	good, bad := c.applicant(g).pay(stripefake.Buyer{Delayed: true}), c.applicant(g).pay(stripefake.Buyer{Delayed: true})
	c.wait(3 * day)
	harness.Equal(t, "at Stripe", good.remote().Status, "active")
	c.wantStatus(good.order, shop.OrderPending)
	good.reads(false)

	c.stripe.SucceedDelayed(good.session.ID)
	c.stripe.FailDelayed(bad.session.ID)
	c.hear()
	good.reads(true)
	bad.reads(false)
	c.wantStatus(bad.order, shop.OrderFailed)
	harness.Equal(t, "the bounced one at Stripe", bad.remote().Status, "canceled")
	c.payments(1)
}

func TestUpdatedBeforeCreatedStaysActive(t *testing.T) {
	c := openClub(t, settings{})
	m := c.applicant(c.offer("5 USD", shop.Plan{})).pay(stripefake.Buyer{})
	created := c.stripe.Event("customer.subscription.created")
	harness.Equal(t, "created as incomplete", strings.Contains(string(created.Object), `"incomplete"`), true)
	for _, e := range []stripefake.Event{c.stripe.Event("customer.subscription.updated"), created} {
		c.send(e)
		m.reads(true)
		harness.Equal(t, "renews, and is not overdue", m.sub().Renews() && !m.sub().Overdue, true)
	}
}

func TestARenewalIsFoundInEitherShapeOfInvoice(t *testing.T) {
	c := openClub(t, settings{})
	m := c.join(shop.Plan{})
	for _, old := range []bool{false, true} {
		c.Clock.Advance(m.periodEnd().Sub(c.Now()) + day)
		m.reads(false)
		e := c.stripe.Event("invoice.paid")
		if old {
			e.APIVersion, e.Object = "2023-10-16", json.RawMessage(fmt.Sprintf(`{"id":%q,"subscription":%q,"subscription_details":null}`, e.ObjectID, m.reference()))
		}
		c.send(e)
		m.reads(true)
	}
}

func TestForeignSubscriptionsGrantNothing(t *testing.T) {
	c := openClub(t, settings{mock: true})
	m := c.applicant(c.offer("5 USD", shop.Plan{}))
	for _, metadata := range []map[string]string{nil, {"paywall_shop": "another", "paywall_order": m.order.ID}} {
		c.stripe.ForeignSubscription(500, "usd", metadata)
	}
	c.hear()
	harness.Equal(t, "calls beside our own checkout", len(c.stripe.Requests("")), 1)
	c.stripe.Refund(c.stripe.Invoices()[1].ID, 100)
	c.wait(40 * day)
	m.reads(false)
	c.payments(0)
	harness.Equal(t, "kept", c.kept(), 1900)
}

func TestALinkedSubscriptionNeedsNoMetadata(t *testing.T) {
	c := openClub(t, settings{})
	remote := c.stripe.ForeignSubscription(500, "usd", nil)
	c.wait(400 * day)
	m := &member{club: c, buyer: c.NewBuyer(t), session: stripefake.Session{Subscription: stripefake.Nullable(remote.ID)}}
	m.order = shop.Order{Account: m.buyer.Account, Good: c.offer("5 USD", shop.Plan{}).ID, Provider: "stripe", Environment: c.provider.Environment()}
	_, err := c.Settle(t.Context(), shop.Verified{
		Source: m.source("import"), Account: m.order.Account, Good: m.order.Good, Amount: shoptest.Amount(t, "0 USD"),
		Billed: &shop.Billed{Subscription: remote.ID, Customer: remote.Customer, Until: m.periodEnd()},
	})
	must(t, err)
	m.renew()
	m.setRenewing(false)
	end := m.periodEnd()
	c.at(end.Add(-20 * day))
	m.reads(true)
	harness.Equal(t, "payer", m.lastPayment().Account, m.buyer.Account)
	c.at(end.Add(-time.Second))
	m.reads(true)
	c.at(end)
	m.reads(false)
	if _, err := c.FindPayment(t.Context(), m.source(string(remote.LatestInvoice))); !shop.Is(err, shop.NotFound) {
		t.Errorf("an invoice from a year before the link: got %v, want it left out", err)
	}
}

func TestOneEmailNeverSharesACustomer(t *testing.T) {
	c := openClub(t, settings{})
	a, b := c.join(shop.Plan{}), c.join(shop.Plan{})
	harness.Equal(t, "same email", *a.session.CustomerDetails, *b.session.CustomerDetails)
	harness.Equal(t, "same customer", a.sub().Customer == b.sub().Customer, false)
}

func TestThePortalIsNoWayRoundALock(t *testing.T) {
	c := openClub(t, settings{mock: true})
	m := c.join(shop.Plan{Lock: 20 * day})
	_, err := c.SetRenewing(t.Context(), m.buyer, m.sub().ID, false)
	harness.Equal(t, "cancelling is refused", shop.Is(err, shop.Conflict), true)
	for i := range 2 {
		link, err := c.Portal(t.Context(), m.buyer, m.sub().ID, "https://example.com/_paywall/account")
		must(t, err)
		visit := c.stripe.PortalSessions()[i]
		harness.Equal(t, "link", link, visit.URL)
		harness.Equal(t, "customer", visit.Customer, m.remote().Customer)
		harness.Equal(t, "only cards and invoices", slices.Equal(visit.Features, []string{"invoice_history", "payment_method_update"}), true)
	}
	harness.Equal(t, "configurations", len(c.stripe.Requests("POST /v1/billing_portal/configurations")), 1)

	c.wait(20 * day)
	m.setRenewing(false)
	m.setRenewing(true)
	c.stripe.CancelAt(m.reference(), m.periodEnd().Add(40*day))
	c.hear()
	harness.Equal(t, "renews before a later end", m.sub().Renews(), true)
	c.stripe.CancelAt(m.reference(), m.periodEnd())
	c.hear()
	harness.Equal(t, "renews", m.sub().Renews(), false)
	m.setRenewing(true)
}
