package shop

import (
	"context"
	"slices"
	"time"
)

// Status says how far a good is offered. Under every status it guards its
// addresses and serves its owners.
type Status string

// The statuses. Hidden and unselectable goods are sold through their own link.
const (
	StatusAvailable Status = ""
	// StatusUnselectable is shown on walls without a button.
	StatusUnselectable Status = "unselectable"
	// StatusHidden is shown only on a wall that has nothing else to sell.
	StatusHidden      Status = "hidden"
	StatusUnavailable Status = "unavailable"
	StatusDeleted     Status = "deleted"
)

// Sale says when, how often and through whom a good is sold.
type Sale struct {
	Status    Status `json:"status,omitempty"`
	Available Window `json:"available,omitzero"`
	// Promotion is announced on the offer, and changes nothing else.
	Promotion Window `json:"promotion,omitzero"`
	// Limit is the most units that are ever sold.
	Limit      *int64 `json:"limit,omitempty"`
	MultiSales bool   `json:"multiSales,omitempty"`
	// Providers, unless nil, are the only ones beside the sandbox that sell it.
	Providers []string `json:"providers,omitzero"`
}

// Window is a span of time. A zero end is open.
type Window struct {
	Start time.Time `json:"start,omitzero"`
	Stop  time.Time `json:"stop,omitzero"`
}

// Running reports whether w is set, and holds now.
func (w Window) Running(now time.Time) bool {
	return w != Window{} && !now.Before(w.Start) && !w.over(now)
}

func (w Window) over(now time.Time) bool { return !w.Stop.IsZero() && !now.Before(w.Stop) }

// Product is what only the product API knows about a good. It changes no rule.
type Product struct {
	// Type is nil for a good that the product API has not written.
	Type           *int   `json:"type,omitempty"`
	Parent         int64  `json:"parent,omitempty"`
	PaymentOptions int    `json:"paymentOptions,omitempty"`
	CreatedBy      string `json:"createdBy,omitempty"`
	ChangedBy      string `json:"changedBy,omitempty"`
	// UnusedPlan keeps subscription fields that were sent for another type.
	UnusedPlan *Plan `json:"unusedPlan,omitempty"`
}

func (sale Sale) validate() error {
	if !slices.Contains([]Status{StatusAvailable, StatusUnselectable, StatusHidden, StatusUnavailable, StatusDeleted}, sale.Status) {
		return Invalidf("status", "%.40q is not a status", sale.Status)
	}
	if sale.Limit != nil && (*sale.Limit < 0 || *sale.Limit > maxCount) {
		return Invalidf("limit", "must be between 0 and %d", int64(maxCount))
	}
	return nil
}

// SoldThrough reports whether the seller lets p sell the good.
func (sale Sale) SoldThrough(p Provider) bool {
	return sale.Providers == nil || isSandbox(p) || slices.Contains(sale.Providers, p.Name())
}

// OffSale is why a good cannot be bought now. Empty means that it can.
type OffSale string

// The reasons.
const (
	Withdrawn OffSale = "withdrawn"
	NotYet    OffSale = "not-yet"
	SoldOut   OffSale = "sold-out"
)

func (o OffSale) refusal() error {
	switch o {
	case Withdrawn:
		return Errorf(Conflict, "this good is not for sale")
	case NotYet:
		return Errorf(Conflict, "this good is not for sale yet")
	case SoldOut:
		return Errorf(Conflict, "this good is sold out")
	}
	return nil
}

// OffSaleAt looks at g's status and dates, and not at its stock.
func (g Good) OffSaleAt(now time.Time) OffSale {
	switch {
	case g.Status == StatusUnavailable, g.Status == StatusDeleted, g.Available.over(now), g.Plan != nil && g.Plan.endedBy(now):
		return Withdrawn
	case now.Before(g.Available.Start):
		return NotYet
	}
	return ""
}

// extensionOffSale is OffSaleAt for a period that would follow sub's last.
func (g Good) extensionOffSale(sub Subscription, now time.Time) OffSale {
	if g.Plan.endedBy(sub.PaidThrough) {
		return Withdrawn
	}
	return g.OffSaleAt(now)
}

// Listing is a good as it can be offered now.
type Listing struct {
	Good
	OffSale OffSale
	// Includes holds the titles of a bundle's items, unless it hides them.
	Includes []string
}

// Listing reads one good, by id or code, for its own page.
func (s *Shop) Listing(ctx context.Context, name string) (Listing, error) {
	return view(ctx, s, func(t *tx) (Listing, error) {
		g, err := s.good(t, name)
		return s.listing(t, g), err
	})
}

func (s *Shop) listing(t *tx, g Good) Listing {
	const named = 20
	l := Listing{Good: g, OffSale: g.OffSaleAt(t.now)}
	if l.OffSale == "" && !s.inStock(t, s.limitedUnits(t, g), s.mainEnvironment(), nil) {
		l.OffSale = SoldOut
	}
	for i := 0; i < len(g.Bundle.Items) && len(l.Includes) < named && !g.Bundle.HideItems; i++ {
		if item, found := s.goodByID(t, g.Bundle.Items[i].Good); found {
			l.Includes = append(l.Includes, item.Title)
		}
	}
	return l
}

// Offered lists what a wall shows for the goods with these ids or codes: those
// goods, and the bundles on sale that hold them. It reads at most most goods.
// Another node's change shows once the feed has brought it.
func (s *Shop) Offered(ctx context.Context, names []string, most int) ([]Listing, error) {
	return viewThrough(ctx, s, s.books.wallMemory, func(t *tx) ([]Listing, error) { return s.offered(t, names, most), nil },
		func(list []Listing) bool { return len(list) > 0 })
}

func (s *Shop) offered(t *tx, names []string, most int) (list []Listing) {
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	var ids []string
	for _, name := range names[:min(len(names), most)] {
		if g, err := s.good(t, name); err == nil && !slices.Contains(ids, g.ID) {
			list, ids = append(list, s.listing(t, g)), append(ids, g.ID)
		}
	}
	bundles := s.bundlesOver(ids...)
	for _, id := range bundles[:min(len(bundles), most-len(ids))] {
		if g, found := s.goodByID(t, id); found && g.Status != StatusHidden {
			if l := s.listing(t, g); l.OffSale == "" {
				list = append(list, l)
			}
		}
	}
	if slices.ContainsFunc(list, func(l Listing) bool { return l.OffSale == "" && l.Status == StatusAvailable }) {
		list = slices.DeleteFunc(list, func(l Listing) bool { return l.Status == StatusHidden })
	}
	if slices.ContainsFunc(list, func(l Listing) bool { return l.OffSale != Withdrawn }) {
		list = slices.DeleteFunc(list, func(l Listing) bool { return l.OffSale == Withdrawn })
	}
	slices.SortFunc(list, func(a, b Listing) int { return int(a.Number - b.Number) })
	return list
}
