package shop_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func bundleOf(kind shop.BundleKind, goods ...shop.Good) shop.Bundle {
	b := shop.Bundle{Kind: kind}
	for _, g := range goods {
		b.Items = append(b.Items, shop.Item{Good: g.ID})
	}
	return b
}

func (s site) owned(t *testing.T, account string) (titles []string) {
	t.Helper()
	list, err := s.Owned(t.Context(), account)
	must(t, err)
	for _, o := range list {
		titles = append(titles, o.Good.Title)
	}
	return titles
}

func TestChangesReachEarlierBuyersOfDynamicBundlesOnly(t *testing.T) {
	s := openSite(t)
	for kind, follows := range map[shop.BundleKind]bool{shop.BundleDynamic: true, shop.BundleOneOff: false} {
		for _, nested := range []bool{false, true} {
			b, old, fresh := s.NewBuyer(t), s.AddGood(t, shop.Good{}), s.AddGood(t, shop.Good{})
			changed := s.AddGood(t, shop.Good{Bundle: bundleOf(kind, old)})
			sold := changed
			if nested {
				changed = s.AddGood(t, shop.Good{Bundle: bundleOf(shop.BundleDynamic, old)})
				sold = s.AddGood(t, shop.Good{Bundle: bundleOf(kind, changed)})
			}
			p := buy(t, s.Shop, b, sold.ID)
			wantError(t, s.refusal(t, b, old.ID), shop.ErrOwned)
			edit(t, s.Shop, changed.ID, func(g *shop.Good) { g.Bundle.Items[0].Good = fresh.ID })
			wantOwns(t, s.Shop, b.Account, old.ID, !follows)
			wantOwns(t, s.Shop, b.Account, fresh.ID, follows)
			refund(t, s.Shop, p)
			for _, g := range []shop.Good{old, fresh, changed, sold} {
				wantOwns(t, s.Shop, b.Account, g.ID, false)
			}
		}
	}
}

func TestAnEmptyOneOffBundleStaysEmpty(t *testing.T) {
	s := openSite(t)
	b, item := s.NewBuyer(t), s.AddGood(t, shop.Good{})
	g := s.AddGood(t, shop.Good{Title: "box", Bundle: bundleOf(shop.BundleOneOff)})
	buy(t, s.Shop, b, g.ID)
	edit(t, s.Shop, g.ID, func(g *shop.Good) { g.Bundle = bundleOf(shop.BundleDynamic, item) })
	wantList(t, "the owned goods", s.owned(t, b.Account), "box")
}

func TestABundlesTermsHoldForItsItemsAndAnItemOpensNothingElse(t *testing.T) {
	s := openSite(t)
	one, two := s.AddGood(t, shop.Good{Title: "one"}), s.AddGood(t, shop.Good{Title: "two"})
	g := s.AddGood(t, shop.Good{Title: "both", Terms: shop.Terms{Validity: day}, Bundle: bundleOf(shop.BundleOneOff, one, two)})
	b := s.NewBuyer(t)
	buy(t, s.Shop, b, one.ID)
	wantList(t, "the owned goods", s.owned(t, b.Account), "one")
	buy(t, s.Shop, b, g.ID)
	wantList(t, "the owned goods", s.owned(t, b.Account), "one", "both", "two")
	s.wantEnd(t, b.Account, two.ID, s.Now().Add(day))
	wantOwns(t, s.Shop, b.Account, one.ID, true)

	wantList(t, "the items", s.listing(t, g.ID).Includes, "one", "two")
	edit(t, s.Shop, g.ID, func(g *shop.Good) { g.Bundle.HideItems = true })
	wantList(t, "the items", s.listing(t, g.ID).Includes)
}

func TestABundleCannotHoldItselfOrAnUnknownGood(t *testing.T) {
	s := openSite(t)
	inner := s.AddGood(t, shop.Good{Bundle: bundleOf(shop.BundleDynamic)})
	middle := s.AddGood(t, shop.Good{Bundle: bundleOf(shop.BundleOneOff, inner)})
	outer := s.AddGood(t, shop.Good{Bundle: bundleOf(shop.BundleDynamic, middle, inner)})
	for _, item := range []shop.Good{inner, middle, outer, {ID: "unknown"}} {
		wantKind(t, s.EditGoods(t.Context(), shop.Edit{Good: inner.ID, Apply: func(g *shop.Good) error {
			g.Bundle = bundleOf(shop.BundleDynamic, item)
			return nil
		}})[0].Err, shop.Invalid)
	}
}

func TestDeclaredBundlesFollowTheConfiguration(t *testing.T) {
	declare := func(id string, items ...shop.Good) shop.Good {
		return shop.Good{ID: id, Title: id, Price: amount(t, "1 USD"), Bundle: bundleOf(shop.BundleDynamic, items...)}
	}
	one, two := declare("one"), declare("two")
	s := openSite(t, func(c *shop.Config) { c.Declared = []shop.Good{one, two, declare("all", one)} })
	b, stored := s.NewBuyer(t), s.AddGood(t, shop.Good{Title: "stored", Bundle: bundleOf(shop.BundleDynamic, declare("all"))})
	buy(t, s.Shop, b, stored.ID)
	wantList(t, "the owned goods", s.owned(t, b.Account), "stored", "all", "one")
	s.Shop = s.Reload(t, shop.Config{Declared: []shop.Good{one, two, declare("all", two)}})
	wantList(t, "the owned goods", s.owned(t, b.Account), "stored", "all", "two")

	for want, goods := range map[string][]shop.Good{
		"includes itself": {declare("one", two), declare("two", one)},
		"is not the id":   {declare("one", stored)},
	} {
		if err := (shop.Config{Declared: goods}).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkTheWallOfAGoodInABundle(b *testing.B) {
	for _, size := range []int{10, 1000, 10_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			s := shoptest.Open(b, withSandbox(shop.Config{}))
			add := shop.Edit{Apply: func(g *shop.Good) error { g.Title, g.Price = "A page", amount(b, "1 USD"); return nil }}
			all := shop.Bundle{Kind: shop.BundleDynamic}
			for _, added := range s.EditGoods(b.Context(), slices.Repeat([]shop.Edit{add}, size)...) {
				all.Items = append(all.Items, shop.Item{Good: added.Good.ID})
			}
			s.AddGood(b, shop.Good{Bundle: all})
			for b.Loop() {
				if list, err := s.Offered(b.Context(), []string{all.Items[0].Good}, 50); len(list) != 2 {
					b.Fatal(list, err)
				}
			}
		})
	}
}
