package shop

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Good finds a good by its id or code.
func (s *Shop) Good(ctx context.Context, name string) (Good, error) {
	g, err := view(ctx, s, func(t *tx) (Good, error) { return s.good(t, name) })
	return g.shownTo(ctx), err
}

// GoodByNumber finds a good by the id that the product and coin APIs use.
func (s *Shop) GoodByNumber(ctx context.Context, number int64) (Good, error) {
	return view(ctx, s, func(t *tx) (Good, error) {
		id, _ := goodsByNumber.get(t, sortable(number))
		g, found := s.goodByID(t, id)
		if !found || g.Number != number {
			return g, notFound("good", strconv.FormatInt(number, 10))
		}
		return g.shownTo(ctx), nil
	})
}

// GoodsNamed finds goods by id or code, and leaves out those that do not exist.
func (s *Shop) GoodsNamed(ctx context.Context, names []string) ([]Good, error) {
	return view(ctx, s, func(t *tx) (list []Good, _ error) {
		for _, name := range names {
			if g, err := s.good(t, name); err == nil {
				list = append(list, g.shownTo(ctx))
			}
		}
		return list, nil
	})
}

// Goods lists stored and declared goods in order of id.
func (s *Shop) Goods(ctx context.Context, p Page) ([]Good, error) {
	return view(ctx, s, func(t *tx) ([]Good, error) {
		list := goods.page(t, p)
		for _, g := range s.declared {
			if g.ID > p.After {
				list = append(list, g)
			}
		}
		slices.SortFunc(list, compareIDs)
		if p.Limit > 0 {
			list = list[:min(len(list), p.Limit)]
		}
		for i, g := range list {
			list[i] = g.shownTo(ctx)
		}
		return list, nil
	})
}

// Needs adds to needs the goods that an address requires on a site. It reads
// only memory.
func (s *Shop) Needs(needs address.Needs, site *address.Site, r address.Request) (address.Needs, error) {
	if err := s.books.damage.Load(); err != nil {
		return nil, *err
	}
	needs, err := site.Needs(needs, r, s.catalogue)
	if err != nil {
		return nil, Errorf(Invalid, "%v", err)
	}
	if len(needs) > 0 && s.books.store.Lag() > longestLag {
		return nil, errFeedLost
	}
	return needs, nil
}

// GatesQueries reports whether any good depends on a request's parameters.
func (s *Shop) GatesQueries() bool {
	return slices.ContainsFunc(s.catalogue.Indexes, (*address.Index).HasQueries)
}

func (s *Shop) good(t *tx, name string) (Good, error) {
	g, found := s.declaredGood(name)
	if !found {
		g, found = storedGood(t, name)
	}
	if !found {
		return g, notFound("good", name)
	}
	return g, nil
}

// goodByID never takes id for a code, which a later good may have been given.
func (s *Shop) goodByID(t *tx, id string) (Good, bool) {
	g, err := s.good(t, id)
	return g, err == nil && g.ID == id
}

func storedGood(t *tx, name string) (Good, bool) {
	if g, found := goods.get(t, name); found {
		return g, true
	}
	if id, found := goodsByCode.get(t, name); found {
		return goods.get(t, id)
	}
	return Good{}, false
}

func (t *tx) numberGood(id string) int64 {
	number := t.next("good")
	goodsByNumber.put(t, id, sortable(number))
	return number
}

// Edit is one change to the catalogue.
type Edit struct {
	// Good is the id or code of the good to change, or empty to make one.
	Good string
	// Apply sets the fields that its caller knows, and may run more than once.
	// Nil deletes the good.
	Apply func(*Good) error
}

// Edited is the outcome of one Edit.
type Edited struct {
	Good     Good
	Warnings []string
	Err      error
}

// EditGoods applies edits in order. Each succeeds or fails alone, and they
// share as few commits as the store allows.
func (s *Shop) EditGoods(ctx context.Context, edits ...Edit) []Edited {
	results := s.commitEdits(ctx, edits)
	var saved []Good
	for i, r := range results {
		if r.Err == nil && edits[i].Apply != nil {
			results[i].Warnings = s.Warnings(r.Good)
			saved = append(saved, r.Good)
		}
	}
	s.logWarnings(saved)
	return results
}

func (s *Shop) commitEdits(ctx context.Context, edits []Edit) []Edited {
	results := make([]Edited, len(edits))
	err := s.change(ctx, func(t *tx) error {
		for i := 0; i < len(edits) && t.err == nil; i++ {
			results[i].Good, results[i].Err = s.edit(t, edits[i])
		}
		return nil
	})
	if half := len(edits) / 2; half > 0 && errors.Is(err, storage.ErrTooLarge) {
		return append(s.commitEdits(ctx, edits[:half]), s.commitEdits(ctx, edits[half:])...)
	}
	if err != nil {
		for i := range results {
			results[i] = Edited{Err: err}
		}
	}
	return results
}

// edit refuses before its first write, since other edits share the transaction.
func (s *Shop) edit(t *tx, e Edit) (Good, error) {
	g := Good{ID: t.newID(), Created: t.now}
	if e.Good != "" || e.Apply == nil {
		var err error
		if g, err = s.good(t, e.Good); err != nil {
			return Good{}, err
		}
		if g.Declared {
			return Good{}, Errorf(Conflict, "good %s is declared in the server's configuration; change it there", g.ID)
		}
	}
	oldCode, oldProduct, oldItems := g.Code, g.StoreProductID, g.Bundle.ids()
	if e.Apply == nil {
		t.rememberInStores(g)
		goods.remove(t, g.ID)
		goodsByCode.remove(t, oldCode)
		goodsByStoreProduct.remove(t, oldProduct)
		goodsByNumber.remove(t, sortable(g.Number))
		return g, nil
	}
	if err := e.Apply(&g); err != nil {
		return Good{}, err
	}
	if err := g.Validate(); err != nil {
		return Good{}, err
	}
	if err := s.checkItems(t, g, oldItems); err != nil {
		return Good{}, err
	}
	if other, found := s.goodInStores(t, g.StoreProductID); found && other.ID != g.ID {
		return Good{}, Invalidf("storeProductId", "%q already names good %s", g.StoreProductID, other.ID)
	}
	if g.Code != oldCode {
		if other, err := s.good(t, g.Code); err == nil && other.ID != g.ID {
			return Good{}, Invalidf("code", "%q already names good %s", g.Code, other.ID)
		}
		if goodsByCode.remove(t, oldCode); g.Code != "" {
			goodsByCode.put(t, g.ID, g.Code)
		}
	}
	if g.StoreProductID != oldProduct {
		if goodsByStoreProduct.remove(t, oldProduct); g.StoreProductID != "" {
			goodsByStoreProduct.put(t, g.ID, g.StoreProductID)
		}
	}
	if g.Number == 0 {
		g.Number = t.numberGood(g.ID)
	}
	g.Changed = t.now
	goods.put(t, g, g.ID)
	return g, nil
}
