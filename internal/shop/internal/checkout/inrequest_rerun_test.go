package checkout_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/coretest"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// overtaken is a store in which, after some Updates, another node drops every
// collection between two runs of the next one's function.
type overtaken struct {
	storage.Store
	after int
}

func (s *overtaken) Update(ctx context.Context, fn func(storage.Tx) error) error {
	if s.after--; s.after != -1 {
		return s.Store.Update(ctx, fn)
	}
	_ = s.Store.Update(ctx, func(tx storage.Tx) error { return errors.Join(fn(tx), errors.New("discarded")) })
	err := s.Store.Update(ctx, func(tx storage.Tx) error {
		var key string
		err := tx.Scan(storage.Range{Prefix: records.Collections.Prefix()}, func(first string, _ []byte) (bool, error) { key = first; return false, nil })
		return errors.Join(err, tx.Delete(key))
	})
	return errors.Join(err, s.Store.Update(ctx, fn))
}

// hesitant is a collector whose first attempts fail.
type hesitant struct {
	coretest.Collector
	failures, attempts int
}

func (c *hesitant) Collect(ctx context.Context, proof string) (shop.Collection, error) {
	if c.attempts++; c.attempts <= c.failures {
		return shop.Collection{Result: provider.CollectionFailed}, nil
	}
	return c.Collector.Collect(ctx, proof)
}

func (*hesitant) Trace(context.Context, string) (shop.Trace, error) {
	return shop.Trace{State: provider.TraceUnspent}, nil
}

func TestADiscardedRunDecidesNothingOfACollection(t *testing.T) {
	open := func(t *testing.T, c *hesitant) (s *shoptest.Shop, pay func() (shop.Delivery, error), overtake func(after int)) {
		c.ProviderName = "collector"
		s = shoptest.Open(t, shop.Config{Providers: []shop.Provider{c}})
		g := s.AddGood(t, shop.Good{Secret: "s"})
		a := shop.Authorization{Reference: "nonce", Proof: "proof", Amount: g.Price, Expires: s.Now().Add(time.Hour), Wanted: []string{g.ID}}
		return s, func() (shop.Delivery, error) { return s.PayInRequest(t.Context(), c, a) },
			func(after int) { s.Store.Store = &overtaken{s.Store.Store, after} }
	}
	t.Run("no money is taken", func(t *testing.T) {
		c := &hesitant{failures: 1}
		s, pay, overtake := open(t, c)
		if _, err := pay(); err == nil {
			t.Fatal("the first attempt went through")
		}
		s.Clock.Advance(20 * time.Minute) // so that even an outdated record allows a retry
		overtake(2)                       // the lease, and the note that the money is unspent
		if _, err := pay(); err == nil || c.attempts != 1 {
			t.Errorf("%d attempts to collect, and error %v", c.attempts, err)
		}
	})
	t.Run("no delivery begins", func(t *testing.T) {
		_, pay, overtake := open(t, new(hesitant))
		overtake(2) // the claim, and the settlement
		if d, err := pay(); err != nil || d.Account != "" {
			t.Errorf("delivered to %q, with error %v", d.Account, err)
		}
	})
	t.Run("no token is handed out", func(t *testing.T) {
		s, pay, overtake := open(t, new(hesitant))
		d, err := pay()
		coretest.Must(t, err)
		overtake(0)
		if secret, err := s.HandToken(t.Context(), d, true); secret != "" || err != nil {
			t.Errorf("got the secret %q, which was never stored, and error %v", secret, err)
		}
	})
}
