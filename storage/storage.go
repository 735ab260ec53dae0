// Package storage defines what a shop needs from a database: ordered keys,
// serialisable transactions and a change feed. It knows nothing of goods.
package storage

import (
	"context"
	"errors"
	"time"
)

var (
	// ErrNotFound is returned by Get for a key that holds no value.
	ErrNotFound = errors.New("storage: key not found")
	// ErrClosed is returned by every call on a closed store.
	ErrClosed = errors.New("storage: store is closed")
	// ErrTooLarge is returned by Update when one transaction writes more than
	// the store can commit at once. Nothing was written.
	ErrTooLarge = errors.New("storage: transaction is too large")
)

// Store is a durable, ordered key-value store, safe for concurrent use. Keys are
// UTF-8 text.
type Store interface {
	// View runs fn on a consistent snapshot.
	View(ctx context.Context, fn func(Reader) error) error

	// Update runs fn in a serialisable transaction and returns once its writes
	// are durable and this process's followers have seen them. If fn fails,
	// nothing is written. fn may run more than once, so it must have no effect
	// outside the transaction, and it must not call the store.
	Update(ctx context.Context, fn func(Tx) error) error

	// Follow gives fn every value under prefix, returns, and from then on gives
	// it every change under prefix in commit order, until the store closes.
	// Of another node's changes to one key, it may give only the latest.
	// Calls never overlap. fn must be quick and must not call the store.
	Follow(ctx context.Context, prefix string, fn func([]Change)) error

	// Watch is Follow for a cache: it gives no values at first, and calls forget
	// if it may have missed changes.
	Watch(prefix string, fn func([]Change), forget func())

	// Lag is how long ago followers last knew of every other node's change.
	Lag() time.Duration

	// Cramped reports that space is running out. Update still works, but what is
	// left should be kept for the writes that matter most.
	Cramped() bool

	// Close waits for running transactions and releases the store.
	Close() error
}

// Reader reads within a transaction.
type Reader interface {
	// Get returns the value of key, or ErrNotFound.
	Get(key string) ([]byte, error)

	// Scan calls fn for each key in the range, until fn returns false or an
	// error. The value is valid only during the call. fn may read, but must not write.
	Scan(r Range, fn func(key string, value []byte) (more bool, err error)) error
}

// Range is the keys with a prefix, in order.
type Range struct {
	Prefix string
	// After, if set, leaves out that key and those that come before it in the scan.
	After    string
	Backward bool
}

// Bounds gives the range as the keys from first up to, but without, end.
func (r Range) Bounds() (first, end string) {
	first, end = r.Prefix, r.Prefix+"\xff" // UTF-8 has no such byte
	switch {
	case r.After == "":
	case r.Backward:
		end = min(end, r.After)
	default:
		first = max(first, r.After+"\x00")
	}
	return first, end
}

// Tx reads and writes within a transaction. Reads see its own writes.
type Tx interface {
	Reader

	// Set stores value, which the caller must not change afterwards.
	Set(key string, value []byte) error

	// Delete removes key. An absent key is no error.
	Delete(key string) error
}

// Change is one committed write.
type Change struct {
	Key     string
	Value   []byte
	Deleted bool
}
