package iap

import (
	"encoding/json"
	"maps"
	"net/http"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

// The published API knows these two coins. Others come in fields of our own,
// which are absent for a shop that has none.
const (
	gold   money.Currency = "gold"
	silver money.Currency = "silver"
)

type coins = map[money.Currency]int64

func otherCoins(all coins) coins {
	others := maps.Clone(all)
	delete(others, gold)
	delete(others, silver)
	return others
}

type packView struct {
	ProductID  string      `json:"productId"`
	Name       string      `json:"name"`
	NumGold    int64       `json:"numGold"`
	NumSilver  int64       `json:"numSilver"`
	OtherCoins coins       `json:"otherCoins,omitempty"`
	Price      json.Number `json:"price"`
	ID         int64       `json:"id"`
	// Expires is the seconds that a promotion has left.
	Expires float64 `json:"expires,omitempty"`
}

type forSaleView struct {
	Gold   []packView `json:"gold"`
	Silver []packView `json:"silver"`
	Other  []packView `json:"other,omitempty"`
	Owned  coins      `json:"owned"`
}

func (a api) forSale(w http.ResponseWriter, c call) error {
	store, err := c.params.store()
	if err != nil {
		return err
	}
	listings, err := a.shop.GoodsInStores(c.Context())
	if err != nil {
		return err
	}
	balances, err := a.shop.Balances(c.Context(), c.buyer.Account)
	if err != nil {
		return err
	}
	v := forSaleView{Gold: []packView{}, Silver: []packView{}, Owned: coins{gold: 0, silver: 0}}
	maps.Copy(v.Owned, balances)
	for _, pack := range packsOnSale(listings, store, a.shop.Now()) {
		switch {
		case pack.NumGold > 0:
			v.Gold = append(v.Gold, pack)
		case pack.NumSilver > 0:
			v.Silver = append(v.Silver, pack)
		default:
			v.Other = append(v.Other, pack)
		}
	}
	return httpx.WriteJSON(w, http.StatusOK, v)
}

// packsOnSale puts promotions first.
func packsOnSale(listings []shop.Listing, store string, now time.Time) []packView {
	var promoted, rest []packView
	for _, l := range listings {
		sold := store == "" || l.Allows(store)
		if !sold || len(l.Coins) == 0 || l.OffSale != "" || l.Status != shop.StatusAvailable {
			continue
		}
		pack := packView{
			ProductID: l.StoreProductID, Name: l.Title, ID: l.Number, Price: json.Number(l.Price.Exact()),
			NumGold: l.Coins[gold], NumSilver: l.Coins[silver], OtherCoins: otherCoins(l.Coins),
		}
		if end := l.OfferEnds(now); end.IsZero() {
			rest = append(rest, pack)
		} else {
			pack.Expires = float64(max(end.UnixMilli()-now.UnixMilli(), 1)) / 1000
			promoted = append(promoted, pack)
		}
	}
	return append(promoted, rest...)
}
