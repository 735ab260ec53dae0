package checkout_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func couponClub(t *testing.T, coupons ...shop.Coupon) coretest.Club {
	members, pro := coretest.SharedTiers(t)
	tried := members
	tried.ID, tried.Paths, tried.Trial = "tried", []string{"/tried/*"}, coretest.Days(10)
	c := coretest.OpenClub(t, members, pro, tried, shop.Good{ID: "book", Title: "Book", Price: coretest.Amount(t, "9.99 USD"), Paths: []string{"/book"}})
	for _, coupon := range coupons {
		c.AddCoupon(t, coupon)
	}
	return c
}

func wantUses(t *testing.T, c coretest.Club, code string, want shop.Stock) {
	t.Helper()
	r, err := c.Coupon(t.Context(), code)
	coretest.Must(t, err)
	coretest.WantEqual(t, "the uses of "+code, r.Uses, want)
}

func amounts(charges []string) string {
	for i, charge := range charges {
		_, charges[i], _ = strings.Cut(charge, " ")
	}
	return strings.Join(charges, " ")
}

func TestACouponLastsForItsPeriods(t *testing.T) {
	dollar := shop.Coupon{Code: "C", Reduction: shop.Reduction{AmountOff: coretest.Amount(t, "1.50 USD"), Periods: 2}}
	for name, c := range map[string]struct {
		coupon     shop.Coupon
		good, want string
	}{
		"one":             {coretest.PercentOff("C", 50, 1), "members", "3.00 6.00 6.00 6.00"},
		"several":         {coretest.PercentOff("C", 50, 3), "members", "3.00 3.00 3.00 6.00"},
		"all":             {coretest.PercentOff("C", 25, shop.AllPeriods), "members", "4.50 4.50 4.50 4.50"},
		"an amount":       {dollar, "members", "4.50 4.50 6.00 6.00"},
		"free at first":   {coretest.PercentOff("C", 100, 2), "members", "0.00 0.00 6.00 6.00"},
		"after the trial": {coretest.PercentOff("C", 50, 1), "tried", "0.00 3.00 6.00 6.00"},
	} {
		t.Run(name, func(t *testing.T) {
			club := couponClub(t, c.coupon)
			b := club.NewBuyer(t)
			club.TakeWith(t, b, c.good, "sandbox", shop.Choices{Coupon: " c "})
			club.PassDays(t, 95)
			coretest.WantEqual(t, "charges", amounts(club.Charges(t, b)), c.want)
			wantUses(t, club, "C", shop.Stock{Sold: 1})
		})
	}
}

func TestAPrepaidExtensionContinuesItsDiscount(t *testing.T) {
	c := couponClub(t, coretest.PercentOff("HALF", 50, 2))
	b := c.NewBuyer(t)
	c.TakeWith(t, b, "members", "basic", shop.Choices{Coupon: "half"})
	listing, err := c.BuyerListing(t.Context(), b.Account, "members")
	coretest.Must(t, err)
	coretest.WantEqual(t, "the price shown", listing.Offers[0].Price.Exact()+" "+listing.Plans[0].Offers[0].Price.Exact(), "3.00 3.00")
	c.TakeWith(t, b, "members", "basic", shop.Choices{})
	c.TakeWith(t, b, "members", "basic", shop.Choices{})
	coretest.WantEqual(t, "charges", amounts(c.Charges(t, b)), "3.00 3.00 6.00")
	_, err = c.ChooseWith(t, b, "members", "basic", shop.Choices{Coupon: "half"})
	coretest.WantRefusal(t, err, `"HALF" is one that you have used already`)
}

func TestACouponIsRefusedByName(t *testing.T) {
	expiring, narrow, spent, stay := coretest.PercentOff("Soon", 10, 1), coretest.PercentOff("Narrow", 10, 1), coretest.PercentOff("Spent", 10, 1), coretest.PercentOff("Stay", 10, 1)
	expiring.Expires, narrow.Goods, spent.Limit, stay.Retention = time.Now().Add(time.Hour), []string{"members"}, new(int64(0)), true
	euros := shop.Coupon{Code: "Euros", Reduction: shop.Reduction{AmountOff: coretest.Amount(t, "1 EUR"), Periods: 1}}
	c := couponClub(t, expiring, narrow, spent, stay, euros, coretest.PercentOff("Straße", 10, 1))
	c.Clock.Advance(2 * time.Hour)
	b := c.NewBuyer(t)
	for code, want := range map[string]string{
		"soon": `"Soon" has expired`, "narrow": `"Narrow" is not for this good`, "spent": `"Spent" has been used up`,
		"stay": `"stay" is not a code`, "euros": `"Euros" is not for this good`, "a/../b": `"a/../b" is not a code`,
	} {
		_, err := c.ChooseWith(t, b, "book", "", shop.Choices{Coupon: code})
		coretest.WantRefusal(t, err, want)
	}
	coretest.WantEqual(t, "the price", c.TakeWith(t, b, "book", "", shop.Choices{Coupon: "STRASSE"}).Price.Exact(), "8.99")
	c.Take(t, b, "members", "", "sandbox")
	_, err := c.ChooseWith(t, b, "pro", "", shop.Choices{Coupon: "straße"})
	coretest.WantRefusal(t, err, "not for a change of plan")
}

