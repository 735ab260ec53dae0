package operations_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const everything = `paywall_gateway {
		callbacks myapp://
	}
	paywall_iap
	paywall {
		gifts 5
		good club {
			price 5 USD
			every month
			path /club/*
		}
		good pile {
			price 1.99 USD
			coins 40 gold
			store_product_id com.example.pile
		}
		good com.example.tweak {
			price 0.99 USD
			path /tweak.deb
		}
`

// These need a store, a Lightning node or a connected app to succeed, so only
// their refusals are checked.
var refusedOnly = []string{"redeemPack", "redeemGood", "readInvoiceStatus", "purchasePackage", "sileoPurchase"}

func TestRealAnswersMatchTheOpenAPIDocument(t *testing.T) {
	t.Parallel()
	stripe, hooks := stripefake.New(t, stripefake.Config{}), newReceiver(t)
	c := harness.Start(t, strings.Replace(site(stripefake.Directive(stripe.URL)+hooks.line), "paywall {\n\t\tgood", everything+"good", 1))
	stripe.WebhookURL = c.URL + "/_paywall/webhooks/stripe"
	k := newContract(t, c)
	api, reader := k.watch(c.Admin()), k.watch(c.Reader())

	tourReader(reader, stripe)
	tourMember(t, k)
	account := tourAdmin(api)
	tourFlagged(api, k.watch(c.Reader()), stripe)
	tourOffers(t, api, k.watch(c.Reader()))
	tourProducts(k.watch(c.Bearer(api.ProductToken()).For(t)), account)
	token := harness.Decode[struct{ Token string }](api.JSON("POST", "/v1/accounts/"+account+"/tokens", `{}`), http.StatusOK).Token
	tourApps(k.watch(c.Bearer(token)), token)
	stranger := k.watch(c.Reader())
	for _, path := range []string{"/v1/goods", "/api/2/products", "/coins/forSale", "/v2/user", "/_paywall/goods/article/secret"} {
		if r := stranger.Get(path); r.Status < http.StatusBadRequest {
			t.Errorf("a stranger got %v", r)
		}
	}
	stranger.Form("/oauth/token", nil).Want(http.StatusBadRequest)

	for _, item := range k.document.Paths.Map() {
		for _, operation := range item.Operations() {
			if id := operation.OperationID; !k.succeeded[id] && !slices.Contains(refusedOnly, id) {
				t.Errorf("no success of %s was checked; call it in a tour", id)
			}
		}
	}
	wall := stranger.Get("/club/a").Want(http.StatusPaymentRequired).Body
	shoptest.Must(t, k.matches("Wall", []byte(wall)))
	if k.matches("Wall", []byte(`{"surprise":1,`+wall[1:])) == nil {
		t.Error("a field that is not described passed")
	}

	harness.Eventually(t, "an empty queue", func() bool { return metric(c, webhookQueue) == "0" })
	seen := map[string]bool{}
	for _, e := range hooks.wait(t, 1) {
		kind, _, _ := strings.Cut(e.Type, ".")
		seen[kind] = true
		shoptest.Must(t, k.matches(strings.ToUpper(kind[:1])+kind[1:]+"Event", e.body))
	}
	if len(seen) != len(k.document.Webhooks) {
		t.Errorf("only %v were sent", seen)
	}
}

// call makes requests such as `POST /path {"a":1}`. A body that is not JSON is a form.
func call(client *harness.Client, requests ...string) (last *harness.Response) {
	for _, request := range requests {
		method, rest, _ := strings.Cut(request, " ")
		path, body, _ := strings.Cut(rest, " ")
		media := "application/json"
		if body != "" && body[0] != '{' {
			media = "application/x-www-form-urlencoded"
		}
		last = client.Do(method, path, body, "Content-Type", media)
	}
	return last
}

func tourReader(reader *harness.Client, stripe *stripefake.Server) {
	type signIn struct {
		ID   string
		Test struct{ Link, Code string }
	}
	const start = `POST /_paywall/signin {"email":"reader@example.com"}`
	link, _ := url.Parse(harness.Decode[signIn](call(reader, start), http.StatusOK).Test.Link)
	call(reader, `POST /_paywall/signin/link {"key":"`+link.Query().Get("key")+`"}`, `POST /_paywall/signout {}`)
	asked := harness.Decode[signIn](call(reader, start), http.StatusOK)
	call(reader, `POST /_paywall/signin/code {"id":"`+asked.ID+`","code":"`+asked.Test.Code+`"}`)
	order := reader.Buy("article").Order
	reader.Buy("pile")
	session := stripe.Session(reader.Checkout("club", "stripe").URL).ID
	stripe.Pay(session)
	stripe.DeliverNew()
	account := harness.Decode[struct{ Subscriptions []struct{ ID string } }](reader.Get("/_paywall/account"), http.StatusOK)
	sub := "POST /_paywall/account/subscriptions/" + account.Subscriptions[0].ID
	call(reader, "GET /_paywall/goods/club", "GET /_paywall/goods/article/secret", "GET /_paywall/lightning/"+order+"/status",
		`POST /_paywall/gifts {"page":"/club/a"}`, "GET /_paywall/gifts?page=/club/a",
		sub+"/cancel", sub+"/resume", sub+"/portal", "GET /_paywall/account/export",
		"POST /_paywall/account/tokens/"+reader.Create("/_paywall/account/tokens", `{"label":"feed"}`)+"/revoke",
		`POST /_paywall/account/delete {"confirm":true}`)
}

