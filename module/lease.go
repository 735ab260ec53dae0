package module

import (
	"context"
	"errors"
	"sync"

	"github.com/caddyserver/caddy/v2"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// openBooks carries stores across a reload, where the new configuration starts
// before the old one stops and a second open would fail on the lock.
var openBooks = caddy.NewUsagePool()

type pooledBooks struct{ *shop.Books }

func (b pooledBooks) Destruct() error { return b.Close() }

// lease is one configuration's hold on pooled books. Releasing a hold that was
// never taken would close the running configuration's store.
type lease struct {
	mu       sync.Mutex
	key      string
	released bool
}

func (l *lease) take(spec storeSpec) (*shop.Books, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.released {
		return nil, storage.ErrClosed
	}
	pooled, _, err := openBooks.LoadOrNew(spec.key+spec.settings, func() (caddy.Destructor, error) {
		store, err := spec.open()
		if err != nil {
			return nil, err
		}
		books, err := shop.OpenBooks(context.Background(), store)
		if err != nil {
			return nil, errors.Join(err, store.Close())
		}
		return pooledBooks{books}, nil
	})
	if err != nil {
		return nil, err
	}
	l.key = spec.key + spec.settings
	return pooled.(pooledBooks).Books, nil
}

func (l *lease) release() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.key != "" && !l.released {
		_, err = openBooks.Delete(l.key)
	}
	l.released = true
	return err
}
