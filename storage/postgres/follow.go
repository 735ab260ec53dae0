package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/feed"
)

const (
	// Asking, where LISTEN could wait, also proves that nothing has been missed.
	pollEvery = 200 * time.Millisecond
	// Far less than the hour for which deletions are kept for watchers.
	longestGap = time.Minute
)

// following is this node's place in the change feed.
type following struct {
	mu        sync.Mutex
	followers []feed.Follower
	// forget tells each watcher that it may have missed changes.
	forget []func()
	broken bool

	// seen is the last commit that the followers know of, and prefixes are theirs.
	// Both change under mu, but the writer reads them without waiting for a poll.
	seen     atomic.Int64
	prefixes atomic.Pointer[[][]byte]
	// loaded holds the prefixes given to Follow.
	loaded atomic.Pointer[[]string]
	// current is when the followers last knew everything, counted from epoch.
	current atomic.Int64
	epoch   time.Time
}

func (f *following) add(follower feed.Follower) {
	f.followers = append(f.followers, follower)
	f.prefixes.Store(new(append(slices.Clone(*f.prefixes.Load()), []byte(follower.Prefix))))
}

func (f *following) loads(key string) bool {
	loaded := f.loaded.Load()
	return loaded != nil && slices.ContainsFunc(*loaded, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
}

func (s *store) Lag() time.Duration {
	return time.Since(s.follow.epoch) - time.Duration(s.follow.current.Load())
}

func (s *store) Follow(ctx context.Context, prefix string, fn func([]storage.Change)) error {
	f, follower := &s.follow, feed.Follower{Prefix: prefix, Tell: fn}
	return s.guard.While(ctx, func() error {
		f.mu.Lock()
		defer f.mu.Unlock()
		// One snapshot brings the others to the point where this one starts.
		if err := s.catchUp(ctx, func(r reader) error { return feed.Load(r, follower) }); err != nil {
			return err
		}
		loaded := []string{prefix}
		if others := f.loaded.Load(); others != nil {
			loaded = append(loaded, *others...)
		}
		f.loaded.Store(&loaded)
		f.add(follower)
		return s.catchUp(ctx, nil) // the load may have been long
	})
}

func (s *store) Watch(prefix string, fn func([]storage.Change), forget func()) {
	f := &s.follow
	f.mu.Lock()
	defer f.mu.Unlock()
	f.add(feed.Follower{Prefix: prefix, Tell: fn})
	f.forget = append(f.forget, forget)
}

func (s *store) poll() {
	tick := time.NewTicker(pollEvery)
	defer tick.Stop()
	for {
		select {
		case <-s.stop:
			return
		case <-tick.C:
			s.follow.mu.Lock()
			s.refresh()
			s.follow.mu.Unlock()
		}
	}
}

func (s *store) refresh() {
	f := &s.follow
	err := s.catchUp(context.Background(), nil)
	switch {
	case err != nil && !f.broken:
		s.log.Error("lost the change feed; covered addresses get 503 until it is back", zap.Error(err))
		s.eachPool((*pgxpool.Pool).Reset) // the other connections are probably dead too
	case err == nil && f.broken:
		s.log.Info("caught up with the change feed")
	}
	f.broken = err != nil
}

// catchUp publishes what has changed, and runs then on the same snapshot.
func (s *store) catchUp(ctx context.Context, then func(reader) error) error {
	f := &s.follow
	began := time.Since(f.epoch)
	head, seen := int64(-1), f.seen.Load()
	readHead := statement{sql: `SELECT seq FROM paywall_head`, each: func(row [][]byte) { head = readBigint(row[0]) }}
	return within(ctx, s.feed, append(plain(s.beginRead...), readHead), func(r reader) error {
		if head < 0 {
			return errNoHead
		}
		// While we were away, a failover may have lost commits and used their numbers again.
		doubted := f.broken || head < seen
		if doubted || s.Lag() > longestGap {
			for _, forget := range f.forget {
				forget()
			}
		}
		if head < seen {
			s.log.Error("the database has gone back in time, as after a restore or a failover; reading it again")
		}
		if head > seen {
			if err := f.publishSince(r); err != nil {
				return err
			}
		}
		if doubted {
			if err := f.loadAgain(r); err != nil {
				return err
			}
		}
		f.seen.Store(head)
		f.current.Store(int64(began))
		if then != nil {
			return then(r)
		}
		return nil
	})
}

// loadAgain gives every value again to the followers that were given all at first.
func (f *following) loadAgain(r reader) error {
	for _, follower := range f.followers {
		if f.loads(follower.Prefix) {
			if err := feed.Load(r, follower); err != nil {
				return err
			}
		}
	}
	return nil
}

// publishSince gives the followers each of their keys that has changed, as it is now.
func (f *following) publishSince(r reader) error {
	err := r.send(statement{sql: `DECLARE changes NO SCROLL CURSOR FOR ` + changesSince, args: []argument{bigint(f.seen.Load()), byteas(*f.prefixes.Load())}})
	for more := true; more && err == nil; {
		var page []storage.Change
		page, err = r.changes(fmt.Sprintf(`FETCH %d FROM changes`, feedPage))
		feed.Publish(f.followers, page)
		more = len(page) == feedPage
	}
	return err
}
