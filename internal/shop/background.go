package shop

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/liverate"
)

// Run does the shop's background work until ctx ends.
func (s *Shop) Run(ctx context.Context) {
	var workers sync.WaitGroup
	defer workers.Wait()
	repeat := func(period time.Duration, name string, work func(context.Context) error) {
		for ok := true; ok; ok = pause(ctx, period) {
			if err := work(ctx); err != nil && !errors.Is(err, ctx.Err()) {
				s.log.Error(name+" could not reach the store", zap.Error(err))
			}
		}
	}
	for _, p := range s.config.Providers {
		if watcher, ok := p.(Watcher); ok {
			workers.Go(func() { watcher.Watch(ctx, s) })
		}
	}
	workers.Go(func() { s.probeCollectors(ctx) })
	workers.Go(func() { s.keepSavingCounts(ctx) })
	workers.Go(func() {
		for ok := len(s.config.Feeds) > 0; ok; ok = pause(ctx, liverate.RefreshEvery) {
			s.RefreshRates(ctx)
		}
	})
	for _, to := range s.config.Endpoints {
		workers.Go(func() {
			repeat(sweepEvery, "outgoing webhooks", func(ctx context.Context) error { return s.Notify(ctx, to) })
		})
	}
	workers.Go(func() { repeat(time.Hour, "outgoing webhooks", s.DropOrphans) })
	if pause(ctx, sweepEvery) {
		repeat(sweepEvery, "background work", s.Sweep)
	}
}

// pause waits for d, and reports false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// survive, when deferred, turns a provider's panic into an error, which would
// otherwise end every site that Caddy serves.
func survive(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic: %v", p)
	}
}
