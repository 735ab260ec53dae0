// Package shoptest opens shops for tests, on real Badger and a clock that the
// test moves.
package shoptest

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/badger"
)

// Shop is a shop with its test controls.
type Shop struct {
	*shop.Shop
	Clock *Clock
	Store *Store

	state *shop.State
}

// Open opens an empty shop. The clock replaces c.Now. Except in a benchmark,
// a transaction that may be run several times always is.
func Open(t testing.TB, c shop.Config) *Shop {
	t.Helper()
	db, err := badger.Open(t.TempDir(), zap.NewNop())
	Must(t, err)
	t.Cleanup(func() { Must(t, db.Close()) })
	s := &Shop{Clock: &Clock{start: time.Now().Truncate(time.Second)}, Store: &Store{Store: db}}
	if _, measuring := t.(*testing.B); !measuring {
		s.Store.Store = &rerunning{Store: db}
	}
	s.state, err = shop.OpenState(t.Context(), s.Store)
	Must(t, err)
	return s.Reload(t, c)
}

// Reload opens the same state under another configuration.
func (s *Shop) Reload(t testing.TB, c shop.Config) *Shop {
	t.Helper()
	if c.Now = s.Clock.Now; c.Name == "" {
		c.Name = "default"
	}
	next := *s
	var err error
	next.Shop, err = shop.New(t.Context(), s.state, c)
	Must(t, err)
	return &next
}

// AddGood stores a good, with a title and a price of 4.99 USD unless it has them.
func (s *Shop) AddGood(t testing.TB, g shop.Good) shop.Good {
	t.Helper()
	if g.Title == "" {
		g.Title = "A good"
	}
	if g.Price.Currency == "" {
		g.Price = Amount(t, "4.99 USD")
	}
	result := s.EditGoods(t.Context(), shop.Edit{Apply: func(fresh *shop.Good) error {
		g.ID, g.Created = fresh.ID, fresh.Created
		*fresh = g
		return nil
	}})[0]
	Must(t, result.Err)
	return result.Good
}

// NewBuyer makes an account and a token for it.
func (s *Shop) NewBuyer(t testing.TB) shop.Buyer {
	t.Helper()
	a, err := s.EnsureAccount(t.Context(), "", "")
	Must(t, err)
	token, secret, err := s.IssueToken(t.Context(), a.ID, shop.ScopeAccount)
	Must(t, err)
	return shop.Buyer{Token: token, Secret: secret}
}

// Owns reports whether the account may have the good now.
func (s *Shop) Owns(t testing.TB, account, good string) bool {
	t.Helper()
	d, err := s.Decide(t.Context(), account, good)
	Must(t, err)
	return d.Allowed()
}

// Pass moves the clock, and does the background work that falls due.
func (s *Shop) Pass(t testing.TB, d time.Duration) {
	t.Helper()
	s.Clock.Advance(d)
	Must(t, s.Sweep(t.Context()))
}

// WantSound fails the test if any record differs from what the ledger gives.
func (s *Shop) WantSound(t testing.TB) {
	t.Helper()
	found, err := shop.Check(context.Background(), s.Store.Store, s.Clock.Now)
	if err != nil || found.Total > 0 {
		t.Errorf("the check found %v, with error %v", found.Differences, err)
	}
}

// Amount reads text such as "4.99 USD".
func Amount(t testing.TB, text string) money.Amount {
	t.Helper()
	value, code, _ := strings.Cut(text, " ")
	a, err := money.Parse(value, code)
	Must(t, err)
	return a
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Clock stands still until it is advanced.
type Clock struct {
	start  time.Time
	passed atomic.Int64
}

// Now is the clock's time.
func (c *Clock) Now() time.Time { return c.start.Add(time.Duration(c.passed.Load())) }

// Advance moves the clock forward.
func (c *Clock) Advance(d time.Duration) { c.passed.Add(int64(d)) }

// Store is a real store that counts its updates and can be made to fail.
type Store struct {
	storage.Store
	Updates               atomic.Int64
	FailReads, FailWrites atomic.Bool
	NearlyFull            atomic.Bool
}

var errInjected = errors.New("the disk failed")

// View implements storage.Store.
func (s *Store) View(ctx context.Context, fn func(storage.Reader) error) error {
	if s.FailReads.Load() {
		return errInjected
	}
	return s.Store.View(ctx, fn)
}

// Cramped implements storage.Store.
func (s *Store) Cramped() bool { return s.NearlyFull.Load() || s.Store.Cramped() }

// Lag implements storage.Store. A store that cannot be read has a lagging change feed too.
func (s *Store) Lag() time.Duration {
	if s.FailReads.Load() {
		return time.Second
	}
	return s.Store.Lag()
}

// Update implements storage.Store.
func (s *Store) Update(ctx context.Context, fn func(storage.Tx) error) error {
	if s.Updates.Add(1); s.FailWrites.Load() {
		return errInjected
	}
	return s.Store.Update(ctx, fn)
}