func TestAGuesserIsToldNothingMore(t *testing.T) {
	c := couponClub(t, coretest.PercentOff("REAL", 10, 1))
	quote := func(client, code string) error {
		_, err := c.QuoteCheckout(t.Context(), shop.Checkout{Client: client, Good: "book", Choices: shop.Choices{Coupon: code}})
		return err
	}
	answered := coretest.Race(100, func(i int) bool { return shop.Is(quote("guesser", fmt.Sprint("GUESS", i)), shop.Invalid) })
	coretest.WantEqual(t, "guesses answered", answered, 10)
	coretest.WantKind(t, quote("guesser", "REAL"), shop.Limited)
	coretest.WantEqual(t, "right codes taken", coretest.Race(100, func(int) bool { return quote("another", "real") == nil }), 100)
}

func TestAHundredBuyersRaceForACouponsLastUses(t *testing.T) {
	for name, percent := range map[string]int64{"paid": 50, "free": 100} {
		t.Run(name, func(t *testing.T) {
			coupon := coretest.PercentOff("LAST", percent, 1)
			coupon.Limit = new(int64(3))
			c := couponClub(t, coupon)
			buyers := make([]shop.Buyer, 100)
			for i := range buyers {
				buyers[i] = c.NewBuyer(t)
			}
			coretest.Race(len(buyers), func(i int) bool {
				o, err := c.ChooseWith(t, buyers[i], "book", "basic", shop.Choices{Coupon: "last"})
				if err != nil {
					coretest.WantRefusal(t, err, "used up")
				} else if o.Status != shop.OrderPaid {
					_, err = c.Complete(t, buyers[i], o, "")
				}
				return err == nil
			})
			coretest.WantEqual(t, "owners", coretest.Race(len(buyers), func(i int) bool { return c.Owns(t, buyers[i].Account, "book") }), 3)
			wantUses(t, c, "LAST", shop.Stock{Sold: 3})
		})
	}
}

func TestAnAbandonedCheckoutGivesItsCouponUp(t *testing.T) {
	coupon := coretest.PercentOff("ONE", 50, 1)
	coupon.Limit = new(int64(1))
	c := couponClub(t, coupon)
	slow, quick, with := c.NewBuyer(t), c.NewBuyer(t), shop.Choices{Coupon: "one"}
	_, err := c.ChooseWith(t, slow, "book", "sandbox", with)
	coretest.Must(t, err)
	late, err := c.ChooseWith(t, slow, "book", "basic", with) // the buyer's own hold is no obstacle
	coretest.Must(t, err)
	wantUses(t, c, "ONE", shop.Stock{Held: 1})
	_, err = c.ChooseWith(t, quick, "book", "basic", with)
	coretest.WantRefusal(t, err, "unless a checkout that is open now goes unpaid")

	_, err = c.MarkOrder(t.Context(), late.ID, shop.OrderExpired)
	coretest.Must(t, err)
	c.TakeWith(t, quick, "book", "basic", with)
	coretest.WantEqual(t, "the late payment's problem", coretest.Settle(t, c.Shop, coretest.PaymentFor(late)).Problem, shop.ProblemCouponSpent)
	coretest.WantOwns(t, c.Shop, slow.Account, "book", false)
	wantUses(t, c, "ONE", shop.Stock{Sold: 1})
}

func TestAFreeResultNeedsNoProvider(t *testing.T) {
	t.Parallel()
	members, _ := coretest.Tiers(t)
	s := shoptest.Open(t, shop.Config{Declared: []shop.Good{members}, Coupons: []shop.Coupon{coretest.PercentOff("THREE", 100, 3), coretest.PercentOff("HALF", 50, 1)}})
	_, err := s.StartCheckout(t.Context(), shop.Checkout{Good: "members", Choices: shop.Choices{Coupon: "half"}})
	coretest.WantRefusal(t, err, "no provider")
	started, err := s.StartCheckout(t.Context(), shop.Checkout{Good: "members", Choices: shop.Choices{Coupon: "three"}})
	coretest.Must(t, err)
	if started.Order.Status != shop.OrderPaid || started.Secret == "" {
		t.Fatalf("a stranger got %+v", started)
	}
	s.Pass(t, 89*coretest.Day)
	coretest.WantOwns(t, s, started.Order.Account, "members", true)
	s.Pass(t, coretest.Day)
	coretest.WantOwns(t, s, started.Order.Account, "members", false)
	s.WantSound(t)
}

func TestAMembershipThatIsFreeForEverAsksForNoCard(t *testing.T) {
	c := couponClub(t, coretest.PercentOff("STAFF", 100, shop.AllPeriods))
	b := c.NewBuyer(t)
	o, err := c.ChooseWith(t, b, "members", "sandbox", shop.Choices{Coupon: "staff"})
	coretest.Must(t, err)
	coretest.WantEqual(t, "status", o.Status, shop.OrderPaid)
	c.Pass(t, 90*365*coretest.Day)
	coretest.WantOwns(t, c.Shop, b.Account, "members", true)
}

