package report

import (
	"bytes"
	"context"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// No index leads to what buyers hold. A page reads this many records of each kind, and
// FindHeldFeatures reads the rest.
const heldPerVisit = 100

// Features says whether the shop uses coins, counted uses and package tokens: in a good,
// in its configuration, or in what a buyer still holds. It is cheap enough for every page.
func (s *Reports) Features(ctx context.Context) (model.Features, error) {
	search := heldSearch{found: s.offeredFeatures()}
	if held := s.State.HeldFeatures.Load(); held != nil {
		search.found = search.found.Or(*held)
	}
	return records.View(ctx, s.DB, func(t *records.Tx) (model.Features, error) {
		s.findHeld(t, &search, heldPerVisit)
		return search.found, nil
	})
}

// offeredFeatures are those of the goods and the configuration.
func (s *Reports) offeredFeatures() model.Features {
	f := s.State.StoredFeatures().Or(model.Features{
		Coins:         slices.ContainsFunc(s.Config.Rates, func(r money.Rate) bool { return r.From.IsCoin() || r.To.IsCoin() }),
		PackageTokens: s.Config.ListsPackages,
	})
	return f.Or(s.declaredFeatures())
}

// FindHeldFeatures reads all that buyers hold, for the features that nothing on sale needs.
func (s *Reports) FindHeldFeatures(ctx context.Context) (err error) {
	// What is on sale is searched for too, since it may be deleted before the next search.
	var search heldSearch
	first, more := true, true
	for limit := heldPerVisit; more; limit = holdingsPerPage {
		if more, err = records.View(ctx, s.DB, func(t *records.Tx) (bool, error) { return s.findHeld(t, &search, limit), nil }); err != nil {
			return err
		}
		if first && !more {
			search.found = model.Features{} // each page sees all of so small a shop, as it is then
		}
		first = false
	}
	s.State.HeldFeatures.Store(&search.found)
	s.State.HeldFeaturesAt.Store(new(s.Now()))
	return nil
}

// heldSearch is a search through what buyers hold, taken a page at a time.
type heldSearch struct {
	found model.Features
	// The last keys read.
	wallet, holding, token string
}

// findHeld reads up to limit more records for each feature that is not found yet. It reports
// whether any may be left to read.
func (s *Reports) findHeld(t *records.Tx, c *heldSearch, limit int) (more bool) {
	wallets := findAny(t, records.Wallets, &c.wallet, limit, &c.found.Coins, `:`, s.hasCoins)
	holdings := findAny(t, records.Holdings, &c.holding, limit, &c.found.Uses, `"uses":`, func(held []model.Grant) bool {
		return slices.ContainsFunc(held, func(g model.Grant) bool { return g.Uses > 0 && s.GrantStatusAt(g, t.Now).Holds() })
	})
	tokens := findAny(t, records.Tokens, &c.token, limit, &c.found.PackageTokens, `"scope":"`+string(model.ScopeContent), func(token model.Token) bool {
		return token.Scope == model.ScopeContent && !token.Device && s.Counts(token.Environment)
	})
	return wallets || holdings || tokens
}

// hasCoins counts a debt too, which the seller may need to clear.
func (s *Reports) hasCoins(w model.Wallet) bool {
	for env, coins := range w {
		for _, n := range coins {
			if n != 0 && s.Counts(env) {
				return true
			}
		}
	}
	return false
}

// findAny sets found if one of the next records matches. It decodes only those that contain hint.
func findAny[T any](t *records.Tx, tb records.Table[T], after *string, limit int, found *bool, hint string, matches func(T) bool) (more bool) {
	if *found {
		return false
	}
	wanted := []byte(hint)
	tb.Scan(t, *after, func(key string, value []byte) bool {
		if bytes.Contains(value, wanted) {
			record, err := tb.Decode(value) // caddy paywall check reports damage
			*found = err == nil && matches(record)
		}
		*after, limit = key, limit-1
		return limit > 0 && !*found
	})
	return limit == 0 && !*found
}
