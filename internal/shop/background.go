package shop

import (
	"context"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/provider"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/liverate"
)

// Run does the shop's background work until ctx ends.
func (s *Shop) Run(ctx context.Context) {
	var workers sync.WaitGroup
	defer workers.Wait()
	report := func(name string, err error) {
		if err != nil && !errors.Is(err, ctx.Err()) {
			s.Log().Error(name+" could not reach the store", zap.Error(err))
		}
	}
	repeat := func(period time.Duration, name string, work func(context.Context) error) {
		for ok := true; ok; ok = model.Sleep(ctx, period) {
			report(name, work(ctx))
		}
	}
	for _, p := range s.settings.Config.Providers {
		if watcher, ok := p.(provider.Watcher); ok {
			workers.Go(func() { watcher.Watch(ctx, s) })
		}
	}
	workers.Go(func() { s.KeepSavingCounts(ctx) })
	workers.Go(func() { s.keepSavingWebhookTimes(ctx) })
	workers.Go(func() {
		for ok := len(s.settings.Config.Feeds) > 0; ok; ok = model.Sleep(ctx, liverate.RefreshEvery) {
			s.RefreshRates(ctx)
		}
	})
	for _, to := range s.settings.Config.Endpoints {
		workers.Go(func() {
			repeat(model.SweepEvery, "outgoing webhooks", func(ctx context.Context) error { return s.Notify(ctx, to) })
		})
	}
	workers.Go(func() { report("outgoing webhooks", s.logOrphans(ctx)) })
	workers.Go(func() { report("reminders", s.QueueReminders(ctx)) })
	workers.Go(func() { repeat(time.Hour, "the count of absent goods' holders", s.RecountHolders) })
	workers.Go(func() {
		// The last result outlives a reload, so a large shop need not be read again at once.
		if last := s.db.State.HeldFeaturesAt.Load(); last == nil || model.Sleep(ctx, last.Add(time.Hour).Sub(s.Now())) {
			repeat(time.Hour, "the search for features in use", s.FindHeldFeatures)
		}
	})
	workers.Go(func() { repeat(15*time.Second, "the count of recurring revenue", s.RecountRecurring) })

	d := s.newDispatcher(func(err error) { report("background work", err) })
	defer d.workers.Wait()
	for rest := model.SweepEvery; model.Sleep(ctx, rest); {
		began := time.Now()
		_, err := d.dispatch(ctx)
		d.failed(err)
		// A long backlog takes a while to read, and must not keep a core busy.
		rest = min(max(4*time.Since(began), model.SweepEvery), model.FirstCheck)
	}
}
