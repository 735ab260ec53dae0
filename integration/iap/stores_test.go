package iap_test

import (
	"net/url"
	"sync"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/amazonfake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/applefake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/googlefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const pileID, adFreeID = "com.example.gold.pile", "com.example.adfree"

// stores is a Caddy that takes receipts from the three fakes.
type stores struct {
	*harness.Caddy
	apple  *applefake.Server
	google *googlefake.Server
	amazon *amazonfake.Server
}

func startStores(t *testing.T, gate string) stores {
	s := stores{apple: applefake.New(t), google: googlefake.New(t), amazon: amazonfake.New(t)}
	s.Caddy = harness.Start(t, `{
	paywall {
		api_key {{key}} {{secret}}
		`+s.apple.Caddyfile()+"\n"+s.google.Caddyfile("")+"\n"+s.amazon.Caddyfile("")+`
	}
}
{{url}} {
	paywall_admin
	paywall_iap
	paywall {`+gate+`
	}
	`+page+`
}`)
	s.apple.WebhookURL = s.URL + "/_paywall/webhooks/apple"
	return s
}

// buy pays at a store, and gives the parameters that prove it.
func (s stores) buy(store, product string) url.Values {
	switch store {
	case "apple":
		tx := applefake.Transaction{ProductID: product}
		if product == adFreeID {
			tx.Type = "Non-Consumable"
		}
		return with(nil, "store", store, "receipt", s.apple.Sign(s.apple.Buy(tx)))
	case "google":
		p := s.google.Buy(googlefake.Purchase{Product: product})
		return with(nil, "store", store, "receipt", p.Receipt, "signature", p.Signature, "transactionId", p.OrderID)
	}
	p := s.amazon.Buy(amazonfake.Purchase{Product: product})
	return with(nil, "store", store, "receipt", p.ReceiptID, "amazonUserId", p.UserID)
}

func TestPurchasesFromEachStore(t *testing.T) {
	t.Parallel()
	s := startStores(t, goods)
	pile := numberOf(s.Admin(), "pile")

	for _, store := range []string{"apple", "google", "amazon"} {
		harness.Parallel(t, store+" opens the website", func(t *testing.T) {
			u := newUser(t, s.Caddy, "")
			browser := s.Reader().For(t)
			browser.Header.Set("Cookie", "paywall_default="+u.token)
			browser.Get("/quiet/page").Want(402)
			pack, upgrade := s.buy(store, pileID), s.buy(store, adFreeID)
			u.Form("/iap/adFree", with(pack, "productId", adFreeID)).Want(400)
			for range 2 {
				u.Form("/coins/buy", with(pack, "coinBundle", pile)).Want(200)
				u.Form("/iap/adFree", with(upgrade, "productId", adFreeID)).Want(200)
			}
			browser.Form("/_paywall/checkout", url.Values{"good": {"story"}, "provider": {"coins"}}).Want(303)
			for _, path := range []string{"/", "/quiet/page", "/story"} {
				wantOwned(t, browser.Get(path), "ad-free,story")
			}
			wantGold(t, u.Client, 35)
		})
		harness.Parallel(t, store+" credits once a receipt that two accounts send 100 times", func(t *testing.T) {
			sendAtOnce(t, [2]user{newUser(t, s.Caddy, "a"), newUser(t, s.Caddy, "b")}, with(s.buy(store, pileID), "coinBundle", pile))
		})
	}

	harness.Parallel(t, "a pending purchase is credited once it is paid", func(t *testing.T) {
		u, p := newUser(t, s.Caddy, ""), s.google.Buy(googlefake.Purchase{Product: pileID, Pending: true})
		form := with(nil, "store", "google", "coinBundle", pile, "receipt", p.Receipt, "signature", p.Signature)
		u.Form("/coins/buy", form).Want(202)
		wantGold(t, u.Client, 0)
		s.google.Pay(p.Token)
		u.Form("/coins/buy", form).Want(200)
		wantGold(t, u.Client, 40)
	})

	harness.Parallel(t, "a refund of spent coins leaves a debt", func(t *testing.T) {
		u, tx := newUser(t, s.Caddy, ""), s.apple.Buy(applefake.Transaction{ProductID: pileID})
		form, treat := with(nil, "store", "apple", "coinBundle", pile, "receipt", s.apple.Sign(tx)), with(nil, "coin", "gold", "amount", "30")
		u.Form("/coins/buy", form).Want(200)
		u.Form("/coins/spend", with(treat, "idempotencyKey", "a")).Want(200)
		if status := s.apple.Deliver(s.apple.Notify("REFUND", s.apple.Refund(tx, 100), nil)); status != 200 {
			t.Fatalf("the notification got %d", status)
		}
		u.Form("/coins/buy", form).Want(400)
		u.Form("/coins/spend", with(treat, "idempotencyKey", "b", "amount", "1")).Want(402)
		wantGold(t, u.Client, -30)
	})
}

func sendAtOnce(t *testing.T, users [2]user, form url.Values) {
	var wg sync.WaitGroup
	var statuses [100]int
	for i := range statuses {
		wg.Go(func() {
			if r, err := users[i%2].Try("POST", "/coins/buy", form.Encode()); err != nil {
				t.Error(err)
			} else {
				statuses[i] = r.Status
			}
		})
	}
	wg.Wait()
	winner := 0
	if statuses[0] != 200 {
		winner = 1
	}
	for i, status := range statuses {
		if want := map[bool]int{true: 200, false: 409}[i%2 == winner]; status != want {
			t.Fatalf("want 200 for one account and 409 for the other, got %v", statuses)
		}
	}
	wantGold(t, users[winner].Client, 40)
	wantGold(t, users[1-winner].Client, 0)
}
