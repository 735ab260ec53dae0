package invite_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
)

func openClub(t *testing.T) coretest.Club {
	members, pro := coretest.SharedTiers(t)
	return coretest.OpenClub(t, members, pro)
}

// give has someone pay for 30 days of a good, and b redeem them.
func give(t *testing.T, c coretest.Club, b shop.Buyer, good string) (shop.Payment, error) {
	t.Helper()
	gift, p := c.BuyGift(t, c.NewBuyer(t), good, shop.GiftNote{})
	_, err := c.RedeemGift(t.Context(), b, gift.Key, "")
	return p, err
}

func mustGive(t *testing.T, c coretest.Club, b shop.Buyer, good string) shop.Payment {
	t.Helper()
	p, err := give(t, c, b, good)
	coretest.Must(t, err)
	return p
}

// life passes that many days, and says on which of them b is charged, and gains or loses a good.
func life(t *testing.T, c coretest.Club, b shop.Buyer, days int) string {
	t.Helper()
	var events []string
	charges, had := len(c.Charges(t, b)), map[string]bool{}
	c.Pass(t, 0)
	c.Pass(t, 3*time.Hour) // past the wait for a renewal
	for day := range days {
		for now := len(c.Charges(t, b)); charges < now; charges++ {
			events = append(events, fmt.Sprint(day, " charged"))
		}
		for _, good := range []string{"members", "pro"} {
			if has := c.Owns(t, b.Account, good); has != had[good] {
				events, had[good] = append(events, fmt.Sprint(day, map[bool]string{true: " +", false: " -"}[has], good)), has
			}
		}
		c.PassDays(t, 1)
	}
	return strings.Join(events, ", ")
}

func TestAGiftRunsFromItsRedemption(t *testing.T) {
	c := openClub(t)
	giver, friend := c.Member(t, "giver"), c.Member(t, "friend")
	c.Take(t, giver, "pro", "", "basic")
	gift, _ := c.BuyGift(t, giver, "members", shop.GiftNote{})
	c.Pass(t, 100*coretest.Day)
	coretest.WantOwns(t, c.Shop, giver.Account, "members", false)

	for key, want := range map[string]shop.Kind{gift.Key[1:]: shop.NotFound, gift.Payment: shop.NotFound, "": shop.NotFound, gift.Key: shop.Unauthorized} {
		_, err := c.RedeemGift(t.Context(), c.NewBuyer(t), key, "")
		coretest.WantKind(t, err, want)
	}
	for range 2 {
		_, err := c.RedeemGift(t.Context(), friend, gift.Key, "")
		coretest.Must(t, err)
	}
	coretest.WantEqual(t, "life", life(t, c, friend, 40), "0 +members, 30 -members")
}

func TestAGiftExtendsAMembership(t *testing.T) {
	cancel := func(t *testing.T, c coretest.Club, b shop.Buyer, renew bool) {
		_, err := c.SetRenewing(t.Context(), b, coretest.Statement(t, c.Shop, b.Account).Subscriptions[0].ID, renew)
		coretest.Must(t, err)
	}
	for name, story := range map[string]struct {
		has, provider string
		then          func(*testing.T, coretest.Club, shop.Buyer)
		want          string
	}{
		"prepaid":  {"members", "basic", func(t *testing.T, c coretest.Club, b shop.Buyer) { mustGive(t, c, b, "members") }, "0 +members, 50 -members"},
		"renewing": {"members", "sandbox", func(t *testing.T, c coretest.Club, b shop.Buyer) { mustGive(t, c, b, "members") }, "0 +members, 50 charged, 80 charged"},
		"twice": {"members", "sandbox", func(t *testing.T, c coretest.Club, b shop.Buyer) {
			mustGive(t, c, b, "members")
			mustGive(t, c, b, "members")
		}, "0 +members, 80 charged"},
		"cancelled": {"members", "sandbox", func(t *testing.T, c coretest.Club, b shop.Buyer) {
			cancel(t, c, b, false)
			mustGive(t, c, b, "members")
		}, "0 +members, 50 -members"},
		"resumed": {"members", "sandbox", func(t *testing.T, c coretest.Club, b shop.Buyer) {
			cancel(t, c, b, false)
			mustGive(t, c, b, "members")
			cancel(t, c, b, true)
		}, "0 +members, 50 charged, 80 charged"},
		"a higher tier": {"members", "sandbox", func(t *testing.T, c coretest.Club, b shop.Buyer) { mustGive(t, c, b, "pro") }, "0 +members, 0 +pro, 30 -pro, 50 charged, 80 charged"},
		"a lower tier": {"pro", "sandbox", func(t *testing.T, c coretest.Club, b shop.Buyer) {
			_, err := give(t, c, b, "members")
			coretest.WantRefusal(t, err, "cancel that first")
			cancel(t, c, b, false)
			mustGive(t, c, b, "members")
		}, "0 +members, 0 +pro, 20 -pro, 50 -members"},
		"refunded": {"members", "sandbox", func(t *testing.T, c coretest.Club, b shop.Buyer) {
			p := mustGive(t, c, b, "pro")
			c.Pass(t, 0)
			coretest.Refund(t, c.Shop, p)
		}, "0 +members, 20 charged, 50 charged, 80 charged"},
	} {
		t.Run(name, func(t *testing.T) {
			c := openClub(t)
			b := c.Member(t, "friend")
			c.Take(t, b, story.has, "", story.provider)
			c.PassDays(t, 10)
			story.then(t, c, b)
			coretest.WantEqual(t, "life", life(t, c, b, 85), story.want)
		})
	}
}

