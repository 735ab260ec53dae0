package catalog

import (
	"context"
	"slices"
	"strconv"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/address"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

// Catalog finds and prices goods, both declared and stored.
type Catalog struct {
	*settings.Settings
	*records.DB

	declared          []model.Good      // in order of id
	declaredNames     map[string]string // id or code to id
	declaredProducts  map[string]string // store product id to id
	declaredBundles   records.BundleIndex
	declaredAudiences records.AudienceIndex
	declaredCoupons   map[string]model.Coupon // by model.CouponKey
	addresses         address.Catalogue
}

// New makes a catalog that has no declared goods until Declare is called.
func New(db *records.DB) *Catalog {
	return &Catalog{Settings: db.Settings, DB: db, declaredCoupons: declareCoupons(db.Config.Coupons)}
}

// Good finds a good by its id, its code or an id that it had before.
func (s *Catalog) Good(ctx context.Context, name string) (model.Good, error) {
	g, err := records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Good, error) { return s.GoodTx(t, name) })
	return records.ShownTo(ctx, g), err
}

// CachedGood is Good for a caller that only reads it, on behalf of a stranger.
func (s *Catalog) CachedGood(ctx context.Context, name string) (model.Good, error) {
	return records.CachedViewIn(ctx, s.DB, s.State.WallCache, func(t *records.Tx) (model.Good, error) { return s.GoodTx(t, name) },
		func(g model.Good) bool { return g.ID != "" })
}

// GoodByNumber finds a good by the id that the product and coin APIs use.
func (s *Catalog) GoodByNumber(ctx context.Context, number int64) (model.Good, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (model.Good, error) {
		id, _ := records.GoodsByNumber.Get(t, model.Sortable(number))
		g, found := s.GoodByID(t, id)
		if !found { // a renamed good answers to the number of each of its ids
			return g, model.NoSuch("good", strconv.FormatInt(number, 10))
		}
		return records.ShownTo(ctx, g), nil
	})
}

// GoodsNamed finds goods by id or code, and leaves out those that do not exist.
func (s *Catalog) GoodsNamed(ctx context.Context, names []string) ([]model.Good, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (list []model.Good, _ error) {
		for _, name := range names {
			if g, err := s.GoodTx(t, name); err == nil {
				list = append(list, records.ShownTo(ctx, g))
			}
		}
		return list, nil
	})
}

// Goods lists stored and declared goods in order of id.
func (s *Catalog) Goods(ctx context.Context, p model.Page) ([]model.Good, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) ([]model.Good, error) {
		list := records.Goods.Page(t, p)
		for _, g := range s.declared {
			if g.ID > p.After {
				list = append(list, g)
			}
		}
		slices.SortFunc(list, model.CompareIDs)
		if p.Limit > 0 {
			list = list[:min(len(list), p.Limit)]
		}
		for i, g := range list {
			list[i] = records.ShownTo(ctx, g)
		}
		return list, nil
	})
}

// Needs adds to needs the goods that an address requires on a site. It does not read the store.
func (s *Catalog) Needs(needs address.Needs, site *address.Site, r address.Request) (address.Needs, error) {
	if err := s.State.Failure.Load(); err != nil {
		return nil, *err
	}
	needs, err := site.Needs(needs, r, s.addresses)
	if err != nil {
		return nil, model.Errorf(model.Invalid, "%v", err)
	}
	if err := s.NeedFreshCatalogue(len(needs) > 0); err != nil {
		return nil, err
	}
	return needs, nil
}

// GatesQueries reports whether any good depends on a request's parameters.
func (s *Catalog) GatesQueries() bool {
	return slices.ContainsFunc(s.addresses.Indexes, (*address.Index).HasQueries)
}

// GoodTx is Good within a transaction. It does not hide the secret.
func (s *Catalog) GoodTx(t *records.Tx, name string) (model.Good, error) {
	g, found := s.declaredGood(name)
	if !found {
		g, found = storedGood(t, name)
	}
	if !found {
		g, found = s.declaredGood(s.CurrentID(name))
	}
	if !found {
		return g, model.NoSuch("good", name)
	}
	return g, nil
}

// GoodByID follows a rename. It never takes id for a code, which a later good may
// have been given.
func (s *Catalog) GoodByID(t *records.Tx, id string) (model.Good, bool) {
	id = s.CurrentID(id)
	g, err := s.GoodTx(t, id)
	return g, err == nil && g.ID == id
}

func storedGood(t *records.Tx, name string) (model.Good, bool) {
	if g, found := records.Goods.Get(t, name); found {
		return g, true
	}
	if id, found := records.GoodsByCode.Get(t, name); found {
		return records.Goods.Get(t, id)
	}
	return model.Good{}, false
}

// GoodsAfter lists up to limit goods in order of number, from the one after number.
func (s *Catalog) GoodsAfter(ctx context.Context, number int64, limit int) ([]model.Good, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) (list []model.Good, _ error) {
		records.GoodsByNumber.Each(t, model.Page{After: model.Sortable(number)}, func(id string) bool {
			// A good that is no longer declared keeps its number, and a renamed one has several.
			g, found := s.GoodByID(t, id)
			if own, _ := records.DeclaredNumbers.Get(t, id); found && (!g.Declared || own == g.Number) {
				list = append(list, g)
			}
			return len(list) < limit
		})
		return list, nil
	})
}

// One call reads no more goods than this, however large the catalogue.
const siftedAtOnce = 2000

// SiftGoods lists up to p.Limit goods that keep accepts, in order of id. Unless
// next is empty there are more to read after it.
func (s *Catalog) SiftGoods(ctx context.Context, p model.Page, keep func(model.Good) bool) (list []model.Good, next string, _ error) {
	read, err := s.Goods(ctx, model.Page{After: p.After, Limit: siftedAtOnce + 1})
	for i, g := range read {
		if len(list) == p.Limit || i == siftedAtOnce {
			return list, read[i-1].ID, nil
		}
		if keep(g) {
			list = append(list, g)
		}
	}
	return list, "", err
}

// GoodsByID lists each good once, absent ones too.
func (s *Catalog) GoodsByID(t *records.Tx, ids []string) (list []model.Good) {
	seen := map[string]bool{}
	for _, id := range ids {
		if g, found := s.KnownGood(t, id); found && !seen[g.ID] {
			seen[g.ID], list = true, append(list, g)
		}
	}
	return list
}

// Covered lists the patterns that g guards, as the seller wrote them.
func (s *Catalog) Covered(g model.Good) []string {
	if g.Paths != nil || g.URL == "" || s.Config.IgnoreURLs {
		return g.Paths
	}
	_, pattern, _ := address.SplitURL(g.URL) // checked when the good was saved
	return []string{pattern}
}

// CatalogueVersion grows with each change to the stored goods, made on any
// node, and to a live rate. It means nothing outside this process.
func (s *Catalog) CatalogueVersion() uint64 {
	return s.State.GoodsVersion.Load() + s.State.Rates.Version()
}
