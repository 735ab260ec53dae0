package report_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const aDay = coretest.Day

func wantMonthly(t *testing.T, s *shoptest.Shop, test bool, want string) {
	t.Helper()
	var got []string
	for _, m := range figuresOf(t, s, shop.ByDay, 30, test).Recurring.Monthly {
		text := fmt.Sprintf("%s from %d", m.Total, m.Subscriptions)
		if !m.Prepaid.IsZero() {
			text += ", prepaid " + m.Prepaid.Exact()
		}
		got = append(got, text)
	}
	coretest.WantEqual(t, "recurring revenue", strings.Join(got, "; "), want)
}

func wantTrials(t *testing.T, s *shoptest.Shop, days int, want model.Trials) {
	t.Helper()
	coretest.WantEqual(t, "trials", figuresOf(t, s, shop.ByDay, days, false).Recurring.Trials, want)
}

func renewingGood(t *testing.T, price string, period shop.Period) shop.Good {
	return shop.Good{Price: shoptest.Amount(t, price), Terms: shop.Terms{Plan: &shop.Plan{Period: period, AutoRenew: true}}}
}

// reportBilling has the bank say how p's subscription stands.
func reportBilling(t *testing.T, s coretest.Site, p shop.Payment, state shop.BillingState) {
	t.Helper()
	_, err := s.RecordBilling(t.Context(), s.SubscriptionOf(t, p).Source, state)
	shoptest.Must(t, err)
}

func TestPeriodsAreScaledToAMonthAndRoundedOnce(t *testing.T) {
	s := coretest.OpenSite(t)
	subscribe := func(n int, price string, period shop.Period) {
		g := s.AddGood(t, renewingGood(t, price, period))
		for range n {
			s.Subscribe(t, s.NewBuyer(t), g.ID)
		}
	}
	subscribe(3, "1 USD", shop.Period{Months: 3})
	wantMonthly(t, s.Shop, false, "1.00 USD from 3")
	subscribe(1, "60 USD", shop.Period{Months: 12})
	subscribe(1, "7 USD", coretest.Days(7))
	subscribe(1, "6 USD", coretest.Days(30))
	subscribe(2, "1000 JPY", shop.Period{Months: 12})
	wantMonthly(t, s.Shop, false, "42.00 USD from 6; 167 JPY from 2")
	wantMonthly(t, s.Shop, true, "")
}

func TestWhichSubscriptionsRecur(t *testing.T) {
	const counts = "6.00 USD from 1"
	for name, row := range map[string]struct {
		state shop.BillingState
		later time.Duration
		want  string
	}{
		"renewing":          {shop.BillingState{Renewing: true}, 29 * aDay, counts},
		"cancelled":         {shop.BillingState{}, 0, ""},
		"ended":             {shop.BillingState{Renewing: true, Ended: true}, 0, ""},
		"overdue":           {shop.BillingState{Renewing: true, Overdue: true}, 40 * aDay, counts},
		"overdue for ever":  {shop.BillingState{Renewing: true, Overdue: true}, 91 * aDay, ""},
		"given up":          {shop.BillingState{Renewing: true, Overdue: true, Unpaid: model.UnpaidSuspended}, 40 * aDay, ""},
		"paused":            {shop.BillingState{Renewing: true, Unpaid: model.UnpaidPaused}, 0, ""},
		"invoiced":          {shop.BillingState{Renewing: true, Unpaid: model.UnpaidInvoiced}, 40 * aDay, counts},
		"no longer tracked": {shop.BillingState{Renewing: true}, 40 * aDay, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := coretest.OpenSite(t)
			_, p := s.Subscribe(t, s.NewBuyer(t), s.AddGood(t, renewingGood(t, "6 USD", coretest.Days(30))).ID)
			reportBilling(t, s, p, row.state)
			s.Clock.Advance(row.later)
			wantMonthly(t, s.Shop, false, row.want)
		})
	}
}

