package invite_test

import (
	"fmt"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
)

func crowd(t *testing.T, c coretest.Club, n int) (people []shop.Buyer) {
	for i := range n {
		people = append(people, c.Member(t, fmt.Sprint("person", i)))
	}
	return people
}

func owners(t *testing.T, c coretest.Club, people []shop.Buyer) int {
	return coretest.Race(len(people), func(i int) bool { return c.Owns(t, people[i].Account, "members") })
}

func groupOf(t *testing.T, c coretest.Club, buyer shop.Buyer) shop.GroupReport {
	t.Helper()
	groups, err := c.GroupsManagedBy(t.Context(), buyer.Account)
	if coretest.Must(t, err); len(groups) != 1 {
		t.Fatalf("want one group, got %+v", groups)
	}
	return groups[0]
}

// fullGroup has a buyer take that many seats, and people join the others by the link.
func fullGroup(t *testing.T, c coretest.Club, provider string, seats int) (buyer shop.Buyer, o shop.Order, people []shop.Buyer) {
	buyer, people = c.Member(t, "buyer"), crowd(t, c, seats-1)
	o = c.TakeWith(t, buyer, "members", provider, shop.Choices{Seats: seats})
	for _, b := range append(people[:len(people):len(people)], buyer, people[0]) {
		_, err := c.JoinGroup(t.Context(), b, groupOf(t, c, buyer).Key())
		coretest.Must(t, err)
	}
	coretest.WantEqual(t, "members with access", owners(t, c, people), len(people))
	return buyer, o, people
}

func TestSeatsEndWithThePayment(t *testing.T) {
	for name, end := range map[string]func(*testing.T, coretest.Club, shop.Buyer, shop.Order){
		"refund": func(t *testing.T, c coretest.Club, _ shop.Buyer, o shop.Order) {
			coretest.Refund(t, c.Shop, c.PaymentOf(t, o))
		},
		"expiry": func(t *testing.T, c coretest.Club, _ shop.Buyer, _ shop.Order) { c.Pass(t, 30*coretest.Day) },
		"the seller": func(t *testing.T, c coretest.Club, _ shop.Buyer, o shop.Order) {
			_, err := c.EndSubscription(t.Context(), c.PaymentOf(t, o).Subscription)
			coretest.Must(t, err)
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := openClub(t)
			buyer, o, people := fullGroup(t, c, "basic", 3)
			mustGive(t, c, buyer, "pro") // what the buyer has alone opens nothing to the others
			coretest.WantOwns(t, c.Shop, people[0].Account, "pro", false)
			end(t, c, buyer, o)
			coretest.WantEqual(t, "members with access", owners(t, c, people), 0)
			_, err := c.JoinGroup(t.Context(), c.Member(t, "late"), groupOf(t, c, buyer).Key())
			coretest.WantRefusal(t, err, "has ended")
			c.TakeWith(t, buyer, "members", "basic", shop.Choices{Seats: 3})
			coretest.WantEqual(t, "members after paying again", owners(t, c, people), 2)
		})
	}
}

func TestAGroupKeepsItsSeatsAndTheirPrice(t *testing.T) {
	for _, provider := range []string{"sandbox", "basic"} {
		t.Run(provider, func(t *testing.T) {
			c := openClub(t)
			buyer, _, people := fullGroup(t, c, provider, 3)
			if provider == "basic" {
				c.Take(t, buyer, "members", "", provider)
			}
			c.PassDays(t, 45)
			coretest.WantEqual(t, "members with access", owners(t, c, people), 2)
			c.Take(t, buyer, "pro", "", provider)
			coretest.WantList(t, "charges", c.Charges(t, buyer), "members 18.00", "members 18.00", "pro 27.00")
			coretest.WantList(t, "a member's goods", c.OwnedTitles(t, people[1].Account), "Pro", "Members")
		})
	}
}

func TestChangingTheNumberOfSeatsIsASwitch(t *testing.T) {
	for _, provider := range []string{"sandbox", "basic"} {
		t.Run(provider, func(t *testing.T) {
			c := openClub(t)
			buyer, _, people := fullGroup(t, c, provider, 3)
			c.PassDays(t, 15)
			c.TakeWith(t, buyer, "members", provider, shop.Choices{Seats: 5})
			coretest.WantEqual(t, "free seats at once", groupOf(t, c, buyer).Free(), 2)
			c.TakeWith(t, buyer, "members", provider, shop.Choices{Seats: 2})
			c.PassDays(t, 29)
			coretest.WantEqual(t, "members while it is paid", owners(t, c, people), 2)
			c.PassDays(t, 2)
			coretest.WantList(t, "charges", c.Charges(t, buyer), "members 18.00", "members 21.00", "members 12.00")
			coretest.WantOwns(t, c.Shop, people[1].Account, "members", false)
			group := groupOf(t, c, buyer)
			_, err := c.RemoveMember(t.Context(), shop.AsBuyer(buyer), group.ID, group.Members[0].ID)
			coretest.Must(t, err)
			coretest.WantOwns(t, c.Shop, people[0].Account, "members", false)
			coretest.WantOwns(t, c.Shop, people[1].Account, "members", true)
		})
	}
}

