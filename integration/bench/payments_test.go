package bench_test

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/badger"
)

const payerCount = 64

// payments compares concurrent payments through the admin API with the commits
// of one writer on the same disk, then kills Caddy and counts them.
func payments(b *testing.B, r *run) {
	r.need(b, "payments")
	dir, buyers := seed(b)
	c := harness.Start(b, shopSite("storage badger "+dir, "respond 404"))
	client := c.Admin()
	client.HTTP.Transport = &http.Transport{MaxIdleConnsPerHost: payerCount}
	var made atomic.Int64
	pay := func() error {
		n := int(made.Add(1) - 1)
		buyer := n % buyerCount
		unowned := (buyer + 1 + n/buyerCount) % buyerCount
		resp, err := client.Try(http.MethodPost, "/v1/payments", fmt.Sprintf(
			`{"reference": "r%d", "account": %q, "good": %q, "amount": 499, "currency": "USD"}`, n, buyers[buyer].Account, goodID(unowned),
		), "Content-Type", "application/json")
		if err == nil && resp.Status != http.StatusOK {
			return fmt.Errorf("paying: %v", resp)
		}
		return err
	}

	plain, err := badger.Open(b.TempDir(), zap.NewNop())
	must(b, err)
	defer func() { must(b, plain.Close()) }()
	commit := func() error {
		return plain.Update(b.Context(), func(tx storage.Tx) error { return tx.Set("key", []byte(page)) })
	}

	together := func() float64 { return repeat(b, payerCount, pay) }
	paid := r.interleave(1, func() float64 { return repeat(b, 1, commit) }, together)[0]
	profile(b, c, "payments", together)
	c.Kill()
	inShop(b, dir, func(s *shop.Shop) {
		kept, err := s.Payments(b.Context(), shop.PaymentFilter{}, shop.Page{})
		must(b, err)
		if int64(len(kept)) != made.Load() {
			b.Fatalf("%d payments were acknowledged, and %d kept", made.Load(), len(kept))
		}
	})
	either := target{">= 10, or 2000/s", func(ratio float64) bool { return ratio >= 10 || median(paid.rates) >= 2000 }}
	r.add("payments", paid.ratios, either, paid.note("commits/s"))
}

// repeat has some workers call fn for a second, and gives the calls a second.
func repeat(b *testing.B, workers int, fn func() error) float64 {
	b.Helper()
	var calls atomic.Int64
	var working sync.WaitGroup
	errs, began := make([]error, workers), time.Now()
	for i := range workers {
		working.Go(func() {
			for ; errs[i] == nil && time.Since(began) < time.Second; calls.Add(1) {
				errs[i] = fn()
			}
		})
	}
	working.Wait()
	for _, err := range errs {
		must(b, err)
	}
	return float64(calls.Load()) / time.Since(began).Seconds()
}
