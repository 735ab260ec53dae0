package admin_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// These replay what each client is described as sending. The clients are not run.

func wordPress(c *harness.Caddy, version string) *harness.Client {
	api := c.Admin().At(c.URL + version)
	api.Header.Set("Accept", "application/json")
	api.Header.Set("Content-Type", "application/json")
	api.Header.Set("User-Agent", "WordPress/4.9 SatoshiPay/1.11; https://blog.example")
	return api
}

func TestEarlyWordPressPlugin(t *testing.T) {
	api := wordPress(harness.Start(t, site), "/v1")
	api.Get("/permissions").Want(200)
	const post = `"goodId":12,"price":4000,"sharedSecret":"shared","title":"Caf\u00e9","url":"https:\/\/blog.example\/?p=12"`
	g := harness.Decode[good](api.Do("POST", "/goods", `{`+post+`,"spmeta":"{\"type\":\"post\"}"}`), 200)
	if g.ID == "" || g.Title != "Café" || g.URL != "https://blog.example/?p=12" || g.Currency != "SAT" {
		t.Errorf("created %+v", g)
	}
	api.Do("PUT", "/goods/"+g.ID, `{`+post+`}`).Want(200)

	if got := api.Do("POST", "/batch", `{"requests":[]}`).Want(200).Body; got != `{"responses":[]}`+"\n" {
		t.Errorf("an empty batch gave %s", got)
	}
	body := `"body":{` + post + `,"spmeta":{"type":"post"}}`
	results := harness.Decode[batchReply](api.Do("POST", "/batch",
		`{"requests":[{"method":"POST","path":"\/goods",`+body+`},{"method":"PUT","path":"\/goods\/`+g.ID+`",`+body+`}]}`), 200).Responses
	if len(results) != 2 || results[1].Body.ID != g.ID {
		t.Fatalf("the batch gave %+v", results)
	}
	for _, r := range results {
		if r.Status != 200 || r.Body.ID == "" || r.Body.Secret != "shared" || r.Body.SharedSecret != "shared" {
			t.Errorf("the plugin would skip %+v", r)
		}
	}

	api.Do("DELETE", "/goods/"+g.ID, "").Want(200)
	if p := harness.Decode[problem](api.Do("DELETE", "/goods/"+g.ID, ""), 404); p.Name == "" || p.Message == "" {
		t.Errorf("the plugin would show %+v", p)
	}
}

func TestLaterWordPressPlugin(t *testing.T) {
	c := harness.Start(t, site)
	api := wordPress(c, "/v2")
	api.Get("/permissions").Want(200)
	limit := harness.Decode[struct{ MaxProductPrice int64 }](api.Get(c.URL+"/mainnet/publisher/"+harness.APIKey+"/limits"), 200).MaxProductPrice
	const post = `{"goodId":12,"price":20000000,"asset":"XLM","sharedSecret":"shared","title":"T","url":"https://blog.example/post/","spmeta":"{}"}`
	g := harness.Decode[good](api.Do("POST", "/goods/", post), 200)
	g = harness.Decode[good](api.Do("PUT", "/goods/"+g.ID+"/", post), 200)
	if g.Price != 20_000_000 || g.Price > limit || g.Asset != "XLM" || g.Currency != "XLM" {
		t.Errorf("stored %+v under a limit of %d", g, limit)
	}
	c.Reader().Get("/post/").Want(402)
	api.Do("DELETE", "/goods/"+g.ID, "").Want(200)
	c.Reader().Get("/post/").Want(200)
}

func TestTYPO3Extension(t *testing.T) {
	c := harness.Start(t, site)
	g := create(c.Admin(), `{"secret":"one","price":"1000","title":"T","url":""}`)
	g = harness.Decode[good](c.Admin().JSON("PATCH", "/v1/goods/"+g.ID, `{"secret":"two","price":"2000","title":"U","url":""}`), 200)
	if g.Secret != "two" || g.Price != 2000 || g.Title != "U" || g.URL != "" {
		t.Errorf("stored %+v", g)
	}
	c.Reader().Get("/").Want(200)
}
