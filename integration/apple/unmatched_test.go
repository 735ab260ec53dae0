package apple_test

import (
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/applefake"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

func TestPurchasesMadeBeforeTheirGoodAreCreditedWithNoResend(t *testing.T) {
	for _, config := range []configure{withoutKey, withKey} {
		const chest = "gold.chest"
		b := open(t, config)
		b.refuse(chest, b.store.Sign(b.store.Buy(purchase{ProductID: chest, Quantity: 2})), shop.Invalid)
		b.deliver(b.store.Notify("ONE_TIME_CHARGE", b.store.Buy(purchase{ProductID: chest, Token: applefake.Token(b.buyer.Account)}), nil))
		b.Pass(t, day)
		b.payments(0)
		b.AddGood(t, shop.Good{StoreProductID: chest, Terms: shop.Terms{Coins: map[money.Currency]int64{"gold": 100}}})
		b.Pass(t, time.Hour)
		b.wantGold(300)
		b.payments(2)
	}
}