func TestPrepaidTimeCountsApartAndGiftsDoNot(t *testing.T) {
	s := coretest.OpenSite(t)
	g, both := s.AddGood(t, renewingGood(t, "6 USD", coretest.Days(30))), s.NewBuyer(t)
	shoptest.Must(t, s.GiveOnce(t.Context(), s.NewBuyer(t).Account, g.ID))
	coretest.Refund(t, s.Shop, s.Prepay(t, s.NewBuyer(t), g.ID))
	wantMonthly(t, s.Shop, false, "")

	twice := s.NewBuyer(t)
	s.Prepay(t, twice, g.ID)
	s.Prepay(t, twice, g.ID)
	s.Subscribe(t, both, g.ID)
	_, err := s.RecordPayment(t.Context(), "cheque", both.Account, g.ID, g.Price)
	shoptest.Must(t, err)
	wantMonthly(t, s.Shop, false, "12.00 USD from 2, prepaid 6.00")
	s.Clock.Advance(59 * aDay)
	wantMonthly(t, s.Shop, false, "6.00 USD from 1, prepaid 6.00")
	s.Clock.Advance(aDay)
	wantMonthly(t, s.Shop, false, "")
}

func TestTaxIsLeftOutAndDiscountsCountWhileTheyLast(t *testing.T) {
	for name, row := range map[string]struct {
		vat                   int64
		paid, tax, next, want string
	}{
		"the good's VAT":         {2500, "10", "0", "", "8.00"},
		"included":               {0, "10", "2", "10", "8.00"},
		"added":                  {0, "12.50", "2.50", "12.50", "10.00"},
		"added, not yet fetched": {0, "12.50", "2.50", "", "10.00"},
		"a discount once":        {0, "5", "0", "10", "10.00"},
		"credit":                 {0, "10", "0", "0", "10.00"},
		"a lasting discount":     {0, "6.25", "1.25", "6.25", "5.00"},
	} {
		t.Run(name, func(t *testing.T) {
			s, g := coretest.OpenSite(t), renewingGood(t, "10 USD", shop.Period{Months: 1})
			g.VAT = row.vat
			o := s.OrderThrough(t, s.NewBuyer(t), s.AddGood(t, g).ID, "bank")
			v := coretest.Invoice(o, 0)
			v.Amount, v.Tax = shoptest.Amount(t, row.paid+" USD"), shoptest.Amount(t, row.tax+" USD")
			coretest.Settle(t, s.Shop, v)
			s.Bank.ChangeBilling(o.ID, func(b *shop.Billing) {
				if b.Renewing = true; row.next != "" {
					b.Price = new(shoptest.Amount(t, row.next+" USD"))
				}
			})
			s.Pass(t, aDay)
			wantMonthly(t, s.Shop, false, row.want+" USD from 1")
		})
	}
}

func TestASwitchCountsAtItsPlansPrice(t *testing.T) {
	for _, provider := range []string{"sandbox", "basic"} {
		t.Run(provider, func(t *testing.T) {
			members, pro := coretest.Tiers(t)
			c := coretest.OpenClub(t, members, pro)
			b := c.NewBuyer(t)
			want := func(sum string) {
				t.Helper()
				if provider == "basic" {
					wantMonthly(t, c.Shop, true, sum+" USD from 1, prepaid "+sum)
				} else {
					wantMonthly(t, c.Shop, true, sum+" USD from 1")
				}
			}
			c.Take(t, b, "members", coretest.Long, provider)
			want("5.00")
			c.Pass(t, 10*aDay)
			c.Take(t, b, "pro", coretest.Long, provider)
			want("10.00")
			wantMonthly(t, c.Shop, false, "")
			if provider == "sandbox" {
				c.Take(t, b, "members", coretest.Short, provider)
				want("10.00")
			}
		})
	}
}

func TestCreditThatIsLeftOverDoesNotLowerIt(t *testing.T) {
	members, pro := coretest.Tiers(t)
	c := coretest.OpenClub(t, members, pro)
	b := c.NewBuyer(t)
	c.Take(t, b, "members", coretest.Long, "sandbox")
	c.Take(t, b, "pro", coretest.Short, "sandbox")
	wantMonthly(t, c.Shop, true, "12.00 USD from 1")
	c.Pass(t, 31*aDay)
	wantMonthly(t, c.Shop, true, "12.00 USD from 1")
}

