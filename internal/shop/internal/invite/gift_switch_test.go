package invite_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
)

// renewAfterGift has b ask for the plan of their gift to renew.
func renewAfterGift(t *testing.T, c coretest.Club, b shop.Buyer) {
	t.Helper()
	offers, err := c.OffersAfterGift(t.Context(), b.Account, c.Newest(t, b))
	if coretest.Must(t, err); len(offers) != 1 || offers[0].Provider.Name() != "sandbox" {
		t.Fatalf("want only the offer that renews, got %+v", offers)
	}
	started, err := c.StartCheckout(t.Context(), shop.Checkout{Buyer: b, Good: "members", Provider: "sandbox", Renew: true, MaySwitch: true})
	coretest.Must(t, err)
	_, err = c.Complete(t, b, started.Order, "")
	coretest.Must(t, err)
}

func TestAMemberOnAGiftCanSubscribe(t *testing.T) {
	for name, story := range map[string]struct {
		gift          string
		then          func(*testing.T, coretest.Club, shop.Buyer, shop.Payment)
		life, charged string
	}{
		"to the same plan": {"members", func(t *testing.T, c coretest.Club, b shop.Buyer, _ shop.Payment) {
			renewAfterGift(t, c, b)
		}, "0 +members, 20 charged", "members 0.00"},
		"to a lower tier": {"pro", func(t *testing.T, c coretest.Club, b shop.Buyer, _ shop.Payment) {
			c.Take(t, b, "members", "", "sandbox")
		}, "0 +members, 0 +pro, 20 charged, 20 -pro", "members 0.00"},
		"to a higher tier": {"members", func(t *testing.T, c coretest.Club, b shop.Buyer, _ shop.Payment) {
			c.Take(t, b, "pro", "", "sandbox")
		}, "0 +members, 0 +pro, 30 charged", "pro 8.00"},
		"and a refund ends the wait": {"members", func(t *testing.T, c coretest.Club, b shop.Buyer, p shop.Payment) {
			renewAfterGift(t, c, b)
			coretest.Refund(t, c.Shop, p)
			coretest.WantOwns(t, c.Shop, b.Account, "members", false)
		}, "0 charged, 0 +members, 30 charged", "members 0.00"},
		"and a refund takes back the credit": {"members", func(t *testing.T, c coretest.Club, b shop.Buyer, p shop.Payment) {
			c.Take(t, b, "pro", "", "basic")
			coretest.Refund(t, c.Shop, p)
		}, "0 +members, 0 +pro, 20 -members, 20 -pro", "pro 8.00"},
	} {
		t.Run(name, func(t *testing.T) {
			c := openClub(t)
			b := c.Member(t, "friend")
			p := mustGive(t, c, b, story.gift)
			c.PassDays(t, 10)
			story.then(t, c, b, p)
			coretest.WantList(t, "charges", c.Charges(t, b), story.charged)
			coretest.WantEqual(t, "life", life(t, c, b, 35), story.life)
		})
	}
}

func TestASwitchCreditsAGiftThatWaits(t *testing.T) {
	c := openClub(t)
	b := c.Member(t, "friend")
	c.Take(t, b, "members", "", "basic")
	mustGive(t, c, b, "members")
	c.PassDays(t, 15)
	coretest.WantEqual(t, "price", c.Take(t, b, "pro", "", "basic").Price.Exact(), "3.00")
	coretest.WantEqual(t, "life", life(t, c, b, 50), "0 +members, 0 +pro, 30 -members, 30 -pro")
}

func TestAGiftWaitsForAsLongAsAHigherTierIsPaid(t *testing.T) {
	for name, story := range map[string]struct {
		then func(*testing.T, coretest.Club, shop.Buyer, shop.Order)
		want string
	}{
		"extended": {func(t *testing.T, c coretest.Club, b shop.Buyer, _ shop.Order) {
			c.Take(t, b, "pro", "", "basic")
		}, "0 +members, 0 +pro, 50 -pro, 80 -members"},
		"ended by the seller": {func(t *testing.T, c coretest.Club, _ shop.Buyer, o shop.Order) {
			_, err := c.EndSubscription(t.Context(), c.PaymentOf(t, o).Subscription)
			coretest.Must(t, err)
		}, "0 +members, 30 -members"},
		"refunded": {func(t *testing.T, c coretest.Club, _ shop.Buyer, o shop.Order) {
			coretest.Refund(t, c.Shop, c.PaymentOf(t, o))
		}, "0 +members, 30 -members"},
	} {
		t.Run(name, func(t *testing.T) {
			c := openClub(t)
			b := c.Member(t, "friend")
			o := c.Take(t, b, "pro", "", "basic")
			mustGive(t, c, b, "members")
			c.PassDays(t, 10)
			story.then(t, c, b, o)
			coretest.WantEqual(t, "life", life(t, c, b, 85), story.want)
		})
	}
}

func TestAGiftWaitsBehindASubscriptionThatIsResumed(t *testing.T) {
	c := openClub(t)
	b := c.Member(t, "friend")
	sub := c.PaymentOf(t, c.Take(t, b, "pro", "", "sandbox")).Subscription
	renew := func(on bool) {
		_, err := c.SetRenewing(t.Context(), b, sub, on)
		coretest.Must(t, err)
	}
	renew(false)
	mustGive(t, c, b, "members")
	renew(true)
	c.PassDays(t, 40)
	renew(false)
	coretest.WantEqual(t, "life", life(t, c, b, 55), "0 +members, 0 +pro, 20 -pro, 50 -members")
}

func TestAGiftIsNotSpentOnAMembershipThatIsFreeForEver(t *testing.T) {
	c := openClub(t)
	c.AddCoupon(t, coretest.PercentOff("STAFF", 100, shop.AllPeriods))
	b := c.Member(t, "friend")
	c.TakeWith(t, b, "members", "", shop.Choices{Coupon: "STAFF"})
	_, err := give(t, c, b, "members")
	coretest.WantRefusal(t, err, "for good already")
}

func TestAMemberIsToldBeforeAGiftRunsOutAndWhenItIsRefunded(t *testing.T) {
	for name, subscribe := range map[string]func(*testing.T, coretest.Club, shop.Buyer){
		"extended": func(t *testing.T, c coretest.Club, b shop.Buyer) {
			c.Take(t, b, "members", "", "sandbox")
			c.PassDays(t, 29)
			mustGive(t, c, b, "members")
		},
		"subscribed since": func(t *testing.T, c coretest.Club, b shop.Buyer) {
			mustGive(t, c, b, "members")
			renewAfterGift(t, c, b)
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := openClub(t)
			b := c.Member(t, "friend")
			subscribe(t, c, b)
			c.PassDays(t, 29)
			coretest.WantEqual(t, "reminders", len(mailed(c, shop.MailRenewalReminder)), 1)
			c.PassDays(t, 30)
			coretest.WantEqual(t, "later reminders", len(mailed(c, shop.MailRenewalReminder)), 0)

			coretest.Refund(t, c.Shop, mustGive(t, c, b, "members"))
			c.Pass(t, 0)
			if sent := mailed(c, shop.MailGiftEnded); len(sent) != 1 || sent[0].To != "friend@example.com" || !sent[0].Subscription.Renews() {
				t.Errorf("want one message to the recipient, with their subscription; got %+v", sent)
			}
		})
	}
}
