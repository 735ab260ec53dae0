package records

import (
	"context"
	"errors"
	"hash/maphash"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

const (
	// TrustedLag is the lag in the change feed past which every decision reads the store.
	TrustedLag = 800 * time.Millisecond
	// Past longestLag the catalogue itself may be out of date, so covered addresses are refused.
	longestLag = 5 * time.Second

	cacheShards = 256
)

var errNotCached = errors.New("not in memory")

// NeedFreshCatalogue refuses an address whose goods may have changed unseen.
func (s *DB) NeedFreshCatalogue(covered bool) error {
	limit := s.Config.FailClosedAfter
	if covered && (limit == 0 || limit > longestLag) {
		limit = longestLag
	}
	if limit > 0 && s.State.Storage.Lag() > limit {
		return ErrStoreDown
	}
	return nil
}

// readCache keeps the decoded records that recent successful reads used, until the change
// feed reports a change to them. Callers must not modify them.
type readCache struct {
	tables    []string
	shardSize int
	seed      maphash.Seed
	clock     atomic.Uint64
	shards    [cacheShards]shard
}

type shard struct {
	mu      sync.RWMutex
	records map[string]cacheEntry
	// changed is the clock at the last change to any key of this shard.
	changed uint64
}

// cacheEntry is what a key held. Its record has the type of the key's table.
type cacheEntry struct {
	record any
	found  bool
}

func newReadCache(store storage.Store, shardSize int, tables ...string) *readCache {
	rc := &readCache{tables: tables, shardSize: shardSize, seed: maphash.MakeSeed()}
	for _, name := range tables {
		store.Watch(name+"/", rc.invalidate, rc.invalidateAll)
	}
	return rc
}

func (rc *readCache) shard(key string) *shard {
	return &rc.shards[maphash.String(rc.seed, key)%cacheShards]
}

func (rc *readCache) get(key []byte) (cacheEntry, bool) {
	s := &rc.shards[maphash.Bytes(rc.seed, key)%cacheShards] // as shard does for a string
	s.mu.RLock()
	defer s.mu.RUnlock()
	r, known := s.records[string(key)]
	return r, known
}

// put caches a record whose read began when the clock was at since, unless it may have
// changed after that.
func (rc *readCache) put(since uint64, key string, r cacheEntry) {
	s := rc.shard(key)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.changed > since {
		return
	}
	if s.records == nil {
		s.records = map[string]cacheEntry{}
	}
	for other := range s.records {
		if len(s.records) < rc.shardSize {
			break
		}
		delete(s.records, other) // a map's order is random
	}
	s.records[key] = r
}

func (rc *readCache) invalidate(changes []storage.Change) {
	for _, c := range changes {
		s := rc.shard(c.Key)
		s.mu.Lock()
		delete(s.records, c.Key)
		s.changed = rc.clock.Add(1)
		s.mu.Unlock()
	}
}

func (rc *readCache) invalidateAll() {
	for i := range rc.shards {
		s := &rc.shards[i]
		s.mu.Lock()
		s.records, s.changed = nil, rc.clock.Add(1)
		s.mu.Unlock()
	}
}

// CachedView is View through the read cache. Only results that cacheable accepts, such as
// an allowed decision, are cached. Any other is always checked against the store, so a
// purchase on another node counts at once, and strangers cannot fill the cache.
func CachedView[T any](ctx context.Context, s *DB, fn func(*Tx) (T, error), cacheable func(T) bool) (T, error) {
	return CachedViewIn(ctx, s, s.State.cache, fn, cacheable)
}

// CachedViewIn is CachedView with a cache of the caller's choice.
func CachedViewIn[T any](ctx context.Context, s *DB, rc *readCache, fn func(*Tx) (T, error), cacheable func(T) bool) (T, error) {
	if s.State.Storage.Lag() < TrustedLag {
		t := &Tx{cache: rc, Now: s.Now(), Aliases: s.Aliases()}
		if result, err := fn(t); err == nil && t.Err == nil && cacheable(result) {
			return result, nil
		}
	}
	since, read := rc.clock.Load(), map[string]cacheEntry{}
	result, err := QuickView(ctx, s, func(t *Tx) (T, error) {
		clear(read) // an earlier run may have read guesses
		t.read, t.noted = read, rc.tables
		return fn(t)
	})
	if err == nil && cacheable(result) {
		for key, r := range read {
			rc.put(since, key, r)
		}
	}
	return result, err
}

func (tb Table[T]) getCached(t *Tx, key []byte) (record T, found bool) {
	r, known := t.cache.get(key)
	if !known {
		t.Err = errNotCached
	}
	record, _ = r.record.(T)
	return record, r.found
}

func (tb Table[T]) note(t *Tx, key string, record T, found bool) {
	if slices.Contains(t.noted, string(tb)) {
		t.read[key] = cacheEntry{record, found}
	}
}
