package records

import (
	"context"
	"fmt"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Tx is a transaction that remembers the store's first failure. After one,
// reads find nothing, writes do nothing, and the transaction fails with it
// whatever the rules concluded, so the rules need not check each step.
type Tx struct {
	Reader storage.Reader
	Writer storage.Tx
	Now    time.Time
	Err    error
	// With cache set, reads come from it and not from Reader. Otherwise read collects the
	// records of the noted tables, for the cache.
	cache *readCache
	read  map[string]cacheEntry
	noted []string // tables
	// audit is set when a seller acts.
	audit *auditWriter
	Paid  []model.Payment
	// pending is set when anyone is told of events or changes.
	pending *pendingEvents
	// Aliases resolves renamed goods. It is nil in a transaction that DB did not open.
	Aliases *aliases
	// Listed caches, by account, the grants of a FrozenHolding's list.
	Listed map[string][]model.Grant
}

// Finish returns the store's failure if there was one, and otherwise err.
func (t *Tx) Finish(err error) error {
	if t.Err != nil {
		return fmt.Errorf("store: %w", t.Err)
	}
	return err
}

// View runs fn in one read-only transaction.
func View[T any](ctx context.Context, s *DB, fn func(*Tx) (T, error)) (T, error) {
	var result T
	err := s.State.Storage.View(ctx, func(r storage.Reader) (err error) {
		t := &Tx{Reader: r, Now: s.Now(), Aliases: s.Aliases()}
		result, err = fn(t)
		return t.Finish(err)
	})
	return model.ValueOrZero(result, err)
}

// QuickView is View for a function that reads a few records and has no other effect. It may
// run more than once, as Update's does, which saves round trips on PostgreSQL.
func QuickView[T any](ctx context.Context, s *DB, fn func(*Tx) (T, error)) (T, error) {
	return View(storage.AllowGuesses(ctx), s, fn)
}

// Update runs fn in one read-write transaction. It may run it more than once, and all but the
// last run may read wrong values: see storage.AllowGuesses. What it writes may grow with an
// account's history, and cannot be split, so the store is asked to take a large transaction.
func Update[T any](ctx context.Context, s *DB, fn func(*Tx) (T, error)) (T, error) {
	return transact(storage.AllowLarge(ctx), s, fn)
}

// ChangeBatch is Change for a caller who splits its work on storage.ErrTooLarge.
func (s *DB) ChangeBatch(ctx context.Context, fn func(*Tx) error) error {
	_, err := transact(ctx, s, func(t *Tx) (struct{}, error) { return struct{}{}, fn(t) })
	return err
}

func transact[T any](ctx context.Context, s *DB, fn func(*Tx) (T, error)) (T, error) {
	var result T
	var t *Tx
	err := s.State.Storage.Update(storage.AllowGuesses(ctx), func(w storage.Tx) (err error) {
		if s.State.replaced.Load() {
			return errReplaced
		}
		t = &Tx{Reader: w, Writer: w, Now: s.Now(), Aliases: s.Aliases()}
		t.startAudit(ctx)
		s.startEvents(t)
		if result, err = fn(t); err == nil {
			s.observe(t)
			s.queueEvents(t)
			err = t.writeAudit()
		}
		return t.Finish(err)
	})
	if err == nil {
		s.announce(t)
	}
	return model.ValueOrZero(result, err)
}

// Change is Update with no result.
func (s *DB) Change(ctx context.Context, fn func(*Tx) error) error {
	_, err := Update(ctx, s, func(t *Tx) (struct{}, error) { return struct{}{}, fn(t) })
	return err
}

// NextNumber increments a counter, and returns it. The first is 1.
func (t *Tx) NextNumber(counter string) int64 {
	n, _ := Counters.Get(t, counter)
	Counters.Put(t, n+1, counter)
	return n + 1
}