func TestAGiftFollowsARenewalThatCameBeforeTheProviderWasTold(t *testing.T) {
	c := openClub(t)
	b := c.Member(t, "friend")
	c.Take(t, b, "members", "", "sandbox")
	mustGive(t, c, b, "members")
	c.Clock.Advance(31 * coretest.Day) // no job runs
	c.Pass(t, 0)
	coretest.WantList(t, "charges", c.Charges(t, b), "members 6.00", "members 6.00")
	coretest.WantEqual(t, "life", life(t, c, b, 70), "0 +members, 59 charged")
}

func TestARefundEndsAGift(t *testing.T) {
	c := openClub(t)
	b := c.Member(t, "friend")
	waiting, p := c.BuyGift(t, c.NewBuyer(t), "members", shop.GiftNote{To: "friend@example.com", SendAt: c.Now().Add(coretest.Day)})
	coretest.Refund(t, c.Shop, p)
	_, err := c.RedeemGift(t.Context(), b, waiting.Key, "")
	coretest.WantRefusal(t, err, "has been refunded")
	c.PassDays(t, 2)
	coretest.WantEqual(t, "gifts mailed", len(mailed(c, shop.MailGift)), 0)

	p = mustGive(t, c, b, "members")
	for _, step := range []struct {
		dispute shop.Dispute
		owns    bool
	}{{shop.DisputeOpen, false}, {shop.DisputeWon, true}} {
		c.Clock.Advance(time.Minute)
		coretest.Reverse(t, c.Shop, p, shop.ReversalState{Dispute: step.dispute, AsOf: c.Now()})
		coretest.WantOwns(t, c.Shop, b.Account, "members", step.owns)
	}
}

func TestAMemberIsChargedWhenTheirRunningGiftIsRefunded(t *testing.T) {
	c := openClub(t)
	b := c.Member(t, "friend")
	c.Take(t, b, "members", "", "sandbox")
	p := mustGive(t, c, b, "members")
	c.PassDays(t, 40)
	coretest.Refund(t, c.Shop, p)
	coretest.WantOwns(t, c.Shop, b.Account, "members", false)
	coretest.WantEqual(t, "life", life(t, c, b, 35), "0 charged, 0 +members, 30 charged")
}

func TestAHundredPeopleRaceForOneGift(t *testing.T) {
	c := openClub(t)
	gift, _ := c.BuyGift(t, c.NewBuyer(t), "members", shop.GiftNote{})
	people := crowd(t, c, 100)
	coretest.WantEqual(t, "redemptions", coretest.Race(len(people), func(i int) bool {
		_, err := c.RedeemGift(t.Context(), people[i], gift.Key, "")
		return err == nil
	}), 1)
	coretest.WantEqual(t, "owners", owners(t, c, people), 1)
}

func mailed(c coretest.Club, kind shop.MailKind) []shop.MemberMail {
	return slices.DeleteFunc(c.Mail.Take(), func(m shop.MemberMail) bool { return m.Kind != kind })
}

