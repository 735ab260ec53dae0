package ledger

import (
	"context"
	"maps"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// addCoins appends e, unless it changes nothing.
func addCoins(t *records.Tx, e model.CoinEntry) {
	e.Coins = maps.Clone(e.Coins)
	if maps.DeleteFunc(e.Coins, func(_ money.Currency, n int64) bool { return n == 0 }); len(e.Coins) == 0 {
		return
	}
	e.ID, e.Created = t.NewID(), t.Now
	records.CoinEntries.Put(t, e, e.Account, e.ID)
	w, found := records.Wallets.Get(t, e.Account)
	if !found {
		w = model.Wallet{}
	}
	if w[e.Environment] == nil {
		w[e.Environment] = map[money.Currency]int64{}
	}
	for coin, n := range e.Coins {
		w[e.Environment][coin] += n
	}
	records.Wallets.Put(t, w, e.Account)
}

// BalancesTx sums an account's coins over the environments that count.
func (s *Ledger) BalancesTx(t *records.Tx, account string) map[money.Currency]int64 {
	w, _ := records.Wallets.Get(t, account)
	sums := map[money.Currency]int64{}
	for env, coins := range w {
		if s.Counts(env) {
			for coin, n := range coins {
				sums[coin] += n
			}
		}
	}
	return sums
}

// MoveCoins appends e for each environment in coins, with that sign.
func MoveCoins(t *records.Tx, e model.CoinEntry, coins model.Wallet, sign int64) {
	for _, env := range slices.Sorted(maps.Keys(coins)) {
		e.Environment, e.Coins = env, map[money.Currency]int64{}
		for coin, n := range coins[env] {
			e.Coins[coin] = sign * n
		}
		addCoins(t, e)
	}
}

// Balances reads an account's coins.
func (s *Ledger) Balances(ctx context.Context, account string) (map[money.Currency]int64, error) {
	return records.QuickView(ctx, s.DB, func(t *records.Tx) (map[money.Currency]int64, error) {
		return s.BalancesTx(t, t.CurrentAccountID(account)), nil
	})
}

// CoinEntries lists the changes to an account's coins, oldest first.
func (s *Ledger) CoinEntries(ctx context.Context, account string, p model.Page) ([]model.CoinEntry, error) {
	return records.View(ctx, s.DB, func(t *records.Tx) ([]model.CoinEntry, error) {
		a, err := t.Account(account)
		return records.CoinEntries.Page(t, p, a.ID), err
	})
}
