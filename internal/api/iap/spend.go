package iap

import (
	"errors"
	"net/http"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

func (a api) spend(w http.ResponseWriter, c call) error {
	key, err := httpx.IdempotencyKey(c.Request, c.params.text("idempotencyKey"))
	if err != nil {
		return err
	}
	spend := a.spendAmount
	if c.params.text("good") != "" {
		spend = a.spendOnGood
	}
	v, err := spend(c, key)
	if err != nil {
		return err
	}
	return httpx.WriteJSON(w, http.StatusOK, v)
}

func (a api) spendAmount(c call, key string) (balancesView, error) {
	if err := c.params.require("coin", "amount"); err != nil {
		return balancesView{}, err
	}
	n, err := c.params.whole("amount")
	if err != nil {
		return balancesView{}, err
	}
	balances, err := a.shop.SpendCoins(c.Context(), c.buyer, key, money.Currency(c.params.text("coin")), n, c.params.text("reason"))
	return viewBalances(balances), err
}

func (a api) spendOnGood(c call, key string) (balancesView, error) {
	if c.params.text("coin") != "" || c.params.text("amount") != "" {
		return balancesView{}, shop.Invalidf("good", "has its own price; send either good, or coin and amount")
	}
	o, err := a.shop.BuyWithCoins(c.Context(), c.buyer, c.Client(), key, c.params.text("good"))
	if refusal, ok := errors.AsType[*shop.Error](err); ok && refusal.Field == "provider" {
		err = shop.Invalidf("good", "is not sold for coins")
	}
	if err != nil {
		return balancesView{}, err
	}
	balances, err := a.shop.Balances(c.Context(), o.Account)
	v := viewBalances(balances)
	v.Order = o.ID
	return v, err
}