// tourFlagged pays for a good that has been deleted meanwhile, and whose refund fails.
func tourFlagged(api, reader *harness.Client, stripe *stripefake.Server) {
	good := api.Create("/v1/goods", `{"title":"Gone","price":100,"currency":"USD","paths":["/gone"]}`)
	session := stripe.Session(reader.Checkout(good, "stripe").URL).ID
	call(api, "DELETE /v1/goods/"+good)
	stripe.Inject(stripefake.Fault{Match: "POST /v1/refunds", Times: -1, Status: http.StatusBadRequest})
	stripe.Pay(session)
	stripe.DeliverNew()
	at := "POST /v1/payments/" + harness.Decode[[]struct{ ID string }](api.Get("/v1/payments?flagged=true"), http.StatusOK)[0].ID
	call(api, at+"/dismiss", at+`/deliver {"good":"article"}`)
}

func tourAdmin(api *harness.Client) (account string) {
	const good = `{"title":"T","price":100,"currency":"USD","sharedSecret":"s","url":"https://example.com/a","uses":2,"prices":{"EUR":90}}`
	at := "/v1/goods/" + api.Create("/v1/goods", good)
	call(api, "GET /v1/goods", "GET "+at, "PUT "+at+" "+good, "PATCH "+at+" "+good, "POST "+at+" "+good, "DELETE "+at,
		`POST /v1/batch {"requests":[{"method":"POST","path":"/goods","body":`+good+`},{"method":"DELETE","path":"/goods/none"}]}`,
		"GET /v1/permissions", "GET /mainnet/publisher/any/limits", "GET /v1/openapi.json")
	account = api.Create("/v1/accounts", `{"email":"app@example.com","externalId":"app"}`)
	at = "/v1/accounts/" + account
	const coins = ` {"coin":"gold","amount":5,"reason":"a test"}`
	payment := api.Create("/v1/payments", `{"reference":"r","account":"`+account+`","good":"com.example.tweak","amount":99,"currency":"USD"}`)
	grant := api.Create(at+"/grants", `{"good":"article"}`)
	call(api, "POST "+at+`/links {"good":"article"}`, "DELETE "+at+"/grants/"+grant, "DELETE "+at+"/tokens/"+api.Create(at+"/tokens", `{}`),
		"POST "+at+"/coins/credit"+coins, "POST "+at+"/coins/credit"+coins, "POST "+at+"/coins/debit"+coins, "GET "+at+"/coins",
		"PATCH "+at+` {"name":"Ann","note":"A note","email":"ann@example.com"}`, "GET /v1/accounts?state=paying&q=ann", "GET /v1/export/accounts?state=paying",
		"GET "+at, "GET /v1/accounts", "GET /v1/payments", "GET /v1/payments/"+payment, "GET /v1/audit")
	call(api, "POST /v1/import/members?good=article email\nnew@example.com\nnot an email\n", "POST /v1/import/goods title,price,currency\nT,1.00,USD\n",
		"GET /v1/import/links", "GET /v1/import/links/failed", "GET /v1/export/members", "GET /v1/export/payments", "GET /v1/export/goods")
	tourImports(api)
	return account
}

func tourProducts(api *harness.Client, account string) {
	id := func(request, field string) string {
		var reply struct{ Data map[string]json.RawMessage }
		call(api, request).Decode(&reply)
		return strings.Trim(string(reply.Data[field]), `"`)
	}
	const create = "POST /api/2/product name=N&price=100&vat=0&currency=USD&code="
	item, bundle := id(create+"item&type=1", "productId"), id(create+"box&type=1&bundle=1", "productId")
	user := " /api/2/user/" + account
	sub := user + "/subscription/" + id("POST"+user+"/subscription productId="+id(create+"plan&type=2&subscriptionPeriod=86400", "productId"), "subscriptionId")
	inBundle, owned := " /api/2/bundle/"+bundle+"/product/"+item, user+"/product/"+item
	call(api, "GET /api/2/product/"+item, "POST /api/2/product/"+item+" name=M", "GET /api/2/products", "POST"+inBundle, "DELETE"+inBundle,
		"POST"+owned, "GET"+owned, "GET"+user+"/products", "DELETE"+owned,
		"GET"+user+"/subscriptions", "GET /api/2/subscriptions", "GET"+sub, "POST"+sub+" autoRenew=0", "DELETE"+sub)
}

func tourApps(app *harness.Client, token string) {
	const tweak = "com.example.tweak"
	sileo := ` {"token":"` + token + `","version":"1.0"}`
	call(app, "GET /coins/forSale", "POST /coins/forSale", "POST /coins/spend coin=gold&amount=1&idempotencyKey=k", "POST /coins/buy", "POST /iap/adFree",
		"GET /v2/info", "GET /v2/user", "GET /v2/packages", "GET /v2/packages/"+tweak, `POST /v2/authenticate {"callback":"myapp://done"}`,
		`POST /v2/purchase {"package_id":"`+tweak+`"}`, "GET /v2/download?version=1.0&packageId="+tweak,
		"GET /payment_endpoint", "GET /dists/stable/payment_endpoint", "GET /dists/stable/main/payment_endpoint", "GET /info", "POST /user_info"+sileo, "GET /package/"+tweak+"/info", "POST /package/"+tweak+"/info"+sileo,
		"POST /package/"+tweak+"/purchase"+sileo, "POST /package/"+tweak+"/authorize_download"+sileo, "POST /sign_out"+sileo, "POST /v2/revoke {}")
}
