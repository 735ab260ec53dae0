package stripe_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// state is one thing that can become of a subscription of $5 a month. Together
// they cover the table in docs/reference/stripe.md.
type state struct {
	name    string
	arrange func(*member)
	reads   bool
	// shown is the state in the account's JSON, and says is on its page.
	shown, says string
	// doubt is what the seller is told, if anything.
	doubt string
	// pay, if set, is how the member pays what is owed.
	pay func(*member)
	// owed is what Stripe still collects after a cancellation, as the member is told.
	owed int64
}

func late(d time.Duration) func(*member) {
	return func(m *member) {
		end := m.periodEnd()
		m.at(end.Add(-30 * time.Minute))
		m.at(end.Add(min(d, 30*time.Minute)))
		m.at(end.Add(min(d, 90*time.Minute)))
		m.at(end.Add(d))
	}
}

func steps(list ...func(*member)) func(*member) {
	return func(m *member) {
		for _, step := range list {
			step(m)
		}
	}
}

func troubled(trouble stripefake.Trouble) func(*member) {
	return func(m *member) { m.stripe.SetTrouble(m.reference(), trouble) }
}

func paused(behavior string, lasts time.Duration) func(*member) {
	return func(m *member) {
		var until time.Time
		if lasts > 0 {
			until = m.Now().Add(lasts)
		}
		m.stripe.Pause(m.reference(), behavior, until)
	}
}

func declined(afterRetries string) func(*member) {
	return func(m *member) {
		m.stripe.SetAccount(stripefake.Account{AfterRetries: afterRetries})
		m.stripe.DeclineRenewals(m.reference(), true)
	}
}

func closed(status string) func(*member) {
	return func(m *member) { m.stripe.CloseInvoice(m.invoice(), status) }
}

func invoiced(m *member)     { m.stripe.SendInvoices(m.reference(), 10) }
func extendTrial(m *member)  { m.stripe.ExtendTrial(m.reference(), m.periodEnd().Add(20*day)) }
func debitArrives(m *member) { m.stripe.SucceedDelayed(m.invoice()) }

func payInvoice(m *member) {
	m.stripe.DeclineRenewals(m.reference(), false)
	m.stripe.SetTrouble(m.reference(), "")
	m.stripe.RetryInvoice(m.invoice())
}

const (
	beingProcessed = "Your renewal is being processed"
	paymentFailed  = "The last payment failed"
	onHold         = "cancel it and subscribe again"
	hasEnded       = "This subscription has ended"
	notArrived     = "has not arrived"
)

