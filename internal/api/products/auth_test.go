package products

import (
	"encoding/base64"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/api/admin"
	"github.com/caddy-paywall/caddy-paywall/internal/api/admin/admintest"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const grant = "grant_type=client_credentials"

func basic(id, secret string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(id+":"+secret))
}

func TestTokensAreIssuedForAKeyHoweverItIsSent(t *testing.T) {
	f := open(t, shop.Config{})
	f.create("")
	for _, c := range [][2]string{
		{grant + "&client_id=client&client_secret=" + url.QueryEscape(key.Secret), ""},
		{grant + "&client_id=client&client_secret=" + url.QueryEscape(key.Secret) + " \n \n", ""},
		{grant, basic(key.ID, key.Secret)},
		{grant, basic(key.ID, url.QueryEscape(key.Secret))},
	} {
		got := admintest.Decode[admintest.Members](t, f.raw(200, "POST /oauth/token", c[0], c[1]))
		got.Want(t, `{"token_type":"Bearer","expires_in":900,"scope":""}`)
		f.raw(200, "GET /api/2/product/1?oauth_token="+got.Text("access_token"), "", "")
	}
	for body, want := range map[string]string{
		"": "invalid_request", "grant_type=password": "unsupported_grant_type",
		grant: "invalid_client", grant + "&client_id=client&client_secret=wrong": "invalid_client",
	} {
		admintest.Decode[admintest.Members](t, f.raw(400, "POST /oauth/token", body, "")).Want(t, `{"error":"`+want+`"}`)
	}
}

func TestATokenLastsAsLongAsItsKeyAndItsTime(t *testing.T) {
	f := open(t, shop.Config{})
	f.create("")
	const read = "GET /api/2/product/1"
	token := f.token()
	_, signature, _ := strings.Cut(token, ".")
	for _, authorization := range []string{
		"", "Bearer " + token + "x", "Bearer 0" + token, "Bearer 99999999999." + signature,
		basic(key.ID, key.Secret), "Bearer " + f.NewBuyer(t).Secret, "Bearer " + open(t, shop.Config{}).token(),
	} {
		got := admintest.Decode[reply](t, f.raw(403, read, "", authorization))
		if got.Error != (failure{403, "OAuthException", "Access token rejected"}) {
			t.Errorf("%q gave %+v", authorization, got.Error)
		}
	}
	on(t, f.Reload(t, shop.Config{}), admin.Key{ID: "other", Secret: "s"}, key).raw(200, read, "", "Bearer "+token)
	on(t, f.Shop, admin.Key{ID: key.ID, Secret: "changed"}).raw(403, read, "", "Bearer "+token)
	f.Clock.Advance(admin.TokenLifetime - time.Second)
	f.raw(200, read, "", "Bearer "+token)
	f.Clock.Advance(time.Second)
	f.raw(403, read, "", "Bearer "+token)
}

func TestEveryRouteNeedsATokenAndReportsAStoreFailure(t *testing.T) {
	f := open(t, shop.Config{})
	f.Store.FailReads.Store(true)
	f.Store.FailWrites.Store(true)
	for path, methods := range map[string]string{
		"/product": "POST", "/product/1": "GET POST", "/products": "GET", "/bundle/1/product/2": "POST DELETE",
		"/user/u/product/1": "GET POST DELETE", "/user/u/products": "GET", "/user/u/subscriptions": "GET",
		"/user/u/subscription": "POST", "/user/u/subscription/1": "GET POST DELETE", "/subscriptions": "GET",
	} {
		for method := range strings.FieldsSeq(methods) {
			body := ""
			if method == "POST" {
				body = plain
			}
			f.raw(403, method+" /api/2"+path, body, "")
			f.do(503, method+" "+path+".json", body)
		}
	}
	f.do(405, "PUT /product/1", "")
}

func TestLimitsAnswer420(t *testing.T) {
	f := open(t, shop.Config{})
	for range 20 {
		f.raw(400, "POST /oauth/token", grant, basic(key.ID, "guess"))
	}
	if w := f.raw(420, "POST /oauth/token", grant, basic(key.ID, key.Secret)); w.Header().Get("Retry-After") != "3" {
		t.Errorf("the headers are %v", w.Header())
	}

	a := api{f.Shop.Shop, f.keys, &quotas{}}
	f.router.Handle("GET /api/2/products", a.serve("Product", listProducts))
	for range quotaRequests - 1 {
		_, _ = a.quotas.spend(key.ID, f.Now())
	}
	f.Clock.Advance(10 * time.Second)
	if got := f.do(404, "GET /products", "").Request; got != (quota{Limit: quotaRequests, Reset: 50}) {
		t.Errorf("the last request has the quota %+v", got)
	}
	f.refused(420, "GET /products", "", "Request Ratelimit exceeded")
	f.Clock.Advance(50 * time.Second)
	f.do(404, "GET /products", "")
}

func TestFormats(t *testing.T) {
	f := open(t, shop.Config{})
	f.create("")
	for target, start := range map[string]string{
		"/product/1": "{", "/product/1.json?callback=f": "{", "/products.json": "{",
		"/product/1.jsonp": "callback({", "/products.jsonp?callback=app.$show_1": "app.$show_1({", "/product/1?callback=f": "f({",
	} {
		w := f.raw(200, "GET /api/2"+target, "", "Bearer "+f.token())
		body, script := strings.TrimSpace(w.Body.String()), start != "{"
		if !strings.HasPrefix(body, start) || strings.HasSuffix(body, "});") != script || strings.Contains(w.Header().Get("Content-Type"), "javascript") != script {
			t.Errorf("%s gave %v %s", target, w.Header(), body)
		}
	}
	if body := f.raw(403, "GET /api/2/products.jsonp", "", "").Body.String(); !strings.HasPrefix(body, "callback({") {
		t.Errorf("a refusal is %s", body)
	}
	for _, name := range []string{"f(1)", "<b>", "a b", "1a", "a..b", "a\nb", strings.Repeat("a", maxCallback+1)} {
		f.refused(400, "POST /product.jsonp?callback="+url.QueryEscape(name), f.form(""), "callback")
	}
	f.listed("GET /products", "productId", "1")
	f.refused(404, "GET /products?contextClientId=other", "", "Unknown client ID")
	f.refused(400, "POST /user/u/product/1?method=GET", "", "method")
}

func TestAScriptHoldsNoTemplateAction(t *testing.T) {
	f := open(t, shop.Config{})
	f.create("description=" + url.QueryEscape("{{a}}"))
	body := f.raw(200, "GET /api/2/product/1.jsonp", "", "Bearer "+f.token()).Body.String()
	if !strings.Contains(body, `"{\u007ba}}"`) || strings.Contains(body, "{{") {
		t.Errorf("got %s", body)
	}
}
