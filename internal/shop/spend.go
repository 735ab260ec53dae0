package shop

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// CoinsProvider names the way to pay that every shop has: the buyer's own coins.
const CoinsProvider = "coins"

const maxReason = 1000

// ErrTooFewCoins refuses a spending that the balance does not cover.
var ErrTooFewCoins = Errorf(PaymentRequired, "there are not enough coins for this")

var errInDebt = Errorf(PaymentRequired, "a refund has left a negative balance, which must be made up before any coins are spent")

// coinSeller offers the prices that are in coins. placeOrder takes the payment.
type coinSeller struct{}

func (coinSeller) Name() string             { return CoinsProvider }
func (coinSeller) Environment() Environment { return Live }

func (coinSeller) Charge(price money.Amount) (money.Amount, bool) {
	return price, price.Currency.IsCoin()
}

func (coinSeller) Begin(context.Context, *Shop, Order) (Session, error) {
	return Session{}, errors.ErrUnsupported
}

func (coinSeller) Check(context.Context, *Shop, Order) (Outcome, error) {
	return Outcome{}, errors.ErrUnsupported
}

// withdrawal works out which coins would pay for n, and so the environment of
// what they buy. Real coins go only if they cover it alone, or test coins run out.
func (s *Shop) withdrawal(t *tx, account string, coin money.Currency, n int64) (taken wallet, env Environment, _ error) {
	balances := s.balances(t, account)
	for _, balance := range balances {
		if balance < 0 {
			return nil, s.mainEnvironment(), errInDebt
		}
	}
	if account == "" || balances[coin] < n {
		return nil, s.mainEnvironment(), ErrTooFewCoins
	}
	w, _ := wallets.get(t, account)
	taken, env = wallet{}, Live
	for _, test := range slices.Sorted(maps.Keys(w)) {
		if part := min(n, w[test][coin]); test != Live && s.Counts(test) && part > 0 && (env != Live || w[Live][coin] < n) {
			taken[test], env, n = map[money.Currency]int64{coin: part}, test, n-part
		}
	}
	if n > 0 {
		taken[Live] = map[money.Currency]int64{coin: n}
	}
	return taken, env, nil
}

// moveCoins appends e for each environment in coins, with that sign.
func (t *tx) moveCoins(e CoinEntry, coins wallet, sign int64) {
	for _, env := range slices.Sorted(maps.Keys(coins)) {
		e.Environment, e.Coins = env, map[money.Currency]int64{}
		for coin, n := range coins[env] {
			e.Coins[coin] = sign * n
		}
		t.addCoins(e)
	}
}

// payWithCoins settles an order in the transaction that places it.
func (s *Shop) payWithCoins(t *tx, o Order, key string) (Order, error) {
	taken, _, err := s.withdrawal(t, o.Account, o.Price.Currency, o.Price.Minor())
	if err != nil {
		return Order{}, err
	}
	o.Reference = o.ID
	t.saveOrder(o)
	ordersByAccount.put(t, o.ID, o.Account, o.ID)
	if key != "" {
		coinKeys.put(t, coinKey{Good: o.Good, Order: o.ID}, o.Account, key)
	}
	v := Verified{Source: Source{CoinsProvider, o.Environment, o.ID}, Order: o.ID, Amount: o.Price, Subtotal: o.Price, spent: taken}
	p, err := s.settle(t, v)
	if err == nil && p.Problem != "" {
		err = Errorf(Conflict, "this good cannot be bought now (%s), and no coins were spent", p.Problem)
	}
	if err != nil {
		return Order{}, err
	}
	return orders.need(t, o.ID)
}

// coinKey is what an idempotency key was used for.
type coinKey struct {
	Good   string         `json:"good,omitempty"`
	Order  string         `json:"order,omitempty"`
	Coin   money.Currency `json:"coin,omitempty"`
	Change int64          `json:"change,omitempty"`
}

var errKeyReused = Errorf(Conflict, "this idempotency key has been used for something else")

// CoinChange adds coins to an account, or with a negative Change takes them.
type CoinChange struct {
	Account string
	Coin    money.Currency
	Change  int64
	Reason  string
	// Key, if set, makes a repeat change nothing.
	Key string
}

// SpendCoins takes coins from a buyer for something that the app itself gives.
func (s *Shop) SpendCoins(ctx context.Context, b Buyer, key string, coin money.Currency, n int64, reason string) (map[money.Currency]int64, error) {
	switch err := b.needAccount(); {
	case err != nil:
		return nil, err
	case key == "":
		return nil, Invalidf("idempotencyKey", "is required, so that a retry cannot spend twice")
	case n <= 0:
		return nil, Invalidf("amount", "must be more than zero")
	}
	if _, err := view(ctx, s, func(t *tx) (Account, error) { return t.buyersAccount(b) }); err != nil {
		return nil, err
	}
	return s.ChangeCoins(ctx, CoinChange{b.Account, coin, -n, reason, key})
}

// ChangeCoins makes a change that never overdraws, and returns the balances.
func (s *Shop) ChangeCoins(ctx context.Context, c CoinChange) (map[money.Currency]int64, error) {
	if c.Change == 0 || c.Change > maxCount || c.Change < -maxCount {
		return nil, Invalidf("amount", "must not be zero, nor more than %d", int64(maxCount))
	}
	for _, err := range []error{checkCoin("coin", c.Coin), checkLength("reason", c.Reason, maxReason), checkKey(c.Key)} {
		if err != nil {
			return nil, err
		}
	}
	return update(ctx, s, func(t *tx) (map[money.Currency]int64, error) {
		a, err := t.account(c.Account)
		if err != nil {
			return nil, err
		}
		use, entry := coinKey{Coin: c.Coin, Change: c.Change}, CoinEntry{Account: a.ID, Reason: c.Reason}
		switch used, repeat := coinKeys.get(t, a.ID, c.Key); {
		case repeat && used != use:
			return nil, errKeyReused
		case repeat:
		case c.Change > 0:
			t.keepAccount(a.ID)
			t.moveCoins(entry, wallet{Live: {c.Coin: c.Change}}, +1)
		default:
			taken, _, err := s.withdrawal(t, a.ID, c.Coin, -c.Change)
			if err != nil {
				return nil, err
			}
			t.moveCoins(entry, taken, -1)
		}
		if c.Key != "" {
			coinKeys.put(t, use, a.ID, c.Key)
		}
		return s.balances(t, a.ID), nil
	})
}

func checkKey(key string) error { return checkName("idempotencyKey", key, 2*maxName) }

// Balances reads an account's coins.
func (s *Shop) Balances(ctx context.Context, account string) (map[money.Currency]int64, error) {
	return view(ctx, s, func(t *tx) (map[money.Currency]int64, error) { return s.balances(t, t.current(account)), nil })
}

// CoinEntries lists the changes to an account's coins, oldest first.
func (s *Shop) CoinEntries(ctx context.Context, account string, p Page) ([]CoinEntry, error) {
	return view(ctx, s, func(t *tx) ([]CoinEntry, error) {
		a, err := t.account(account)
		return coinEntries.page(t, p, a.ID), err
	})
}
