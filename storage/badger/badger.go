// Package badger is the default store: an embedded Badger database with synced
// writes and a small footprint.
package badger

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	badgerdb "github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

const (
	collectEvery = 30 * time.Minute
	followPage   = 1024
)

type store struct {
	db  *badgerdb.DB
	log *zap.Logger

	// open is held shared by every call, since Badger may panic once closed.
	open   sync.RWMutex
	closed bool

	queue   chan *update
	stop    chan struct{}
	workers sync.WaitGroup

	// committing orders a new follower's first load against commits.
	committing sync.Mutex
	followers  []follower
}

type follower struct {
	prefix string
	fn     func([]storage.Change)
}

// Open opens or creates the database in dir, which only one process can hold.
func Open(dir string, log *zap.Logger) (storage.Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("creating the store's directory: %w", err)
	}
	db, err := badgerdb.Open(badgerdb.DefaultOptions(dir).
		WithSyncWrites(true).
		WithMemTableSize(8 << 20).
		WithNumMemtables(2).
		WithValueLogFileSize(16 << 20).
		WithCompression(options.None).
		WithBlockCacheSize(0).
		WithNumCompactors(2).
		WithDetectConflicts(false). // there is one writer
		WithMetricsEnabled(false).
		WithLogger(logger{log.Sugar()}))
	if err != nil {
		return nil, fmt.Errorf("opening the store in %s: %w", dir, err)
	}
	s := &store{db: db, log: log, queue: make(chan *update, maxGroup), stop: make(chan struct{})}
	s.workers.Go(s.write)
	s.workers.Go(s.collectGarbage)
	return s, nil
}

// enter keeps the store open until the caller releases s.open.
func (s *store) enter(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.open.RLock()
	if s.closed {
		s.open.RUnlock()
		return storage.ErrClosed
	}
	return nil
}

func (s *store) View(ctx context.Context, fn func(storage.Reader) error) error {
	if err := s.enter(ctx); err != nil {
		return err
	}
	defer s.open.RUnlock()
	return s.db.View(func(txn *badgerdb.Txn) error { return fn(reader{txn}) })
}

func (s *store) Update(ctx context.Context, fn func(storage.Tx) error) error {
	if err := s.enter(ctx); err != nil {
		return err
	}
	defer s.open.RUnlock()
	u := &update{fn: fn, done: make(chan error, 1)}
	select {
	case s.queue <- u:
		// Once queued it may commit, so the caller must learn the outcome.
		return <-u.done
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *store) Follow(ctx context.Context, prefix string, fn func([]storage.Change)) error {
	return s.View(ctx, func(storage.Reader) error {
		s.committing.Lock()
		defer s.committing.Unlock()
		txn := s.db.NewTransaction(false) // a snapshot taken under the lock
		defer txn.Discard()
		var page []storage.Change
		err := reader{txn}.Scan(prefix, "", func(key string, value []byte) (bool, error) {
			page = append(page, storage.Change{Key: key, Value: append([]byte(nil), value...)})
			if len(page) == followPage {
				fn(page)
				page = nil
			}
			return true, ctx.Err()
		})
		if err != nil {
			return err
		}
		if len(page) > 0 {
			fn(page)
		}
		s.followers = append(s.followers, follower{prefix, fn})
		return nil
	})
}

func (s *store) publish(changes []storage.Change) {
	for _, f := range s.followers {
		var theirs []storage.Change
		for _, c := range changes {
			if strings.HasPrefix(c.Key, f.prefix) {
				theirs = append(theirs, c)
			}
		}
		if len(theirs) > 0 {
			f.fn(theirs)
		}
	}
}

func (s *store) Close() error {
	s.open.Lock()
	defer s.open.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	close(s.stop)
	s.workers.Wait()
	return s.db.Close()
}

func (s *store) collectGarbage() {
	tick := time.NewTicker(collectEvery)
	defer tick.Stop()
	for {
		select {
		case <-s.stop:
			return
		case <-tick.C:
			if err := s.db.RunValueLogGC(0.5); err != nil && !errors.Is(err, badgerdb.ErrNoRewrite) {
				s.log.Warn("value log collection failed", zap.Error(err))
			}
		}
	}
}

// logger keeps Badger's routine chatter at debug level.
type logger struct{ *zap.SugaredLogger }

func (l logger) Warningf(format string, args ...any) { l.Warnf(format, args...) }
func (l logger) Infof(format string, args ...any)    { l.Debugf(format, args...) }
