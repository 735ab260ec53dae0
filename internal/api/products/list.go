package products

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// maxSorted bounds the goods that a sorted list holds in memory.
const maxSorted = 10_000

type ordering func(a, b shop.Good) int

var (
	// statusFilters are in the order of statuses.
	statusFilters = []string{"deleted", "unavailable", "invisible", "unselectable", "available"}
	typeFilters   = []string{"content", "subscription", "bundle"}

	orderings = map[string]ordering{
		"productId":       by(func(g shop.Good) int64 { return g.Number }),
		"parentProductId": by(parentOf),
		"code":            by(func(g shop.Good) string { return g.Code }),
		"name":            by(func(g shop.Good) string { return g.Title }),
		"price":           by(func(g shop.Good) int64 { return g.Price.Minor() }),
		"type":            by(typeOf),
		"status":          by(statusOf),
		"created":         func(a, b shop.Good) int { return a.Created.Compare(b.Created) },
		"changed":         byChange,
		"updated":         byChange,
	}
)

func by[K cmp.Ordered](key func(shop.Good) K) ordering {
	return func(a, b shop.Good) int { return cmp.Compare(key(a), key(b)) }
}

func byChange(a, b shop.Good) int { return a.Changed.Compare(b.Changed) }

func listProducts(c *call) (result, error) {
	pg, err := readPage(c.params, []string{"productId", "code", "name", "price", "parentProductId"},
		slices.Concat(statusFilters, typeFilters, []string{"updated"}))
	if err != nil {
		return result{}, err
	}
	match, matchErr := productMatcher(c.params, pg)
	order, orderErr := readOrder(c.Address.RawQuery)
	candidates, err := c.candidates()
	if err := cmp.Or(matchErr, orderErr, err); err != nil {
		return result{}, err
	}
	if order != nil && pg.offset+pg.limit > maxSorted {
		return result{}, shop.Invalidf("offset", "a sorted list ends at %d products; narrow it, or leave sort out", maxSorted)
	}
	list, err := collect(pg, candidates, match, order)
	if err == nil && len(list) == 0 {
		err = shop.Errorf(shop.NotFound, "no products found")
	}
	if err != nil {
		return result{}, err
	}
	return collection(pg, list, c.viewProduct)
}

// candidates reads the whole catalogue only if the request names no id or code.
func (c *call) candidates() (source[shop.Good], error) {
	if !c.params.Has("productId") && !c.params.Has("code") {
		return func(last shop.Good) ([]shop.Good, error) {
			return c.shop.GoodsAfter(c.Context(), last.Number, scanBatch)
		}, nil
	}
	if !c.params.Has("productId") {
		list, err := c.shop.GoodsNamed(c.Context(), []string{c.params.text("code")})
		return only(list), err
	}
	list, err := c.namedGoods()
	return only(list), err
}

// namedGoods finds those of the productId list that exist, in order of number.
func (c *call) namedGoods() (list []shop.Good, _ error) {
	ids := splitList(c.params.text("productId"))
	if len(ids) > maxLimit {
		return nil, shop.Invalidf("productId", "must have at most %d ids", maxLimit)
	}
	for _, id := range ids {
		if _, err := parseWhole("productId", id, 0, money.MaxMinor); err != nil {
			return nil, err
		}
		if g, err := c.good(id); err == nil {
			list = append(list, g)
		} else if !shop.Is(err, shop.NotFound) {
			return nil, err
		}
	}
	slices.SortFunc(list, orderings["productId"])
	return slices.CompactFunc(list, func(a, b shop.Good) bool { return a.ID == b.ID }), nil
}

func productMatcher(p params, pg page) (func(shop.Good) bool, error) {
	code, name := p.text("code"), p.text("name")
	price, priceErr := parseOptional("price", p.text("price"), money.MaxMinor)
	parent, parentErr := parseOptional("parentProductId", p.text("parentProductId"), money.MaxMinor)
	return func(g shop.Good) bool {
		at := g.Created
		if pg.has("updated") {
			at = g.Changed
		}
		return (code == "" || g.Code == code) && (name == "" || strings.EqualFold(g.Title, name)) &&
			(price == nil || g.Price.Minor() == *price) && (parent == nil || parentOf(g) == *parent) &&
			pg.spans(at) && pg.passes(typeFilters, typeFiltersOf(g)...) &&
			pg.passes(statusFilters, statusFilters[statusOf(g)+1]) && (g.Status != shop.StatusDeleted || pg.has("deleted"))
	}, cmp.Or(priceErr, parentErr)
}

func typeFiltersOf(g shop.Good) (filters []string) {
	switch typeOf(g) {
	case typeContent:
		filters = []string{"content"}
	case typeSubscription:
		filters = []string{"subscription"}
	}
	if g.Bundle.Kind != "" {
		filters = append(filters, "bundle")
	}
	return filters
}

// readOrder reads sort[field]=asc or desc, and sort=field. It takes the query as
// written, since the first field counts most.
func readOrder(query string) (ordering, error) {
	var steps []ordering
	for pair := range strings.SplitSeq(query, "&") {
		pair, _ = url.QueryUnescape(pair) // readParams has checked it
		key, direction, _ := strings.Cut(pair, "=")
		name, bracketed := strings.CutPrefix(strings.TrimSuffix(key, "]"), "sort[")
		if key == "sort" && direction != "" {
			name, direction = direction, "asc"
		} else if !bracketed {
			continue
		}
		switch ascending := orderings[name]; {
		case ascending == nil:
			return nil, shop.Invalidf("sort", "%.40q is not one of %s", name, strings.Join(slices.Sorted(maps.Keys(orderings)), ", "))
		case len(steps) == len(orderings):
			return nil, shop.Invalidf("sort", "names a field more than once")
		case strings.EqualFold(direction, "asc"):
			steps = append(steps, ascending)
		case strings.EqualFold(direction, "desc"):
			steps = append(steps, func(a, b shop.Good) int { return ascending(b, a) })
		default:
			return nil, shop.Invalidf("sort", "must be asc or desc, not %.40q", direction)
		}
	}
	if len(steps) == 0 {
		return nil, nil
	}
	return func(a, b shop.Good) int {
		for _, step := range steps {
			if n := step(a, b); n != 0 {
				return n
			}
		}
		return cmp.Compare(a.Number, b.Number)
	}, nil
}
