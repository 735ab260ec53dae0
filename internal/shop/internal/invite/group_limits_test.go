package invite_test

import (
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
)

func TestTypingAnAddressLendsNoName(t *testing.T) {
	c := openClub(t)
	owner, stranger := c.Member(t, "owner"), c.NewBuyer(t)
	o, err := c.ChooseWith(t, stranger, "members", "sandbox", shop.Choices{Seats: 3})
	coretest.Must(t, err)
	_, err = c.Complete(t, stranger, o, "owner@example.com")
	coretest.Must(t, err)

	group := groupOf(t, c, stranger)
	seat, err := c.GroupByKey(t.Context(), group.Key(), "")
	coretest.Must(t, err)
	coretest.WantEqual(t, "the names shown", group.BuyerName+seat.BuyerName, "")
	_, err = c.InviteMembers(t.Context(), shop.AsBuyer(stranger), group.ID, "", []string{"a@example.com"})
	coretest.WantKind(t, err, shop.Unauthorized)

	_, err = c.InviteMembers(t.Context(), shop.AsBuyer(owner), group.ID, "", []string{"b@example.com"})
	coretest.Must(t, err)
	c.Pass(t, 0)
	if sent := mailed(c, shop.MailInvitation); len(sent) != 1 || sent[0].Inviter != "owner@example.com" {
		t.Errorf("want one invitation, from the address's owner; got %+v", sent)
	}
}

func TestARenewalKeepsItsGroupAfterAMerge(t *testing.T) {
	c := openClub(t)
	c.TakeWith(t, c.Member(t, "buyer"), "members", "basic", shop.Choices{Seats: 2})
	c.PassDays(t, 31)
	started, err := c.StartCheckout(t.Context(), shop.Checkout{Good: "members", Provider: "sandbox", Choices: shop.Choices{Seats: 2}})
	coretest.Must(t, err)
	visitor, member := c.BuyerOf(t, started.Secret), c.Member(t, "member")
	_, err = c.Complete(t, visitor, started.Order, "")
	coretest.Must(t, err)
	_, err = c.JoinGroup(t.Context(), member, groupOf(t, c, visitor).Key())
	coretest.Must(t, err)
	c.Pass(t, time.Minute)
	coretest.WantEqual(t, "payments after the merge", len(c.Charges(t, c.SignIn(t, visitor, "buyer@example.com"))), 2)
	c.PassDays(t, 35)
	coretest.WantOwns(t, c.Shop, member.Account, "members", true)
}

func TestALateSwitchDoesNotWidenLaterPeriods(t *testing.T) {
	c := openClub(t)
	buyer, _, people := fullGroup(t, c, "basic", 5)
	late, err := c.ChooseWith(t, buyer, "members", "basic", shop.Choices{Seats: 4})
	coretest.Must(t, err)
	_, err = c.ConfirmSwitch(t.Context(), buyer, late.ID)
	coretest.Must(t, err)
	for range 3 {
		c.TakeWith(t, buyer, "members", "basic", shop.Choices{Seats: 1})
	}
	coretest.Settle(t, c.Shop, coretest.PaymentFor(late))
	c.PassDays(t, 61)
	coretest.WantEqual(t, "members with access", owners(t, c, people), 0)
}

func TestSeatsAreNotRenewedOnceUsesAreCounted(t *testing.T) {
	c := openClub(t)
	buyer, _, _ := fullGroup(t, c, "basic", 2)
	counted, _ := coretest.Tiers(t)
	counted.Uses = 5
	c.Shop = c.Reload(t, shop.Config{Providers: []shop.Provider{&coretest.Prepaying{Basic: coretest.Basic{ProviderName: "basic"}}}, Declared: []shop.Good{counted}})
	_, err := c.ChooseWith(t, buyer, "members", "basic", shop.Choices{Seats: 2})
	coretest.WantRefusal(t, err, "not sold to groups")
	if o, err := c.ChooseWith(t, buyer, "members", "basic", shop.Choices{}); err != nil || o.Switch == nil || o.Terms.Seats != 0 {
		t.Errorf("want a switch to one seat, got %+v and %v", o, err)
	}
}

func TestAGroupOutranksItsBuyersOwnSubscription(t *testing.T) {
	members, _ := coretest.SharedTiers(t)
	c := coretest.Club{Site: coretest.OpenSite(t).Declaring(t, members)}
	buyer := c.Member(t, "buyer")
	c.Subscribe(t, buyer, "members")
	started, err := c.StartCheckout(t.Context(), shop.Checkout{Good: "members", Provider: "bank", Choices: shop.Choices{Seats: 3}})
	coretest.Must(t, err)
	p := coretest.Settle(t, c.Shop, c.Bank.ChargePeriod(started.Order, 0))
	c.SignIn(t, c.BuyerOf(t, started.Secret), "buyer@example.com")
	coretest.WantEqual(t, "the group renews", c.SubscriptionOf(t, p).Renews(), true)
}
