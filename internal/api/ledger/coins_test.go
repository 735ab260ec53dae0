package ledger_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin/admintest"
	"github.com/caddy-paywall/caddy-paywall/internal/api/ledger"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func TestCoinsAreCreditedDebitedAndListed(t *testing.T) {
	a := admintest.Open(t, ledger.Mount)
	b := a.NewBuyer(t)
	coins := "/v1/accounts/" + b.Account + "/coins"
	list(t, a, coins, 0)
	for range 2 {
		a.Object(t, 200, "POST "+coins+"/credit", `{"coin":"gems","amount":"50","reason":"Welcome <3","idempotencyKey":"k"}`).
			Want(t, `{"balances":{"gems":50}}`)
	}
	a.Object(t, 200, "POST "+coins+"/debit", `{"coin":"gems","amount":20,"reason":"A mistake"}`).Want(t, `{"balances":{"gems":30}}`)
	a.Call(t, 402, "POST "+coins+"/debit", `{"coin":"gems","amount":31,"reason":"r"}`)
	a.Call(t, 409, "POST "+coins+"/debit", `{"coin":"gems","amount":50,"reason":"r","idempotencyKey":"k"}`)
	for body, field := range map[string]string{
		`{"amount":1,"reason":"r"}`: "coin", `{"coin":"USD","amount":1,"reason":"r"}`: "coin", `{"coin":"Gems","amount":1,"reason":"r"}`: "coin",
		`{"coin":"gems","reason":"r"}`: "amount", `{"coin":"gems","amount":0,"reason":"r"}`: "amount",
		`{"coin":"gems","amount":-1,"reason":"r"}`: "amount", `{"coin":"gems","amount":1.5,"reason":"r"}`: "amount",
		`{"coin":"gems","amount":1,"reason":" "}`: "reason",
	} {
		a.Object(t, 400, "POST "+coins+"/credit", body).Want(t, `{"field":"`+field+`"}`)
	}
	first := list(t, a, coins, 2)[0]
	first.Want(t, `{"coins":{"gems":50},"environment":"live","reason":"Welcome \u003c3"}`)
	list(t, a, coins+"?after="+first.Text("id"), 1)[0].Want(t, `{"coins":{"gems":-20},"reason":"A mistake"}`)

	const one = `{"coin":"gems","amount":1,"reason":"r"}`
	a.Call(t, 404, "GET /v1/accounts/nobody/coins", "")
	a.Call(t, 404, "POST /v1/accounts/nobody/coins/credit", one)
	shoptest.Must(t, a.DeleteAccount(t.Context(), b))
	a.Call(t, 409, "POST "+coins+"/credit", one)
}
