package bench_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
	"github.com/caddy-paywall/caddy-paywall/storage/badger"
)

const buyerCount = 1000

// Ids, numbers and paths leave their last three digits for multiply.
func goodID(i int) string { return fmt.Sprintf("%021x000", i) }

func goodPath(i, nthCopy int) string {
	return fmt.Sprintf("/articles/%04d%03d/slack-water", i, nthCopy)
}

// inShop opens the Badger store in dir while no Caddy holds it.
func inShop(b *testing.B, dir string, fn func(*shop.Shop)) {
	b.Helper()
	store, err := badger.Open(dir, zap.NewNop())
	must(b, err)
	state, err := shop.OpenState(b.Context(), store)
	must(b, err)
	defer func() { must(b, state.Close()) }()
	s, err := shop.New(b.Context(), state, shop.Config{Name: "default"})
	must(b, err)
	fn(s)
}

// seed imports a good for each buyer, and gives it to them.
func seed(b *testing.B) (dir string, buyers []shop.Buyer) {
	b.Helper()
	return seedShop(b, buyerCount, goodID)
}

// seedShop makes as many goods as buyers, and then the further ones. Each buyer gets the good that owned names.
func seedShop(b *testing.B, count int, owned func(buyer int) string, further ...shop.GoodRow) (dir string, buyers []shop.Buyer) {
	b.Helper()
	dir, buyers = b.TempDir(), make([]shop.Buyer, count)
	price := shoptest.Amount(b, "4.99 USD")
	created := func(results []shop.Imported, err error) {
		must(b, err)
		for _, r := range results {
			if !r.Created && !r.Granted {
				b.Fatalf("a row was not imported: %+v", r)
			}
		}
	}
	inShop(b, dir, func(s *shop.Shop) {
		(&job{do: func(i int) error {
			a, err := s.EnsureAccount(b.Context(), "", "")
			if err == nil {
				buyers[i].Token, buyers[i].Secret, err = s.IssueToken(b.Context(), a.ID, shop.ScopeAccount)
			}
			return err
		}}).rate(b, clientCount, count, time.Hour)
		goods, members := make([]shop.GoodRow, count), make([]shop.Member, count)
		for i, buyer := range buyers {
			g := shop.Good{Number: int64(i+1)*1000 + 999, Title: "Slack water", Price: price, URL: "https://example.com" + goodPath(i, 0)}
			goods[i] = goodRow(goodID(i), g)
			members[i] = shop.Member{Account: buyer.Account, Good: owned(i)}
		}
		im := s.NewImport(false)
		created(im.Goods(b.Context(), slices.Concat(goods, further)))
		created(im.Members(b.Context(), members))
	})
	return dir, buyers
}

func goodRow(id string, g shop.Good) shop.GoodRow {
	return shop.GoodRow{ID: id, Build: func(shop.Good) (shop.Good, error) { return g, nil }}
}
