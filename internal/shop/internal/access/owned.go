package access

import (
	"context"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// Owned is a good that an account may have, and the grant that opens it.
type Owned struct {
	Good  model.Good
	Grant model.Grant
}

// Owned lists every good that an account may have now, with those in its bundles.
func (s *Access) Owned(ctx context.Context, account string) ([]Owned, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (list []Owned, _ error) {
		ids := s.openedByAddress(t, account)
		for _, g := range append(GrantsOf(t, account), s.SeatGrants(t, account)...) {
			if s.GrantStatusAt(g, t.Now) == model.GrantActive {
				ids = append(append(ids, g.Good), g.Items...)
			}
		}
		s.ReachGoods(ids, func(id string) []string {
			g, found := s.GoodByID(t, id)
			if d := s.DecideTx(t, account, id); found && d.Reason == ByGrant {
				list = append(list, Owned{g, d.Grant})
			}
			return g.Bundle.IDs()
		})
		return list, nil
	})
}

// OwnedAmong lists those of the names, ids or codes, whose good the account holds
// a grant for now, or the client's network opens. It spends no use.
func (s *Access) OwnedAmong(ctx context.Context, account, clientIP string, names []string) ([]string, error) {
	if account == "" && !s.InAnyNetwork(clientIP) {
		return nil, nil
	}
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (owned []string, _ error) {
		for _, name := range names {
			if g, err := s.GoodTx(t, name); err == nil && s.OrByNetwork(s.DecideTx(t, account, g.ID), clientIP, []string{g.ID}).Allowed() {
				owned = append(owned, name)
			}
		}
		return owned, nil
	})
}

// Purchases is Owned as its buyer may see it: without the goods that they have
// only through a bundle that hides its items.
func (s *Access) Purchases(ctx context.Context, account string) ([]Owned, error) {
	owned, err := s.Owned(ctx, account)
	if err != nil {
		return nil, err
	}
	return records.View(ctx, s.DB, func(t *records.Tx) ([]Owned, error) {
		// Only a bundle that shows its items is followed.
		items := func(id string) []string {
			if g, _ := s.GoodByID(t, id); !g.Bundle.HideItems {
				return g.Bundle.IDs()
			}
			return nil
		}
		shown := map[string]bool{}
		for _, id := range s.ReachGoods(s.openedByAddress(t, account), items) {
			shown[id] = true
		}
		for _, grant := range append(GrantsOf(t, account), s.SeatGrants(t, account)...) {
			if s.GrantStatusAt(grant, t.Now) != model.GrantActive {
				continue
			}
			for _, id := range slices.Concat(s.ReachGoods([]string{grant.Good}, items), s.visibleItems(t, grant)) {
				shown[s.CurrentID(id)] = true
			}
		}
		return slices.DeleteFunc(slices.Clone(owned), func(o Owned) bool { return !shown[o.Good.ID] }), nil
	})
}

// visibleItems lists a one-off grant's items, except those that a bundle hides.
func (s *Access) visibleItems(t *records.Tx, grant model.Grant) []string {
	if bundle, _ := s.GoodByID(t, grant.Good); bundle.Bundle.HideItems {
		return nil
	}
	var hidden []string
	for _, id := range grant.Items {
		if inner, _ := s.GoodByID(t, id); inner.Bundle.HideItems {
			hidden = append(hidden, model.IDsOf(s.Contents(t, inner))...)
		}
	}
	return slices.DeleteFunc(slices.Clone(grant.Items), func(id string) bool { return slices.Contains(hidden, s.CurrentID(id)) })
}
