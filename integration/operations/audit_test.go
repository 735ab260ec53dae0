package operations_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

type subject struct{ Kind, ID string }

type auditRecord struct {
	ID, Key, Action string
	Subjects        []subject
	MoreSubjects    int
}

func TestKeysAndAudit(t *testing.T) {
	c := harness.Start(t, site(""))
	api, books := c.Admin(), bookkeeper(c)
	audit := func() []auditRecord { return harness.Decode[[]auditRecord](books.Get("/v1/audit"), http.StatusOK) }
	// recorded checks that write leaves exactly one record.
	recorded := func(action string, write func() subject) auditRecord {
		t.Helper()
		before, about, after := audit(), write(), audit()
		if len(after) != len(before)+1 || after[0].Key != harness.APIKey || after[0].Action != action ||
			(about.ID != "" && !slices.Contains(after[0].Subjects, about)) {
			t.Fatalf("%s of %v: %d records became %+v", action, about, len(before), after)
		}
		return after[0]
	}
	const good = `{"title":"T","price":100,"sharedSecret":"` + goodSecret + `","url":"https://example.com/a"}`
	var stored, account, grant, token string
	recorded("POST /v1/goods", func() subject { stored = api.Create("/v1/goods", good); return subject{"good", stored} })
	recorded("POST /v1/accounts", func() subject {
		account = api.Create("/v1/accounts", `{"email":"reader@example.com"}`)
		return subject{"account", account}
	})
	at := "/v1/accounts/" + account
	recorded("POST /v1/accounts/{account}/grants", func() subject {
		grant = api.Create(at+"/grants", `{"good":"article"}`)
		return subject{"grant", grant}
	})
	recorded("POST /v1/accounts/{account}/tokens", func() subject {
		token = harness.Decode[struct{ Token string }](api.JSON("POST", at+"/tokens", `{}`), http.StatusOK).Token
		return subject{"account", account}
	})
	recorded("POST /v1/accounts/{account}/links", func() subject {
		api.Create(at+"/links", `{"good":"article"}`)
		return subject{"good", "article"}
	})
	product := url.Values{"code": {"extra"}, "name": {"Product"}, "price": {"100"}, "vat": {"0"}, "paymentOptions": {"2"}, "type": {"1"}, "currency": {"USD"}}
	recorded("POST /api/2/product", func() subject {
		c.Bearer(api.ProductToken()).For(t).Form("/api/2/product", product).Want(http.StatusCreated)
		return subject{}
	})
	batch := recorded("POST /v1/batch", func() subject {
		item := `{"method":"POST","path":"/goods","body":` + good + `}`
		api.Create("/v1/batch", `{"requests":[`+strings.Repeat(item+",", 999)+item+`]}`)
		return subject{}
	})
	if len(batch.Subjects) != 100 || batch.MoreSubjects != 900 {
		t.Errorf("a batch of 1,000 names %d and %d more", len(batch.Subjects), batch.MoreSubjects)
	}

	before := audit()
	for _, write := range []string{
		"POST /v1/goods", "PUT /v2/goods/" + stored, "DELETE /v1/goods/" + stored, "POST /v1/batch", "POST /v1/payments",
		"POST " + at + "/tokens", "POST " + at + "/links", "POST " + at + "/coins/credit", "DELETE " + at + "/grants/" + grant,
	} {
		method, path, _ := strings.Cut(write, " ")
		books.JSON(method, path, good).Want(http.StatusForbidden)
	}
	products := c.Bearer(books.ProductToken()).For(t)
	products.Form("/api/2/product", product).Want(http.StatusForbidden)
	products.Get("/api/2/products").Want(http.StatusOK)
	for _, path := range []string{"/v1/goods", "/v1/goods?limit=5", "/v1/goods/article", "/v2/goods/" + stored} {
		if !strings.Contains(api.Get(path).Body, goodSecret) || strings.Contains(books.Get(path).Want(http.StatusOK).Body, goodSecret) {
			t.Errorf("%s must show the secret to a full key alone", path)
		}
	}
	api.JSON("POST", "/v1/goods", `{}`).Want(http.StatusBadRequest)
	c.Reader().Buy("article")
	c.Kill()
	c.Restart()
	if after := audit(); len(after) != len(before) {
		t.Errorf("reads, refusals, a sale and a crash turned %d records into %d", len(before), len(after))
	}

	all := books.Get("/v1/audit").Body
	for _, secret := range []string{goodSecret, token, harness.APISecret, "reader@example.com"} {
		if strings.Contains(all, secret) {
			t.Errorf("the records hold %q", secret)
		}
	}
	if page := harness.Decode[[]auditRecord](books.Get("/v1/audit?limit=2&after="+before[1].ID), http.StatusOK); len(page) != 2 || page[0].ID != before[2].ID {
		t.Errorf("the second page is %+v", page)
	}
}