func TestAPaymentForOneDoesNotExtendAGroup(t *testing.T) {
	s, g := coretest.OpenSite(t), coretest.Monthly()
	g.MaxSeats = 5
	g = s.AddGood(t, g)
	buyer, member := s.Member(t, "buyer"), s.Member(t, "member")
	for i, seats := range []int{3, 0, 0} {
		_, err := s.RecordManualPayment(t.Context(), shop.ManualPayment{Reference: fmt.Sprint(i), Account: buyer.Account, Good: g.ID, Seats: seats, Amount: g.Price})
		coretest.Must(t, err)
	}
	groups, err := s.Groups(t.Context(), shop.Page{})
	coretest.Must(t, err)
	_, err = s.InviteMembers(t.Context(), shop.AsSeller(), groups[0].ID, "", []string{"member@example.com"})
	coretest.Must(t, err)
	coretest.WantOwns(t, s.Shop, member.Account, g.ID, true)
	s.Pass(t, 40*coretest.Day)
	coretest.WantOwns(t, s.Shop, buyer.Account, g.ID, true)
	coretest.WantOwns(t, s.Shop, member.Account, g.ID, false)
}

func TestAHundredPeopleRaceForTheLastSeat(t *testing.T) {
	c := openClub(t)
	buyer, people := c.Member(t, "buyer"), crowd(t, c, 100)
	c.TakeWith(t, buyer, "members", "sandbox", shop.Choices{Seats: 2})
	group := groupOf(t, c, buyer)
	coretest.WantEqual(t, "seats taken", coretest.Race(len(people), func(i int) bool {
		var err error
		if i%2 == 0 {
			_, err = c.JoinGroup(t.Context(), people[i], group.Key())
		} else {
			_, err = c.InviteMembers(t.Context(), shop.AsBuyer(buyer), group.ID, "", []string{fmt.Sprint("person", i, "@example.com")})
		}
		return err == nil
	}), 1)
	coretest.WantEqual(t, "owners", owners(t, c, people), 1)
}

func TestOnlyItsBuyerManagesAGroup(t *testing.T) {
	c := openClub(t)
	buyer, _, people := fullGroup(t, c, "sandbox", 3)
	group, ctx := groupOf(t, c, buyer), t.Context()
	_, err := c.Group(ctx, shop.AsBuyer(people[0]), group.ID)
	coretest.WantKind(t, err, shop.NotFound)
	_, err = c.RemoveMember(ctx, shop.AsBuyer(people[0]), group.ID, group.Members[1].ID)
	coretest.WantKind(t, err, shop.NotFound)
	_, err = c.ResetGroupLink(ctx, shop.GroupManager{}, group.ID)
	coretest.WantKind(t, err, shop.Unauthorized)
	d, err := c.Decide(ctx, people[0].Account, "members")
	if coretest.Must(t, err); d.Grant.ID+d.Grant.Payment+d.Grant.Subscription != "" || d.Grant.Account != people[0].Account {
		t.Errorf("a member is shown the buyer's grant: %+v", d.Grant)
	}

	_, err = c.RemoveMember(ctx, shop.AsBuyer(buyer), group.ID, group.Members[0].ID)
	coretest.Must(t, err)
	_, err = c.JoinGroup(ctx, people[0], group.Key())
	coretest.WantRefusal(t, err, "no longer leads to a group")
	_, err = c.JoinGroup(ctx, c.NewBuyer(t), groupOf(t, c, buyer).Key())
	coretest.WantKind(t, err, shop.Unauthorized)
	coretest.Must(t, c.DeleteAccount(ctx, people[1]))
	coretest.WantEqual(t, "members left", len(groupOf(t, c, buyer).Members), 0)
}

func TestInvitationsAreAllOrNoneAndBounded(t *testing.T) {
	c := openClub(t)
	buyer := c.Member(t, "buyer")
	c.TakeWith(t, buyer, "members", "sandbox", shop.Choices{Seats: 3})
	id := groupOf(t, c, buyer).ID
	invite := func(emails ...string) (shop.GroupReport, error) {
		return c.InviteMembers(t.Context(), shop.AsBuyer(buyer), id, "de", emails)
	}
	_, err := invite("a@example.com", "b@example.com", "c@example.com")
	coretest.WantRefusal(t, err, "more people than there are free seats (2)")
	_, err = invite("a@example.com", "b")
	coretest.WantRefusal(t, err, `"b" is not`)
	_, err = invite("A@example.com", "a@example.com", "buyer@example.com")
	coretest.Must(t, err)
	c.Pass(t, 0)
	if sent := mailed(c, shop.MailInvitation); len(sent) != 1 || sent[0].To != "a@example.com" || sent[0].Inviter != "buyer@example.com" || sent[0].Language != "de" {
		t.Errorf("want one invitation, got %+v", sent)
	}
	invited := c.SignIn(t, shop.Buyer{}, "a@example.com")
	coretest.WantOwns(t, c.Shop, invited.Account, "members", true)
	// Nobody can be kept from buying by a seat that they did not ask for.
	coretest.WantEqual(t, "problem", c.PaymentOf(t, c.Take(t, invited, "members", "", "sandbox")).Problem, "")

	for i := 1; ; i++ {
		group, err := invite(fmt.Sprint("spam", i, "@example.com"))
		if err != nil {
			coretest.WantKind(t, err, shop.Limited)
			coretest.WantEqual(t, "invitations in a day", i, 6)
			return
		}
		_, err = c.RemoveMember(t.Context(), shop.AsBuyer(buyer), id, group.Members[1].ID)
		coretest.Must(t, err)
	}
}
