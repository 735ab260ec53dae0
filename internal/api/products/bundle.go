package products

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

var capital = regexp.MustCompile(`[A-Z]`)

// itemView has both spellings, since the published samples and types disagree.
// An item is known in its bundle by its product's id.
type itemView struct {
	ID             value   `json:"bundleItemId"`
	SnakeID        value   `json:"bundle_item_id"`
	BundleID       value   `json:"bundleId"`
	SnakeBundleID  value   `json:"bundle_id"`
	ProductID      value   `json:"productId"`
	SnakeProductID value   `json:"product_id"`
	Status         value   `json:"status"`
	Sort           value   `json:"sort"`
	Price          value   `json:"price"`
	VAT            value   `json:"vat"`
	Updated        value   `json:"updated"`
	Bundle         product `json:"bundle"`
	Product        product `json:"product"`
}

func putItem(c *call) (result, error) {
	return c.editItem(true, func(bundle *shop.Good, item *shop.Item, _ bool) (err error) {
		if text := c.params.text("sort"); text != "" {
			if item.Sort, err = parseWhole("sort", text, math.MinInt32, math.MaxInt32); err != nil {
				return err
			}
		}
		if c.params.Has("price") {
			if item.Price, err = parsePrice("price", c.params.text("price"), bundle.Price.Currency); err != nil {
				return err
			}
		}
		if c.params.Has("vat") {
			item.VAT, err = parseOptional("vat", c.params.text("vat"), shop.WholeVAT)
		}
		return err
	})
}

func removeItem(c *call) (result, error) {
	return c.editItem(false, func(_ *shop.Good, _ *shop.Item, held bool) error {
		if !held {
			return shop.Invalidf("productId", "is not in this bundle")
		}
		return nil
	})
}

// editItem changes the item that the path names, and then keeps it in its bundle or not.
func (c *call) editItem(keep bool, change func(bundle *shop.Good, item *shop.Item, held bool) error) (result, error) {
	bundle, bundleErr := c.goodAsInput("bundleId", c.pathID("bundleId"))
	good, goodErr := c.goodAsInput("productId", c.pathID("productId"))
	if err := cmp.Or(bundleErr, goodErr); err != nil {
		return result{}, err
	}
	var item shop.Item
	edited := c.shop.EditGoods(c.Context(), shop.Edit{Good: bundle.ID, Apply: func(g *shop.Good) error {
		items := g.Bundle.Items
		i := slices.IndexFunc(items, func(item shop.Item) bool { return item.Good == good.ID })
		held := i >= 0
		if !held {
			i, items = len(items), append(items, shop.Item{Good: good.ID})
		}
		err := change(g, &items[i], held)
		if item = items[i]; !keep {
			items = slices.Delete(items, i, i+1)
		}
		slices.SortStableFunc(items, func(a, b shop.Item) int { return cmp.Compare(a.Sort, b.Sort) })
		g.Bundle.Items, g.Product.ChangedBy = items, c.client
		return err
	}})[0]
	if edited.Err != nil {
		return result{}, edited.Err
	}
	outer, bundleErr := c.viewProduct(edited.Good)
	inner, goodErr := c.viewProduct(good)
	id, bundleID := number(good.Number), number(bundle.Number)
	return result{data: itemView{
		ID: id, SnakeID: id, BundleID: bundleID, SnakeBundleID: bundleID, ProductID: id, SnakeProductID: id,
		Status: flag(keep), Sort: number(item.Sort), Price: optionalPrice(item.Price), VAT: optional(item.VAT),
		Updated: datetime(edited.Good.Changed), Bundle: outer.inBothSpellings(), Product: inner.inBothSpellings(),
	}}, cmp.Or(bundleErr, goodErr)
}

// goodAsInput is good, where an unknown id is a bad request.
func (c *call) goodAsInput(name, id string) (shop.Good, error) {
	g, err := c.good(id)
	if shop.Is(err, shop.NotFound) {
		err = shop.Invalidf(name, "%v", err)
	}
	return g, err
}

func (p product) inBothSpellings() product {
	both := maps.Clone(p)
	for name, v := range p {
		both[strings.ToLower(capital.ReplaceAllString(name, "_$0"))] = v
	}
	return both
}