func TestASwitchEndsADiscount(t *testing.T) {
	c := couponClub(t, coretest.PercentOff("HALF", 50, shop.AllPeriods))
	b := c.NewBuyer(t)
	c.TakeWith(t, b, "members", "sandbox", shop.Choices{Coupon: "half"})
	c.PassDays(t, 15)
	c.Take(t, b, "pro", "", "sandbox")
	c.PassDays(t, 31)
	coretest.WantList(t, "charges", c.Charges(t, b), "members 3.00", "pro 10.50", "pro 12.00")
}

func TestAMemberWhoCancelsIsOfferedACouponOnce(t *testing.T) {
	stay := coretest.PercentOff("STAY", 50, 2)
	stay.Retention = true
	c := couponClub(t, stay)
	offered := func(b shop.Buyer) bool {
		t.Helper()
		sub, err := c.SetRenewing(t.Context(), b, c.Newest(t, b).ID, false)
		coretest.Must(t, err)
		coretest.WantEqual(t, "renews after one click", sub.Renews(), false)
		d, err := c.RetentionOffer(t.Context(), b.Account, sub)
		coretest.Must(t, err)
		return d != nil
	}
	stays, declines := c.NewBuyer(t), c.NewBuyer(t)
	for _, b := range []shop.Buyer{stays, declines} {
		c.Take(t, b, "members", "", "sandbox")
		_, err := c.AcceptRetention(t.Context(), b, c.Newest(t, b).ID)
		coretest.WantKind(t, err, shop.Conflict)
		coretest.WantEqual(t, "offered", offered(b), true)
	}
	for range 2 {
		_, err := c.AcceptRetention(t.Context(), stays, c.Newest(t, stays).ID)
		coretest.Must(t, err)
	}
	_, err := c.SetRenewing(t.Context(), declines, c.Newest(t, declines).ID, true)
	coretest.Must(t, err)
	c.PassDays(t, 95)
	coretest.WantEqual(t, "charges", amounts(c.Charges(t, stays)), "6.00 3.00 3.00 6.00")
	coretest.WantEqual(t, "charges", amounts(c.Charges(t, declines)), "6.00 6.00 6.00 6.00")
	coretest.WantEqual(t, "offered again", offered(stays) || offered(declines), false)
	wantUses(t, c, "STAY", shop.Stock{Sold: 1})
}

func TestPayWhatYouWant(t *testing.T) {
	members, _ := coretest.SharedTiers(t)
	members.PayWhatYouWant, members.Suggested = true, coretest.Amount(t, "9 USD")
	zine := shop.Good{ID: "zine", Title: "Zine", Price: coretest.Amount(t, "0 USD"), Sale: shop.Sale{PayWhatYouWant: true}}
	fixed := shop.Good{ID: "fixed", Title: "Fixed", Price: coretest.Amount(t, "5 USD")}
	c := coretest.OpenClub(t, members, zine, fixed)
	b := c.NewBuyer(t)
	for amount, want := range map[string]string{"5.99": "at least 6.00 USD", "7.001": "must be a sum in USD", "-7": "must be a sum", "1e3": "must be a sum", "99999999999999999": "must be a sum"} {
		_, err := c.ChooseWith(t, b, "members", "", shop.Choices{Amount: amount})
		coretest.WantRefusal(t, err, want)
	}
	_, err := c.ChooseWith(t, b, "fixed", "", shop.Choices{Amount: "1"})
	coretest.WantRefusal(t, err, "has a fixed price")
	long, err := members.OnPlan(coretest.Long)
	coretest.Must(t, err)
	coretest.WantEqual(t, "the longer plan's suggestion", long.SuggestedPrice().Exact(), "90.00")

	c.TakeWith(t, b, "members", "sandbox", shop.Choices{Amount: "7.5", Seats: 2})
	c.PassDays(t, 31)
	c.TakeWith(t, b, "zine", "basic", shop.Choices{})
	coretest.WantList(t, "charges", c.Charges(t, b), "members 15.00", "members 15.00", "zine 0.00")
	coretest.WantEqual(t, "a tip", c.TakeWith(t, c.NewBuyer(t), "zine", "basic", shop.Choices{Amount: "2"}).Price.Exact(), "2.00")
}

func TestAShopTakesCouponsWhileOneCanBeTyped(t *testing.T) {
	stay, soon := coretest.PercentOff("STAY", 10, 1), coretest.PercentOff("SOON", 10, 1)
	stay.Retention, soon.Expires = true, time.Now().Add(time.Hour)
	c := couponClub(t, stay)
	want := func(takes bool) {
		t.Helper()
		coretest.WantEqual(t, "takes coupons", c.TakesCoupons(t.Context()), takes)
	}
	want(false)
	c.AddCoupon(t, coretest.PercentOff("ALWAYS", 10, 1))
	c.AddCoupon(t, soon)
	_, err := c.EndCoupon(t.Context(), "always")
	coretest.Must(t, err)
	want(true)
	c.Clock.Advance(2 * time.Hour)
	want(false)
}
