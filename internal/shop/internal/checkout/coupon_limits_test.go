package checkout_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/provider/sandbox"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

func lastUse(percent int64) shop.Coupon {
	c := coretest.PercentOff("C", percent, 1)
	c.Limit = new(int64(1))
	return c
}

func TestACouponDoesNotSellWhatHasNoPrice(t *testing.T) {
	c := coretest.Club{Site: coretest.OpenSite(t).Declaring(t, shop.Good{ID: "staff", Title: "Staff", Price: coretest.Amount(t, "0 USD"), Paths: []string{"/staff/*"}})}
	c.AddCoupon(t, coretest.PercentOff("C", 10, 1))
	b := c.NewBuyer(t)
	_, err := c.ChooseWith(t, b, "staff", "", shop.Choices{Coupon: "C"})
	coretest.WantKind(t, err, shop.Invalid)
	coretest.WantOwns(t, c.Shop, b.Account, "staff", false)
}

func TestPayingNothingNeedsNoTrial(t *testing.T) {
	g := shop.Good{ID: "zine", Title: "Zine", Paths: []string{"/zine/*"}, Trial: coretest.Days(7), Sale: shop.Sale{PayWhatYouWant: true}}
	g.SetPlans([]shop.PlanPrice{{Period: coretest.Days(30), Price: coretest.Amount(t, "0 USD")}})
	c := coretest.OpenClub(t, g)
	b := c.NewBuyer(t)
	c.TakeWith(t, b, "zine", "basic", shop.Choices{})
	coretest.WantOwns(t, c.Shop, b.Account, "zine", true)
}

func TestOpenExtensionsShareADiscountsLastPeriod(t *testing.T) {
	for name, wait := range map[string]int{"in time": 0, "after a lapse": 2} {
		t.Run(name, func(t *testing.T) {
			c := couponClub(t, coretest.PercentOff("C", 50, 2))
			b := c.NewBuyer(t)
			c.TakeWith(t, b, "members", "basic", shop.Choices{Coupon: "C"})
			c.PassDays(t, 29)
			var orders []shop.Order
			for _, origin := range []string{"https://a.example", "https://b.example"} {
				started, err := c.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: "members", Provider: "basic", Origin: origin})
				coretest.Must(t, err)
				orders = append(orders, started.Order)
			}
			c.PassDays(t, wait)
			for i, want := range []shop.Problem{"", shop.ProblemCouponSpent} {
				coretest.WantEqual(t, "problem", coretest.Settle(t, c.Shop, coretest.PaymentFor(orders[i])).Problem, want)
			}
		})
	}
}

func TestABuyersOwnCheckoutDoesNotTakeTheirCoupon(t *testing.T) {
	c := couponClub(t, lastUse(50))
	b := c.NewBuyer(t)
	first, err := c.ChooseWith(t, b, "book", "basic", shop.Choices{Coupon: "C"})
	coretest.Must(t, err)
	second, err := c.ChooseWith(t, b, "book", "sandbox", shop.Choices{Coupon: "C"})
	coretest.Must(t, err)
	coretest.WantEqual(t, "problem", coretest.Settle(t, c.Shop, coretest.PaymentFor(first)).Problem, "")
	second, err = c.Complete(t, b, second, "")
	coretest.Must(t, err)
	coretest.WantEqual(t, "the second's problem", c.PaymentOf(t, second).Problem, shop.ProblemCouponSpent)
	wantUses(t, c, "C", shop.Stock{Sold: 1})
}

// testMode is a real provider with its test keys.
type testMode struct{ *coretest.Basic }

func (testMode) Environment() shop.Environment { return "test" }

func TestATestCheckoutEarnsNoRealCoupon(t *testing.T) {
	c := couponClub(t, lastUse(50))
	book := shop.Good{ID: "book", Title: "Book", Price: coretest.Amount(t, "9.99 USD"), Paths: []string{"/book"}}
	c.Shop = c.Reload(t, shop.Config{Providers: []shop.Provider{testMode{&coretest.Basic{ProviderName: "test"}}, &coretest.Basic{ProviderName: "basic"}}, Declared: []shop.Good{book}})
	tester, other := c.NewBuyer(t), c.NewBuyer(t)
	_, err := c.ChooseWith(t, tester, "book", "test", shop.Choices{Coupon: "C"})
	coretest.Must(t, err)
	_, err = c.ChooseWith(t, other, "book", "basic", shop.Choices{Coupon: "C"})
	coretest.Must(t, err)
	_, err = c.ChooseWith(t, tester, "book", "basic", shop.Choices{Coupon: "C"})
	coretest.WantRefusal(t, err, "used up")
}

// withMinimum cannot charge less than one dollar.
type withMinimum struct{ sandbox.Renewing }

func (withMinimum) Charge(price money.Amount) (money.Amount, bool) {
	return price, price.Minor() >= 100
}

func TestNoRenewalIsDiscountedBelowItsProvidersMinimum(t *testing.T) {
	stay := coretest.PercentOff("STAY", 90, 1)
	stay.Retention = true
	c := couponClub(t, coretest.PercentOff("C", 90, 2), stay)
	g := shop.Good{ID: "club", Title: "Club", Paths: []string{"/club/*"}, Price: coretest.Amount(t, "20 USD")}
	g.Plan = &shop.Plan{Period: coretest.Days(30), RenewPrice: new(coretest.Amount(t, "5 USD")), AutoRenew: true}
	c.Shop = c.Reload(t, shop.Config{Providers: []shop.Provider{withMinimum{}}, Declared: []shop.Good{g}})
	b := c.NewBuyer(t)
	_, err := c.ChooseWith(t, b, "club", "sandbox", shop.Choices{Coupon: "C"})
	coretest.WantRefusal(t, err, "cannot take")

	c.Take(t, b, "club", "", "sandbox")
	sub, err := c.SetRenewing(t.Context(), b, c.Newest(t, b).ID, false)
	if coretest.Must(t, err); sub.Retention != nil {
		t.Errorf("was offered %+v", sub.Retention)
	}
}

func TestARenewalThatIsReportedFirstDoesNotHaveTheFirstPeriodsDiscount(t *testing.T) {
	c := coretest.Club{Site: coretest.OpenSite(t)}
	g := c.AddGood(t, coretest.Monthly())
	c.AddCoupon(t, lastUse(50))
	o, err := c.ChooseWith(t, c.NewBuyer(t), g.ID, "bank", shop.Choices{Coupon: "C"})
	coretest.Must(t, err)
	renewal, first := coretest.Settle(t, c.Shop, coretest.Invoice(o, 1)), coretest.Settle(t, c.Shop, coretest.Invoice(o, 0))
	if !renewal.Off.IsZero() || !first.Off.Equal(o.Off) {
		t.Errorf("took %s off the first payment and %s off the renewal", first.Off, renewal.Off)
	}
	wantUses(t, c, "C", shop.Stock{Sold: 1})
}
