package reader_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func cookieOf(t *testing.T, resp *harness.Response) *http.Cookie {
	t.Helper()
	cookie, err := http.ParseSetCookie(resp.Header.Get("Set-Cookie"))
	if err != nil {
		t.Fatalf("%v in %v", err, resp)
	}
	return cookie
}

func TestCheckout(t *testing.T) {
	t.Parallel()
	share(t, harness.Start(t, shopWith(sandbox)), map[string]func(*testing.T, *harness.Caddy, *harness.Client){
		"by form ends at the page that was asked for": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			resp := reader.Form(checkoutPath, url.Values{"good": {"pass"}, "returnTo": {"/paid/x?a=1"}})
			cookie := cookieOf(t, resp)
			if !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || cookie.Secure || cookie.Path != "/" || cookie.MaxAge <= 0 {
				t.Errorf("the cookie is %v", cookie)
			}
			reader.Get("/paid/x").Want(http.StatusPaymentRequired)
			harness.Has(t, page(reader, resp.SeeOther()).Want(http.StatusOK).Body, "Day pass", "¥1,200", "Test mode")
			harness.Equal(t, "Location", reader.Form(resp.SeeOther(), outcome("paid")).SeeOther(), "/paid/x?a=1")
			harness.Equal(t, "the page", reader.Get("/paid/x").Body, paidText)
		},
		"by JSON gives a token once": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			app := c.Bearer(reader.Buy("article").Token).For(t)
			harness.Equal(t, "the page", app.Get("/paid/article").Body, paidText)
			harness.Equal(t, "the second token", app.Checkout("pass", "").Token, "")
		},
		"names the field that is wrong": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			for body, field := range map[string]string{`{}`: "good", `{"good":7}`: "good", `{"good":"pass","provider":"cash"}`: "provider"} {
				resp := reader.JSON(http.MethodPost, checkoutPath, body)
				harness.Equal(t, "the field of "+body, harness.Decode[struct{ Field string }](resp, http.StatusBadRequest).Field, field)
				harness.Equal(t, "Set-Cookie", resp.Header.Get("Set-Cookie"), "")
			}
			reader.JSON(http.MethodPost, checkoutPath, `{"good":"nothing"}`).Want(http.StatusNotFound)
			harness.Equal(t, "Allow", reader.Get(checkoutPath).Want(http.StatusMethodNotAllowed).Header.Get("Allow"), "POST")
		},
		"refuses to return to another site": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			for _, to := range []string{
				"https://other.example/", "//other.example", `/\other.example`, "/\t/other.example", " //other.example", "javascript:alert(1)",
				"http:other.example", c.URL + "@other.example", c.URL + "0/", "paid/x", "/a\r\nX: y", "/" + strings.Repeat("a", 5000),
			} {
				harness.Has(t, reader.Form(checkoutPath, url.Values{"good": {"pass"}, "returnTo": {to}}).Want(http.StatusBadRequest).Body, "returnTo")
			}
		},
		"sends an owner back without charging": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			reader.Buy("article")
			reader.JSON(http.MethodPost, checkoutPath, `{"good":"article"}`).Want(http.StatusConflict)
			for to, want := range map[string]string{
				"": "/paid/article", c.URL + "/a?b#c": "/a?b#c", c.URL + "//other.example": "/other.example",
				c.URL + `/\other.example`: "/%5Cother.example", "/é x": "/%C3%A9%20x", "/a%2Fb": "/a%2Fb",
			} {
				harness.Equal(t, "the way back to "+to, reader.Form(checkoutPath, url.Values{"good": {"article"}, "returnTo": {to}}).SeeOther(), want)
			}
		},
		"reuses an open order": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			first := reader.Checkout("pass", "sandbox")
			harness.Equal(t, "the second order", reader.Checkout("pass", "sandbox").Order, first.Order)
		},
		"refuses posts from another site": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			order := reader.Checkout("pass", "sandbox")
			for _, header := range [][]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://other.example"}, {"Origin", "null"}} {
				reader.Form(checkoutPath, url.Values{"good": {"article"}}, header...).Want(http.StatusForbidden)
				reader.Form(order.URL, outcome("paid"), header...).Want(http.StatusForbidden)
			}
			harness.Equal(t, "status", reader.OrderStatus(order.Order), "open")
			reader.Form(order.URL, outcome("paid"), "Origin", c.URL).SeeOther()
		},
		"shows an order only to its buyer": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			target := "/_paywall/orders/" + reader.Checkout("pass", "sandbox").Order
			harness.Equal(t, "price", harness.Decode[price](reader.Get(target), http.StatusOK), price{1200, "1200", "JPY"})
			other := c.Reader().For(t)
			unknown := other.Get("/_paywall/orders/nothing").Want(http.StatusNotFound).Body
			harness.Equal(t, "a stranger's answer", other.Get(target).Want(http.StatusNotFound).Body, unknown)
			other.Buy("pass")
			other.Get(target).Want(http.StatusNotFound)
		},
		"has a return page that proves nothing and signs nobody in": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			target := "/_paywall/return/" + reader.Checkout("article", "sandbox").Order
			harness.Has(t, page(reader, target+"?status=paid").Want(http.StatusOK).Body, "Not paid yet", `http-equiv="refresh"`)
			reader.Get("/paid/article").Want(http.StatusPaymentRequired)
			reader.Buy("article")
			harness.Equal(t, "Location", page(reader, target).SeeOther(), "/paid/article")
			other := c.Reader().For(t)
			harness.Has(t, page(other, target).Want(http.StatusOK).Body, "where you started it")
			other.Get("/paid/article").Want(http.StatusPaymentRequired)
		},
		"ignores the forwarded headers of an untrusted client": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			resp := reader.Get("/paid/x", "X-Forwarded-Proto", "https", "X-Forwarded-Host", "other.example")
			harness.Equal(t, "checkout", harness.Decode[wall](resp, http.StatusPaymentRequired).Checkout, c.URL+checkoutPath)
		},
	})
}

func TestCheckoutRateLimitsAClientButNotItsPurchases(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, shopWith("provider sandbox\ncheckout_rate 2/24h"))
	owner := c.Reader()
	owner.Buy("pass")
	c.Reader().Checkout("pass", "sandbox")
	resp := c.Reader().Form(checkoutPath, url.Values{"good": {"pass"}}).Want(http.StatusTooManyRequests)
	if resp.Header.Get("Retry-After") == "" || resp.Header.Get("Set-Cookie") != "" {
		t.Errorf("want Retry-After and no cookie: %v", resp.Header)
	}
	owner.Get("/paid/x").Want(http.StatusOK)
}