func TestTrialConversion(t *testing.T) {
	s, g := coretest.OpenSite(t), renewingGood(t, "6 USD", coretest.Days(30))
	g.Trial = coretest.Days(14)
	g = s.AddGood(t, g)
	pays, _ := s.Subscribe(t, s.NewBuyer(t), g.ID)
	late, failing := s.Subscribe(t, s.NewBuyer(t), g.ID)
	_, leaving := s.Subscribe(t, s.NewBuyer(t), g.ID)
	reportBilling(t, s, leaving, shop.BillingState{})
	wantTrials(t, s.Shop, 7, model.Trials{Running: 3})
	wantMonthly(t, s.Shop, false, "")

	s.Clock.Advance(14*aDay + time.Minute)
	wantTrials(t, s.Shop, 7, model.Trials{Running: 2, Ended: 1})
	paid := coretest.Settle(t, s.Shop, s.Bank.ChargePeriod(pays, 1))
	reportBilling(t, s, failing, shop.BillingState{Renewing: true, Overdue: true})
	wantTrials(t, s.Shop, 7, model.Trials{Ended: 3, Converted: 1})
	wantMonthly(t, s.Shop, false, "6.00 USD from 1")

	s.Clock.Advance(10 * aDay)
	coretest.Settle(t, s.Shop, s.Bank.ChargePeriod(late, 1))
	reportBilling(t, s, paid, shop.BillingState{})
	wantTrials(t, s.Shop, 30, model.Trials{Ended: 3, Converted: 2})
	wantTrials(t, s.Shop, 7, model.Trials{})
}

func TestAnAppStoresSubscriptionGoesByItsPayments(t *testing.T) {
	s := coretest.OpenSite(t)
	g, buyer, began := s.AddGood(t, shop.Good{}), s.NewBuyer(t), s.Now()
	charge := func(reference, amount, tax string, until time.Time) {
		coretest.Settle(t, s.Shop, shop.Verified{
			Source: shop.Source{Provider: "store", Environment: shop.Live, Reference: reference}, Account: buyer.Account, Good: g.ID, Orderless: true,
			Amount: shoptest.Amount(t, amount), Tax: shoptest.Amount(t, tax), Billed: &shop.Billed{Subscription: "one", Until: until},
		})
	}
	charge("trial", "0 EUR", "0 EUR", began.Add(7*aDay))
	wantTrials(t, s.Shop, 7, model.Trials{Running: 1})
	s.Clock.Advance(7 * aDay)
	charge("year", "75 EUR", "15 EUR", s.Now().AddDate(1, 0, 0))
	wantTrials(t, s.Shop, 7, model.Trials{Ended: 1, Converted: 1})
	wantMonthly(t, s.Shop, false, "5.00 EUR from 1")
}

func TestALargeShopIsCountedInTheBackground(t *testing.T) {
	s := shoptest.Open(t, shop.Config{})
	g := s.AddGood(t, renewingGood(t, "1 USD", coretest.Days(30)))
	add := func(n int) {
		for range n {
			a, err := s.EnsureAccount(t.Context(), "", "")
			shoptest.Must(t, err)
			_, err = s.RecordPayment(t.Context(), a.ID, a.ID, g.ID, g.Price)
			shoptest.Must(t, err)
		}
	}
	add(200)
	wantMonthly(t, s, false, "200.00 USD from 200, prepaid 200.00")
	add(1)
	coretest.WantEqual(t, "pending", figuresOf(t, s, shop.ByDay, 7, false).Recurring.Pending, true)
	shoptest.Must(t, s.RecountRecurring(t.Context()))
	add(1)
	s = s.Reload(t, shop.Config{})
	shoptest.Must(t, s.RecountRecurring(t.Context()))
	wantMonthly(t, s, false, "201.00 USD from 201, prepaid 201.00")
	coretest.WantEqual(t, "counted", figuresOf(t, s, shop.ByDay, 7, false).Recurring.Counted, s.Now())
	s.Clock.Advance(aDay)
	shoptest.Must(t, s.RecountRecurring(t.Context()))
	wantMonthly(t, s, false, "202.00 USD from 202, prepaid 202.00")
}

func TestASubscriptionThatWaitsForGivenTimeCountsAndIsNoTrial(t *testing.T) {
	members, _ := coretest.Tiers(t)
	c := coretest.OpenSite(t).Declaring(t, members)
	b := c.Member(t, "given")
	_, err := c.Give(t.Context(), b.Account, members.ID, c.Now().Add(100*coretest.Day))
	coretest.Must(t, err)
	started, err := c.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: members.ID, Provider: "bank", Renew: true, MaySwitch: true})
	coretest.Must(t, err)
	started, err = c.ConfirmSwitch(t.Context(), b, started.Order.ID)
	coretest.Must(t, err)
	coretest.Settle(t, c.Shop, c.Bank.ChargePeriod(started.Order, 0))
	wantMonthly(t, c.Shop, false, "6.00 USD from 1")
	wantTrials(t, c.Shop, 30, model.Trials{})
}
