package ledger

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

type coinEntryView struct {
	ID          string                   `json:"id"`
	Coins       map[money.Currency]int64 `json:"coins"`
	Environment shop.Environment         `json:"environment"`
	Payment     string                   `json:"payment,omitempty"`
	Reason      string                   `json:"reason,omitempty"`
	Created     time.Time                `json:"created"`
}

func (a api) listCoinEntries(w http.ResponseWriter, r *httpx.Request) error {
	return admin.List[shop.CoinEntry, coinEntryView]{
		Shop: a.shop,
		Fetch: func(ctx context.Context, p shop.Page) ([]shop.CoinEntry, error) {
			return a.shop.CoinEntries(ctx, r.PathValue("account"), p)
		},
		ID: func(e shop.CoinEntry) string { return e.ID },
		View: func(e shop.CoinEntry) coinEntryView {
			return coinEntryView{e.ID, e.Coins, e.Environment, e.Payment, e.Reason, e.Created}
		},
	}.Page(w, r)
}

// changeCoins serves a credit, or with a negative sign a debit.
func (a api) changeCoins(sign int64) httpx.Handler {
	return func(w http.ResponseWriter, r *httpx.Request) error {
		in, err := httpx.ReadJSON[struct {
			Coin   string                    `json:"coin"`
			Amount admin.Field[admin.Number] `json:"amount"`
			Reason string                    `json:"reason"`
			Key    string                    `json:"idempotencyKey"`
		}](r, admin.MaxBody)
		switch {
		case err != nil:
			return err
		case in.Coin == "":
			return admin.Required("coin")
		case !in.Amount.Given():
			return admin.Required("amount")
		case strings.TrimSpace(in.Reason) == "":
			return admin.Required("reason")
		}
		n, err := in.Amount.Value.Whole("amount")
		if err != nil {
			return err
		}
		key, err := httpx.IdempotencyKey(r, in.Key)
		if err != nil {
			return err
		}
		balances, err := a.shop.ChangeCoins(r.Context(), shop.CoinChange{
			Account: r.PathValue("account"), Coin: money.Currency(strings.TrimSpace(in.Coin)), Change: sign * n, Reason: in.Reason, Key: key,
		})
		if err != nil {
			return err
		}
		return admin.Reply(w, struct {
			Balances map[money.Currency]int64 `json:"balances"`
		}{balances})
	}
}