func TestAGiftIsMailedOnceOnItsDay(t *testing.T) {
	c := openClub(t)
	giver, note := c.Member(t, "giver"), shop.GiftNote{From: "A\r\nBcc: friend", Message: "Enjoy it.\u202e\nLove", To: "Friend@example.com", SendAt: c.Now().Add(3 * coretest.Day)}
	_, err := c.ChooseWith(t, giver, "members", "basic", shop.Choices{Gift: &note}) // never paid
	coretest.Must(t, err)
	gift, _ := c.BuyGift(t, giver, "members", note)
	coretest.WantEqual(t, "note", gift.From+"|"+gift.Message+"|"+gift.To, "A Bcc: friend|Enjoy it.\nLove|friend@example.com")
	c.PassDays(t, 2)
	coretest.WantEqual(t, "gifts mailed early", len(mailed(c, shop.MailGift)), 0)
	coretest.Must(t, c.DeleteAccount(t.Context(), giver))
	c.PassDays(t, 40)
	if sent := mailed(c, shop.MailGift); len(sent) != 1 || sent[0].To != gift.To || sent[0].Gift.Key != gift.Key || sent[0].Gift.Message != "" {
		t.Errorf("want one message with the link, and without the erased giver's words; got %+v", sent)
	}
}

func TestAGiversWordsCannotAdvertise(t *testing.T) {
	c := openClub(t)
	c.AddCoupon(t, coretest.PercentOff("FREE", 100, 1))
	choose := func(coupon string, note shop.GiftNote) error {
		_, err := c.ChooseWith(t, c.NewBuyer(t), "members", "", shop.Choices{Coupon: coupon, Gift: &note})
		return err
	}
	for _, text := range []string{"see https://x", "at shop.example", "ｓｈｏｐ．ｅｘａｍｐｌｅ", "shop.\u200bexample", "shop.\u200dexample", "shop。example", "write a@b", "192.0.2.1", "call +1 (555) 010-0199"} {
		coretest.WantRefusal(t, choose("", shop.GiftNote{Message: text}), "message: must not hold a link")
		coretest.WantRefusal(t, choose("", shop.GiftNote{From: text}), "from: must not hold a link")
	}
	for _, text := range []string{"Happy 40th! Enjoy it. Love, J.R.", "Für dich, z.B. am 24.12.2030 🎁", "おめでとう。読んでね。", "<b>&\"'"} {
		coretest.Must(t, choose("", shop.GiftNote{Message: text}))
	}
	coretest.WantRefusal(t, choose("free", shop.GiftNote{To: "friend@example.com"}), "cannot be mailed")
	coretest.WantRefusal(t, choose("", shop.GiftNote{To: "a@example.com, b@example.com"}), "to: must be an address")
	coretest.WantRefusal(t, choose("", shop.GiftNote{To: "friend@example.com", SendAt: c.Now().AddDate(2, 0, 0)}), "within a year")
}

func TestAGiftOrderThatIsPaidTwiceMakesOneGift(t *testing.T) {
	c := openClub(t)
	giver := c.NewBuyer(t)
	o := c.TakeWith(t, giver, "members", "basic", shop.Choices{Gift: &shop.GiftNote{}})
	again := coretest.PaymentFor(o)
	again.Reference += "-again"
	second := coretest.Settle(t, c.Shop, again)
	coretest.WantEqual(t, "problem", second.Problem, shop.ProblemDuplicate)
	coretest.Refund(t, c.Shop, second)
	gifts, err := c.GiftsGiven(t.Context(), giver.Account)
	if coretest.Must(t, err); len(gifts) != 1 || gifts[0].Status != shop.GiftReady || c.Owns(t, giver.Account, "members") {
		t.Errorf("want one gift that is ready, and nothing for its giver; got %+v", gifts)
	}
}

func TestAGiftThatIsDeliveredLateIsStillAGift(t *testing.T) {
	c := openClub(t)
	giver := c.NewBuyer(t)
	o, err := c.ChooseWith(t, giver, "members", "basic", shop.Choices{Gift: &shop.GiftNote{}})
	coretest.Must(t, err)
	short := coretest.PaymentFor(o)
	short.Amount, short.Subtotal = coretest.Amount(t, "5 USD"), coretest.Amount(t, "5 USD")
	p := coretest.Settle(t, c.Shop, short)
	_, err = c.GiftOf(t.Context(), p.ID)
	coretest.WantKind(t, err, shop.NotFound)
	_, err = c.DeliverPayment(t.Context(), p.ID, "", "")
	coretest.Must(t, err)
	_, err = c.GiftOf(t.Context(), p.ID)
	coretest.Must(t, err)
	coretest.WantOwns(t, c.Shop, giver.Account, "members", false)
}
