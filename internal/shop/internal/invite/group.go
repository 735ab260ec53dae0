package invite

import (
	"cmp"
	"context"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/access"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/account"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// GroupReport is a group, with what its buyer's grants give it now.
type GroupReport struct {
	model.Group
	// Seats counts the buyer's too, and is zero once the payment has ended. Members beyond it have no access.
	Seats int
	// Grant is the one that gives those seats, or else the last that did.
	Grant model.Grant
	Title string
	// BuyerName is the buyer's address or login, if they have one.
	BuyerName string
}

// Free counts the seats that nobody has.
func (g GroupReport) Free() int { return max(g.Seats-1-len(g.Members), 0) }

// Seated reports whether Members[i] has access.
func (g GroupReport) Seated(i int) bool { return g.SeatOf(i).Number <= g.Seats }

// Key goes in the link to join. It is empty for those who may not share that.
func (g GroupReport) Key() string {
	if g.Link == "" {
		return ""
	}
	return g.ID + g.Link
}

// SeatReport is a seat, as its member sees it.
type SeatReport struct {
	Group, Good, Title, BuyerName string
	// Open says that it gives access now.
	Open bool
}

// Manager is who changes a group.
type Manager struct {
	buyer  model.Buyer
	seller bool
}

// AsBuyer may manage the groups that b pays for.
func AsBuyer(b model.Buyer) Manager { return Manager{buyer: b} }

// AsSeller may manage any group.
func AsSeller() Manager { return Manager{seller: true} }

func (s *Invitations) groupReport(t *records.Tx, group model.Group) GroupReport {
	r := GroupReport{Group: group}
	buyer, _ := t.Account(group.Account)
	for _, g := range access.GrantsOf(t, buyer.ID) {
		switch active := s.GrantStatusAt(g, t.Now) == model.GrantActive; {
		case g.Group != group.ID:
		case active && g.Seats >= r.Seats:
			r.Grant, r.Seats = g, g.Seats
		case r.Seats == 0:
			r.Grant = g
		}
	}
	good, _ := s.KnownGood(t, r.Grant.Good)
	r.Title, r.BuyerName, r.Grant.Good = cmp.Or(good.Title, r.Grant.Good), nameOf(buyer), s.CurrentID(r.Grant.Good)
	return r
}

// namingClaimant has an anonymous buyer go by the name of the account that claimed the purchase.
// That is only for the seller and the claimant to see, since anyone can type another's address.
func (g GroupReport) namingClaimant(t *records.Tx) GroupReport {
	claimant, _ := records.Accounts.Get(t, g.Grant.Claimant)
	g.BuyerName = cmp.Or(g.BuyerName, nameOf(claimant))
	return g
}

// asManagedBy is g as that account sees it, if it manages g. Tx.ManagedBy decides, even for a single purchase.
func (g GroupReport) asManagedBy(t *records.Tx, account string) (_ GroupReport, manages bool) {
	sub, found := records.Subscriptions.Get(t, g.Grant.Subscription)
	if !found {
		sub = model.Subscription{Account: g.Grant.Account, Claimant: g.Grant.Claimant}
	}
	if account == g.Grant.Claimant {
		g = g.namingClaimant(t)
	}
	return g, t.ManagedBy(sub, account)
}

func nameOf(a model.Account) string { return cmp.Or(a.Email, a.ExternalID) }

func (s *Invitations) managedGroup(t *records.Tx, m Manager, id string) (GroupReport, error) {
	group, err := records.Groups.Need(t, id)
	r := s.groupReport(t, group)
	if m.seller {
		return r.namingClaimant(t), err
	}
	if err := m.buyer.NeedAccount(); err != nil {
		return r, err
	}
	a, err := account.BuyersAccount(t, m.buyer)
	r, manages := r.asManagedBy(t, a.ID)
	if err == nil && !manages {
		err = model.NoSuch("group", id)
	}
	return r, err
}

// shownTo leaves out the link for a read-only actor, who could otherwise take a seat.
func shownTo(ctx context.Context, r GroupReport) GroupReport {
	if !records.ShowsSecrets(ctx) {
		r.Link = ""
	}
	return r
}

// Group reads one group.
func (s *Invitations) Group(ctx context.Context, m Manager, id string) (GroupReport, error) {
	r, err := records.View(ctx, s.DB, func(t *records.Tx) (GroupReport, error) { return s.managedGroup(t, m, id) })
	return shownTo(ctx, r), err
}

// Groups lists every group for the seller, oldest first.
func (s *Invitations) Groups(ctx context.Context, p model.Page) ([]GroupReport, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (list []GroupReport, _ error) {
		for _, group := range records.Groups.Page(t, p) {
			list = append(list, shownTo(ctx, s.groupReport(t, group).namingClaimant(t)))
		}
		return list, nil
	})
}

// GroupsManagedBy lists the groups that an account pays for, or did.
func (s *Invitations) GroupsManagedBy(ctx context.Context, account string) ([]GroupReport, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (list []GroupReport, _ error) {
		for _, group := range records.Groups.LookUp(t, access.GroupsOf(t, account)) {
			if r, manages := s.groupReport(t, group).asManagedBy(t, account); manages {
				list = append(list, shownTo(ctx, r))
			}
		}
		return list, nil
	})
}

// SeatsOf lists an account's seats in other people's groups.
func (s *Invitations) SeatsOf(ctx context.Context, account string) ([]SeatReport, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (list []SeatReport, _ error) {
		seats, _ := records.Seats.Get(t, account)
		for _, seat := range seats {
			group, _ := records.Groups.Get(t, seat.Group)
			list = append(list, s.groupReport(t, group).seatOf(account))
		}
		return list, nil
	})
}

func (g GroupReport) seatOf(account string) SeatReport {
	i := g.IndexOf(account)
	return SeatReport{Group: g.ID, Good: g.Grant.Good, Title: g.Title, BuyerName: g.BuyerName, Open: i >= 0 && g.Seated(i)}
}

// changeGroup runs change on a group that m manages. It must store what it changes.
func (s *Invitations) changeGroup(ctx context.Context, m Manager, id string, change func(*records.Tx, *GroupReport) error) (GroupReport, error) {
	return records.Update(ctx, s.DB, func(t *records.Tx) (GroupReport, error) {
		r, err := s.managedGroup(t, m, id)
		if err == nil {
			err = change(t, &r)
		}
		return r, err
	})
}

// RemoveMember frees a member's seat at once. The link changes too, since they may know it.
func (s *Invitations) RemoveMember(ctx context.Context, m Manager, group, member string) (GroupReport, error) {
	return s.changeGroup(ctx, m, group, func(t *records.Tx, r *GroupReport) error {
		i := slices.IndexFunc(r.Members, func(m model.GroupMember) bool { return m.ID == member })
		if i < 0 {
			return model.NoSuch("member", member)
		}
		r.Link = access.NewGroupLink()
		access.RemoveMember(t, &r.Group, i)
		return nil
	})
}

// ResetGroupLink ends the link to join, and makes another.
func (s *Invitations) ResetGroupLink(ctx context.Context, m Manager, group string) (GroupReport, error) {
	return s.changeGroup(ctx, m, group, func(t *records.Tx, r *GroupReport) error {
		r.Link = access.NewGroupLink()
		records.Groups.Put(t, r.Group, r.ID)
		return nil
	})
}