var states = []state{
	{name: "active", arrange: steps(), reads: true, shown: "renewing", says: "for $5.00"},
	{name: "renewed", arrange: late(day), reads: true, shown: "renewing", says: "for $5.00"},
	{name: "a lasting coupon", arrange: func(m *member) { m.stripe.Discount(m.reference(), 50) }, reads: true, shown: "renewing", says: "for $2.50"},
	{name: "a raised price", arrange: func(m *member) { m.stripe.SetPrice(m.reference(), 700) }, reads: true, shown: "renewing", says: "for $7.00"},
	{name: "credit", arrange: func(m *member) { m.stripe.Credit(m.reference(), 150) }, reads: true, shown: "renewing", says: "for $3.50"},
	{name: "a schedule", arrange: func(m *member) { m.stripe.AttachSchedule(m.reference(), 900) }, reads: true, shown: "renewing", says: "for $9.00"},
	{name: "a trial that the seller extended", arrange: steps(extendTrial, func(m *member) { m.at(m.periodEnd().Add(-5 * day)) }),
		reads: true, shown: "renewing", says: "for $5.00"},

	{name: "a draft", arrange: late(30 * time.Minute), reads: true, shown: "renewing", says: beingProcessed},
	{name: "a draft for three days", arrange: steps(troubled(stripefake.SlowFinalization), late(71*time.Hour)), reads: true, shown: "renewing", says: beingProcessed},
	{name: "a draft that cannot be finalised", arrange: steps(troubled(stripefake.NoTaxLocation), late(day)),
		reads: true, shown: "renewing", says: beingProcessed, doubt: "customer_tax_location_invalid"},
	{name: "the same, five days on", arrange: steps(troubled(stripefake.NoTaxLocation), late(5*day)), shown: "renewing", says: notArrived, doubt: "could not finalise"},
	{name: "processing for three hours", arrange: steps(troubled(stripefake.SlowPayment), late(3*time.Hour)), reads: true, shown: "renewing", says: beingProcessed, pay: debitArrives},
	{name: "processing for 13 days", arrange: steps(troubled(stripefake.SlowPayment), late(13*day)), reads: true, shown: "renewing", says: beingProcessed},
	{name: "processing for 15 days", arrange: steps(troubled(stripefake.SlowPayment), late(15*day)), shown: "renewing", says: notArrived, pay: debitArrives},
	{name: "a debit that bounced", arrange: steps(troubled(stripefake.SlowPayment), late(day), func(m *member) { m.stripe.FailDelayed(m.invoice()) }),
		shown: "overdue", says: paymentFailed, pay: payInvoice},
	{name: "a bounce that Stripe still calls active", arrange: steps(troubled(stripefake.SlowPayment), late(day), func(m *member) {
		m.stripe.FailDelayed(m.invoice())
		m.stripe.SetStatus(m.reference(), "active")
	}), shown: "overdue", says: paymentFailed, pay: payInvoice},

	{name: "a sent invoice", arrange: steps(invoiced, late(9*day)), reads: true, shown: "renewing", says: "An invoice for $5.00 is due", pay: payInvoice},
	{name: "a sent invoice past its date", arrange: steps(invoiced, late(11*day)), shown: "overdue", says: paymentFailed, pay: payInvoice},

	{name: "paused within a paid period", arrange: paused("void", 0), reads: true, shown: "renewing", says: "Payments are paused, and"},
	{name: "paused, voiding", arrange: steps(paused("void", 0), late(day), late(20*day)), reads: true, shown: "renewing", says: "Payments are paused, and"},
	{name: "paused, keeping drafts", arrange: steps(paused("keep_as_draft", 90*day), late(20*day)), reads: true, shown: "renewing", says: "Payments are paused until"},
	{name: "paused, writing off", arrange: steps(paused("mark_uncollectible", 0), late(20*day)), reads: true, shown: "renewing", says: "Payments are paused, and"},
	{name: "after a pause that voided", arrange: steps(paused("void", 40*day), late(20*day)), reads: true, shown: "renewing", says: "for $5.00"},
	{name: "after a pause that kept a draft", arrange: steps(paused("keep_as_draft", 40*day), late(20*day)), reads: true, shown: "renewing", says: "for $5.00"},
	{name: "a failed invoice that the seller voided", arrange: steps(declined(""), late(day), closed("void")), reads: true, shown: "renewing", says: "for $5.00"},
	{name: "a failed invoice that is written off", arrange: steps(declined(""), late(day), closed("uncollectible")), shown: "overdue", says: paymentFailed},

	{name: "past_due", arrange: steps(declined(""), late(day)), shown: "overdue", says: paymentFailed, pay: payInvoice},
	{name: "past_due for 3-D Secure", arrange: steps(troubled(stripefake.NeedsAuthentication), late(day)), shown: "overdue", says: paymentFailed, pay: payInvoice},
	{name: "past_due after the last retry", arrange: steps(declined("past_due"), late(20*day)), shown: "overdue", says: paymentFailed, pay: payInvoice},
	{name: "past_due, and set to cancel", arrange: steps(declined(""), late(day), func(m *member) { m.stripe.CancelAt(m.reference(), m.periodEnd()) }),
		shown: "overdue", says: paymentFailed, pay: payInvoice},
	{name: "past_due for an upgrade", arrange: steps(declined("past_due"), func(m *member) { m.stripe.Upgrade(m.reference(), 300) }),
		reads: true, shown: "overdue", says: paymentFailed, owed: 300},
	{name: "unpaid", arrange: steps(declined("unpaid"), late(20*day)), shown: "overdue", says: onHold, pay: payInvoice},
	{name: "unpaid, a period later", arrange: steps(declined("unpaid"), late(20*day), late(day)), shown: "overdue", says: onHold},
	{name: "paused after a trial with no card", arrange: steps(extendTrial, troubled(stripefake.NoPaymentMethod), late(day)), shown: "overdue", says: onHold},
	{name: "a status of the future", arrange: func(m *member) { m.stripe.SetStatus(m.reference(), "dormant") }, reads: true, shown: "renewing", says: "for $5.00", doubt: `"dormant"`},

	{name: "cancels at the period's end", arrange: func(m *member) { m.stripe.CancelAt(m.reference(), m.periodEnd()) }, reads: true, shown: "cancelled", says: "You will not be charged again"},
	{name: "cancels in a later period", arrange: func(m *member) { m.stripe.CancelAt(m.reference(), m.periodEnd().Add(45*day)) }, reads: true, shown: "renewing", says: "for $5.00"},
	{name: "canceled within the period, by a date", arrange: func(m *member) {
		m.stripe.CancelAt(m.reference(), m.Now().Add(day))
		m.wait(2 * day)
	}, shown: "ended", says: hasEnded},
	{name: "canceled at once", arrange: func(m *member) { m.stripe.CancelNow(m.reference()) }, shown: "ended", says: hasEnded},
	{name: "canceled after the last retry", arrange: steps(declined(""), late(20*day)), shown: "ended", says: hasEnded},
}

