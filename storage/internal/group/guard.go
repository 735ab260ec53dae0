package group

import (
	"context"
	"sync"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Guard keeps a store open while calls are under way.
type Guard struct {
	mu     sync.RWMutex
	closed bool
}

// While runs fn unless the store is closed or ctx has ended.
func (g *Guard) While(ctx context.Context, fn func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	g.mu.RLock()
	defer g.mu.RUnlock()
	if g.closed {
		return storage.ErrClosed
	}
	return fn()
}

// Close waits for the calls under way, and then runs release, once.
func (g *Guard) Close(release func() error) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.closed {
		return nil
	}
	g.closed = true
	return release()
}
