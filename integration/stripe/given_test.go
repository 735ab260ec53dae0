package stripe_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const (
	liveKey      = "sk_live_fake123"
	subscribeNow = "Subscribe now, pay when this ends"
	extendLink   = ">Extend<"
)

// movedIn is a member whom an import gave that much of a good at 6 USD a month or 60 a year.
func movedIn(t *testing.T, key string, left time.Duration) (*member, shop.Good) {
	t.Helper()
	c := openClub(t, settings{key: key})
	g := shop.Good{Paths: []string{story}}
	g.SetPlans([]shop.PlanPrice{{Period: month, Price: shoptest.Amount(t, "6 USD")}, {Period: shop.Period{Months: 12}, Price: shoptest.Amount(t, "60 USD")}})
	g = c.AddGood(t, g)
	m := &member{club: c, buyer: c.NewBuyer(t)}
	m.order = shop.Order{Account: m.buyer.Account, Good: g.ID}
	results, err := c.NewImport(false).Members(t.Context(), []shop.Member{{Account: m.buyer.Account, Good: g.ID, Expires: c.Now().Add(left)}})
	must(t, err)
	must(t, results[0].Err)
	return m, g
}

func (m *member) askToRenew(plan string) (shop.Started, error) {
	return m.StartCheckout(m.t.Context(), shop.Checkout{Buyer: m.buyer, Good: m.order.Good, Plan: plan, Renew: true, MaySwitch: true, Origin: "https://example.com"})
}

func (m *member) subscribeAfterGivenTime(plan string) {
	m.t.Helper()
	started, err := m.askToRenew(plan)
	must(m.t, err)
	started, err = m.ConfirmSwitch(m.t.Context(), m.buyer, started.Order.ID)
	must(m.t, err)
	m.order = started.Order
	m.pay(stripefake.Buyer{})
	m.wait(time.Minute)
}

func TestAnImportedMemberSubscribesAndPaysWhenTheirTimeEnds(t *testing.T) {
	t.Parallel()
	for name, row := range map[string]struct {
		plan       string
		left, wait time.Duration
		charge     int64
	}{
		"the same plan":  {"month", 40*day + time.Hour, 41 * day, 600},
		"a dearer plan":  {"year", 40 * day, 40 * day, 6000},
		"the last hour":  {"month", time.Hour, day, 600},
		"two years left": {"month", 730 * day, 730 * day, 600},
	} {
		harness.Parallel(t, name, func(t *testing.T) {
			m, _ := movedIn(t, liveKey, row.left)
			began := m.Now()
			harness.Has(t, m.accountPage(), subscribeNow, extendLink)
			m.subscribeAfterGivenTime(row.plan)
			harness.Equal(t, "charged at once", m.kept(), 0)
			harness.Equal(t, "first charge", m.periodEnd().Unix(), began.Add(row.wait).Unix())
			harness.Lacks(t, m.accountPage(), subscribeNow)
			_, err := m.askToRenew(row.plan)
			harness.Equal(t, "a second subscription is refused", shop.Is(err, shop.Conflict), true)
			m.renew()
			m.reads(true)
			harness.Equal(t, "charged", m.kept(), row.charge)
			m.WantSound(t)
		})
	}
}

func TestGivenTimeIsWaitedForOnce(t *testing.T) {
	t.Parallel()
	m, _ := movedIn(t, liveKey, 40*day+time.Hour)
	m.subscribeAfterGivenTime("month")
	end := m.periodEnd()
	m.setRenewing(false)
	_, err := m.askToRenew("month")
	harness.Equal(t, "the same plan is refused", shop.Is(err, shop.Conflict), true)
	m.subscribeAfterGivenTime("year")
	harness.Equal(t, "another plan waits longer", m.periodEnd().After(end), false)
	harness.Equal(t, "charged", m.kept(), 0)
}

func TestAChangeOfPlanKeepsGivenTime(t *testing.T) {
	t.Parallel()
	m, g := movedIn(t, liveKey, 40*day)
	m.subscribeAfterGivenTime("month")
	_, err := m.ConfirmSwitch(t.Context(), m.buyer, m.choose(g, "year").ID)
	must(t, err)
	m.wait(time.Minute)
	harness.Equal(t, "charged at once", m.kept(), 0)
	m.renew()
	harness.Equal(t, "charged", m.kept(), 6000)
	m.reads(true)
}

func TestOnlyTheLongestGivenTimeIsWaitedFor(t *testing.T) {
	t.Parallel()
	m, g := movedIn(t, liveKey, 90*day)
	end := m.Now().Add(90 * day)
	_, err := m.Give(t.Context(), m.buyer.Account, g.ID, m.Now().Add(10*day))
	must(t, err)
	m.subscribeAfterGivenTime("month")
	harness.Equal(t, "first charge", m.periodEnd().Unix(), end.Unix())
}

func TestTimeThatStripeCannotWaitForIsExtendedByOnePeriod(t *testing.T) {
	t.Parallel()
	m, g := movedIn(t, liveKey, 800*day)
	end := month.After(m.Now().Add(800 * day))
	harness.Lacks(t, m.accountPage(), subscribeNow)
	m.subscribeAfterGivenTime("month")
	harness.Equal(t, "charged", m.kept(), 600)
	m.Clock.Advance(end.Sub(m.Now()) - time.Minute)
	m.reads(true)
	m.Clock.Advance(2*time.Minute + g.Plan.Grace)
	m.reads(false)
}

func TestTestMoneyDoesNotFollowGivenTime(t *testing.T) {
	t.Parallel()
	m, g := movedIn(t, "", 40*day)
	page := m.accountPage()
	harness.Has(t, page, "You can subscribe once it has ended.")
	harness.Lacks(t, page, extendLink)
	harness.Lacks(t, page, subscribeNow)
	m.visit().JSON(http.MethodPost, "/_paywall/checkout", map[string]any{"good": g.ID, "renew": true}).Want(http.StatusConflict)
}
