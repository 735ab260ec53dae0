package shop

import (
	"context"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/catalog"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/settings"
)

// EditGoods applies edits in order. Each succeeds or fails alone, and they
// share as few commits as the store allows.
func (s *Shop) EditGoods(ctx context.Context, edits ...catalog.Edit) []catalog.Edited {
	results := s.CommitEdits(ctx, edits)
	var saved []model.Good
	for i, r := range results {
		if r.Err == nil && edits[i].Apply != nil {
			results[i].Warnings = s.Warnings(r.Good)
			saved = append(saved, r.Good)
		}
	}
	s.LogWarnings(saved)
	return results
}

// warnOfGoods logs what is doubtful about the declared goods, and who holds an absent one.
func (s *Shop) warnOfGoods(ctx context.Context) error {
	s.LogWarnings(slices.DeleteFunc(slices.Clone(s.DeclaredGoods()), func(g model.Good) bool { return g.Status == model.StatusDeleted }))
	s.LogReusedIDs()
	s.settings.Config.Diagnosers = append(slices.Clip(s.settings.Config.Diagnosers), DiagnoserFunc(diagnoseAbsent))
	absent, err := s.FindAbsent(ctx)
	s.LogFindings(absent)
	return err
}

// LogWarnings logs the declared goods' warnings as New would, but opens no store.
func LogWarnings(c settings.Config) {
	s := newShop(new(records.State), c)
	declared := slices.Clone(c.Declared)
	for i := range declared {
		declared[i].Declared = true
	}
	s.LogWarnings(declared)
}

func diagnoseAbsent(ctx context.Context, s *Shop) []model.Diagnostic {
	found, _ := s.FindAbsent(ctx) // diagnoseRecords reports a store that cannot be read
	return found
}

// LogCouponWarnings logs what is doubtful about the declared coupons, and opens no store.
func LogCouponWarnings(c Config) {
	s := newShop(new(records.State), c)
	s.LogFindings(s.DeclaredCouponFindings())
}
