package admin_test

import (
	"slices"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

type created struct{ ID, Token, Scope string }

type payment struct {
	ID, Provider, Environment, Account, Good, Status string
	Amount                                           int64
}

func TestGrantsTokensAndPaymentsOpenAndCloseTheGate(t *testing.T) {
	c := harness.Start(t, site)
	api := c.Admin()
	g := create(api, plain)
	id := harness.Decode[created](api.JSON("POST", "/v1/accounts", `{"externalId":"u1"}`), 200).ID
	account := "/v1/accounts/" + id
	api.JSON("POST", account+"/tokens", `{"scope":"everything"}`).Want(400)
	token := harness.Decode[created](api.JSON("POST", account+"/tokens", `{"scope":"content"}`), 200)
	reader := c.Bearer(token.Token)
	reader.Get("/a").Want(402)
	reader.Get("/v1/goods").Want(401)

	grant := harness.Decode[created](api.JSON("POST", account+"/grants", `{"good":"`+g.ID+`"}`), 200)
	reader.Get("/a").Want(200)
	api.Do("DELETE", account+"/grants/"+grant.ID, "").Want(200)
	reader.Get("/a").Want(402)

	api.JSON("POST", "/v1/payments", `{"reference":"invoice 1","account":"`+id+`","good":"`+g.ID+`","amount":100,"currency":"SAT"}`).Want(200)
	reader.Get("/a").Want(200)
	type status struct{ Status string }
	if got := harness.Decode[struct{ Grants []status }](api.Get(account), 200).Grants; !slices.Equal(got, []status{{"revoked"}, {"active"}}) {
		t.Errorf("the grants are %v", got)
	}

	api.Do("DELETE", account+"/tokens/"+token.ID, "").Want(200)
	if reader.Get("/a").Want(402); token.Scope != "content" {
		t.Errorf("the token's scope was %q", token.Scope)
	}
}

func TestASaleIsListedAsAPayment(t *testing.T) {
	c := harness.Start(t, site)
	g := create(c.Admin(), plain)
	c.Reader().Buy(g.ID)
	list := harness.Decode[[]payment](c.Admin().Get("/v1/payments"), 200)
	if len(list) != 1 {
		t.Fatalf("the payments are %+v", list)
	}
	want := payment{list[0].ID, "sandbox", "sandbox", list[0].Account, g.ID, "paid", 100}
	if got := harness.Decode[payment](c.Admin().Get("/v1/payments/"+want.ID), 200); got != want || list[0] != want {
		t.Errorf("read %+v and listed %+v, want %+v", got, list[0], want)
	}
	c.Admin().Get("/v1/accounts/" + want.Account).Want(200)
}
