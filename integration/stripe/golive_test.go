package stripe_test

import (
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

const monthly = "5 USD\nevery month"

func (b sale) cancel() {
	b.JSON(http.MethodPost, accountPath+"/subscriptions/"+onlySubscription(b.Client).ID+"/cancel", nil).Want(http.StatusOK)
}

func TestAMemberUnderAScheduleCanCancel(t *testing.T) {
	t.Parallel()
	s := open(t, settings{price: monthly})
	b := s.buy()
	s.stripe.AttachSchedule(s.stripe.Subscriptions()[0].ID, 900)
	b.cancel()
	s.deliverAndWant(b, http.StatusOK)
	s.stripe.Advance(60 * day)
	harness.Equal(t, "charges", len(s.stripe.Charges()), 1)
}

func TestAYearCancelledAtOnceEndsAtOnce(t *testing.T) {
	t.Parallel()
	s := open(t, settings{price: "60 USD\nevery year"})
	b := s.buy()
	sub := s.stripe.Subscriptions()[0]
	s.stripe.CancelNow(sub.ID)
	s.stripe.Refund(string(sub.LatestInvoice), 5967)
	s.deliverAndWant(b, http.StatusPaymentRequired)
}

func TestAMemberReadsWhileARenewalIsProcessingOrPaused(t *testing.T) {
	t.Parallel()
	for name, arrange := range map[string]func(*stripefake.Server, string){
		"processing": func(fake *stripefake.Server, id string) { fake.SetTrouble(id, stripefake.SlowPayment) },
		"paused":     func(fake *stripefake.Server, id string) { fake.Pause(id, "void", time.Time{}) },
	} {
		harness.Parallel(t, name, func(t *testing.T) {
			// Caddy's clock is real, so the member is imported with a period that ended hours ago.
			var present atomic.Bool
			s := open(t, settings{price: monthly, now: func() time.Time {
				if present.Load() {
					return time.Now()
				}
				return time.Now().Add(-31*day - 3*time.Hour)
			}})
			sub := s.stripe.ForeignSubscription(500, "usd", nil)
			arrange(s.stripe, sub.ID)
			present.Store(true)
			s.Admin().Do(http.MethodPost, "/v1/import/members?good=story", "email,stripe_customer_id\nanna@example.com,"+sub.Customer, "Content-Type", "text/csv").Want(http.StatusOK)
			reader := s.Bearer(s.Admin().IssueToken(harness.Decode[[]struct{ ID string }](s.Admin().Get("/v1/accounts"), http.StatusOK)[0].ID))
			harness.Eventually(t, "the link", func() bool { return onlySubscription(reader).ID != "" })
			reader.Get(story).Want(http.StatusOK)
		})
	}
}

func TestPageAndReceiptNameWhatStripeWillCharge(t *testing.T) {
	t.Parallel()
	mail := smtpd.Start(t)
	s := open(t, settings{price: "10 USD\nevery month", options: "promotion_codes\nautomatic_tax exclusive", mail: mail.Addr})
	s.stripe.AddPromotionCode("FOREVER50", 50)
	b := s.begin()
	s.stripe.PayAs(b.session.ID, stripefake.Buyer{Email: "anna@example.com", PromotionCode: "FOREVER50", TaxPercent: 20})
	b.Get(b.session.ReturnURL()).SeeOther()
	harness.Has(t, b.Get(accountPath, "Accept", "text/html").Body, "for $6.00")
	harness.Has(t, mail.Next(t, "anna@example.com", "receipt").Text, "Paid: $6.00", "for $6.00")

	s.stripe.SetPrice(s.stripe.Subscriptions()[0].ID, 1500)
	s.stripe.DeliverNew()
	harness.Equal(t, "renewal", onlySubscription(b.Client).Renewal.Price, 900)
}

func TestTheSellerIsToldWhyWebhooksAreRefused(t *testing.T) {
	t.Parallel()
	s := open(t, settings{})
	s.stripe.Pay(s.begin().session.ID)
	deliver := func(status int, change func(*stripefake.Event)) {
		t.Helper()
		e := s.stripe.Event(completed)
		change(&e)
		harness.Equal(t, "status", s.stripe.Deliver(e), status)
	}
	rotated := func(e *stripefake.Event) { e.Secret = "whsec_next" }
	deliver(http.StatusBadRequest, rotated)
	s.WaitLog("was not made with webhook_secret")
	harness.Has(t, s.health(), "was not made with webhook_secret")

	s.reload(settings{options: "webhook_secret whsec_next"})
	deliver(http.StatusOK, func(e *stripefake.Event) { e.Livemode = true })
	harness.Has(t, s.health(), "they are in live mode, and secret_key is a test key")
	deliver(http.StatusBadRequest, func(e *stripefake.Event) { e.SignedAt = time.Now().Add(6 * time.Minute) })
	harness.Has(t, s.health(), "clock is 6 minutes behind")

	deliver(http.StatusOK, rotated)
	deliver(http.StatusOK, func(*stripefake.Event) {})
	harness.Lacks(t, s.health(), "webhook_secret", "clock", "live mode")
	deliver(http.StatusBadRequest, func(e *stripefake.Event) { e.ID, e.Secret = "evt_madeup", "whsec_guess" })
	harness.Has(t, s.health(), "has no such event")
}
