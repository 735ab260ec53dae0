// Package iap_test drives an app's routes, and the website beside them, in a real Caddy.
package iap_test

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const goods = `
		good pile {
			price 1.99 USD
			coins 40 gold
			store_product_id com.example.gold.pile
		}
		good ad-free {
			price 14.99 USD
			path /quiet/*
			store_product_id com.example.adfree
		}
		good story {
			price 5 gold
			path /story
		}
		report_owned ad-free story
`

// page is an origin that shows what it was told.
const page = `respond "header={header.Paywall-Owned} placeholder={paywall.owned}"`

// user is an account, as its app and its browser present it.
type user struct {
	*harness.Client
	account, token string
}

func newUser(t *testing.T, c *harness.Caddy, name string) user {
	t.Helper()
	admin := c.Admin().For(t)
	account := admin.Create("/v1/accounts", map[string]string{"externalId": t.Name() + name})
	token := admin.IssueToken(account)
	return user{c.Bearer(token).For(t), account, token}
}

func wantGold(t *testing.T, app *harness.Client, want int64) {
	t.Helper()
	var got struct{ Owned map[string]int64 }
	if app.Get("/coins/forSale").Want(200).Decode(&got); got.Owned["gold"] != want {
		t.Errorf("owned is %v, want %d gold", got.Owned, want)
	}
}

func wantOwned(t *testing.T, r *harness.Response, owned string) {
	t.Helper()
	if want := "header=" + owned + " placeholder=" + owned; r.Status != 200 || r.Body != want {
		t.Errorf("want %q from %v", want, r)
	}
}

// numberOf gives a good's id in the app's routes.
func numberOf(admin *harness.Client, good string) string {
	var g struct{ Number json.Number }
	admin.Get("/v1/goods/" + good).Want(200).Decode(&g)
	return g.Number.String()
}

func with(form url.Values, pairs ...string) url.Values {
	joined, _ := url.ParseQuery(form.Encode()) // Encode's output always parses
	for i := 0; i < len(pairs); i += 2 {
		joined.Set(pairs[i], pairs[i+1])
	}
	return joined
}

func cached(r *harness.Response) bool { return len(strings.Fields(r.Header.Get("X-Varnish"))) == 2 }