// origins are the ways in which a member comes to be in a state.
var origins = map[string]func(c *club, g shop.Good, arrange func(*member)) *member{
	"begun here": func(c *club, g shop.Good, arrange func(*member)) *member {
		m := c.applicant(g).pay(stripefake.Buyer{})
		c.wait(time.Minute)
		arrange(m)
		return m
	},
	"imported before": func(c *club, g shop.Good, arrange func(*member)) *member {
		m := c.outsider(g)
		m.moveIn()
		arrange(m)
		return m
	},
	"imported during": func(c *club, g shop.Good, arrange func(*member)) *member {
		m := c.outsider(g)
		arrange(m)
		m.moveIn()
		return m
	},
}

func TestInEveryStateAMemberCanReadPayOrCancel(t *testing.T) {
	t.Parallel()
	for _, st := range states {
		for origin, enter := range origins {
			begin := func(t *testing.T) *member {
				c := openClub(t, settings{})
				m := enter(c, c.offer("5 USD", shop.Plan{}), st.arrange)
				c.wait(time.Minute)
				return m
			}
			harness.Parallel(t, st.name+"/"+origin, func(t *testing.T) {
				m := begin(t)
				m.reads(st.reads)
				if origin != "imported during" || st.shown != "ended" { // an ended one is not linked
					harness.Equal(t, "state", m.shown().State, st.shown)
					harness.Has(t, m.accountPage(), st.says)
				}
				if st.doubt != "" {
					harness.Has(t, m.findings(), st.doubt, m.reference())
				} else {
					harness.Lacks(t, m.findings(), m.reference())
				}
				m.leaveAndComeBack(st)
				m.WantSound(t)
			})
			if st.pay == nil || origin == "imported before" {
				continue
			}
			harness.Parallel(t, st.name+"/"+origin+"/paid", func(t *testing.T) {
				m := begin(t)
				m.visit().JSON(http.MethodPost, m.subscriptionPath()+"/portal", nil).Want(http.StatusOK)
				st.pay(m)
				m.wait(time.Minute)
				m.reads(true)
				harness.Equal(t, "paid through", m.sub().PaidThrough.Unix(), m.periodEnd().Unix())
			})
		}
	}
}

// leaveAndComeBack cancels if anything may still be charged, sees that nothing
// is, and subscribes again.
func (m *member) leaveAndComeBack(st state) {
	m.t.Helper()
	if st.shown == "renewing" || st.shown == "overdue" {
		m.visit().JSON(http.MethodPost, "/_paywall/checkout", map[string]string{"good": m.order.Good}).Want(http.StatusConflict)
		harness.Equal(m.t, "can cancel", m.shown().CanCancel, true)
		paidFor := m.sub().PaidThrough.After(m.Now())
		m.visit().JSON(http.MethodPost, m.subscriptionPath()+"/cancel", nil).Want(http.StatusOK)
		m.hear()
		harness.Equal(m.t, "can cancel again", m.shown().CanCancel, false)
		if st.owed > 0 {
			harness.Has(m.t, m.accountPage(), "is still to arrive")
		}
		if paidFor {
			m.reads(true)
		}
	}
	kept := m.kept()
	m.stripe.DeclineRenewals(m.reference(), false)
	m.wait(70 * day)
	harness.Equal(m.t, "charged after cancelling", m.kept()-kept, st.owed)
	harness.Equal(m.t, "at Stripe", m.remote().Status, "canceled")
	m.reads(false)
	m.apply(m.buyer, shop.Good{ID: m.order.Good}, "https://example.com").pay(stripefake.Buyer{})
	m.hear()
	m.reads(true)
}

func TestEveryStatusOfACheckoutsPaymentOpensNothingUntilItSucceeds(t *testing.T) {
	t.Parallel()
	b := openBench(t, settings{})
	for status, want := range map[string]shop.OrderStatus{
		"processing": shop.OrderPending, "requires_action": shop.OrderPending, "requires_capture": shop.OrderPending,
		"requires_confirmation": shop.OrderPending, "of_the_future": shop.OrderPending,
		"requires_payment_method": shop.OrderFailed, "canceled": shop.OrderFailed,
	} {
		o := b.order(shop.Good{})
		b.stripe.SetIntentStatus(string(b.stripe.PayAs(o.Reference, stripefake.Buyer{Delayed: true}).PaymentIntent), status)
		refreshed, err := b.RefreshOrder(t.Context(), o.ID)
		must(t, err)
		harness.Equal(t, status, refreshed.Status, want)
		b.wantOwned(o, false)
	}
}

func TestAnImportedSubscriptionThatWasNeverPaidBlocksNothing(t *testing.T) {
	t.Parallel()
	for _, status := range []string{"incomplete", "incomplete_expired"} {
		c := openClub(t, settings{})
		g := c.offer("5 USD", shop.Plan{})
		m := c.outsider(g)
		c.stripe.SetStatus(m.reference(), status)
		m.moveIn()
		m.reads(false)
		c.apply(m.buyer, g, "https://example.com").pay(stripefake.Buyer{})
		c.hear()
		m.reads(true)
	}
}
