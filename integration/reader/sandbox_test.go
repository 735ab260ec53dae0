package reader_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestSandbox(t *testing.T) {
	t.Parallel()
	config := shopWith(sandbox) + "\n:{{port:proxy}} {\nreverse_proxy {{addr}}\n}"
	c := harness.Start(t, config)
	proxy := c.Expand("{{url:proxy}}")
	share(t, c, map[string]func(*testing.T, *harness.Caddy, *harness.Client){
		"fails an order for good": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			order := reader.Checkout("pass", "sandbox")
			reader.Form(order.URL, outcome("pending")).Want(http.StatusBadRequest)
			harness.Has(t, page(reader, reader.Form(order.URL, outcome("failed")).SeeOther()).Body, "did not go through")
			reader.Form(order.URL, outcome("paid")).Want(http.StatusConflict)
			harness.Equal(t, "status", reader.OrderStatus(order.Order), "failed")
			reader.Get("/paid/x").Want(http.StatusPaymentRequired)
			reader.Buy("pass")
		},
		"takes one payment for an order, and keeps it": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			order := reader.Buy("pass")
			reader.Form(order.URL, outcome("paid")).SeeOther()
			reader.Form(order.URL, outcome("failed")).SeeOther()
			harness.Equal(t, "status", reader.OrderStatus(order.Order), "paid")
			payments := 0
			for _, p := range harness.Decode[[]struct{ Reference string }](c.Admin().For(t).Get("/v1/payments"), http.StatusOK) {
				if p.Reference == order.Order {
					payments++
				}
			}
			harness.Equal(t, "the number of payments", payments, 1)
		},
		"serves nobody through a proxy": func(t *testing.T, _ *harness.Caddy, reader *harness.Client) {
			order := reader.Checkout("pass", "sandbox")
			far := reader.At(proxy)
			harness.Equal(t, "offers", len(harness.Decode[wall](far.Get("/paid/x"), http.StatusPaymentRequired).Goods[0].Offers), 0)
			far.Form(checkoutPath, url.Values{"good": {"article"}, "provider": {"sandbox"}}).Want(http.StatusForbidden)
			far.Form(checkoutPath, url.Values{"good": {"article"}}).Want(http.StatusBadRequest)
			far.Get("/_paywall/sandbox/" + order.Order).Want(http.StatusForbidden)
			far.Form("/_paywall/sandbox/"+order.Order, outcome("paid")).Want(http.StatusForbidden)
			harness.Equal(t, "status", reader.OrderStatus(order.Order), "open")
		},
		"explains a good that was deleted during checkout": func(t *testing.T, c *harness.Caddy, reader *harness.Client) {
			id := addGood(t, c, map[string]any{"title": hostileTitle, "secret": openSecret, "url": "/gone", "price": 100, "currency": "USD"})
			order := reader.Checkout(id, "sandbox")
			c.Admin().For(t).JSON(http.MethodDelete, "/v1/goods/"+id, nil).Want(http.StatusOK)
			body := page(reader, reader.Form(order.URL, outcome("paid")).SeeOther()).Want(http.StatusOK).Body
			harness.Has(t, body, "withdrawn from sale", "$1.00 that you paid")
			harness.Lacks(t, body, "<script")
		},
		"takes no webhooks": func(_ *testing.T, _ *harness.Caddy, reader *harness.Client) {
			reader.JSON(http.MethodPost, "/_paywall/webhooks/sandbox", "{}").Want(http.StatusNotFound)
		},
	})
}

func TestTestGrantsEndWhenTheSandboxIsRemoved(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, shopWith(sandbox))
	reader := c.Reader()
	reader.Buy("article")
	open := reader.Checkout("pass", "sandbox")
	reader.Get("/paid/article").Want(http.StatusOK)
	if err := c.Reload(shopWith("")); err != nil {
		t.Fatal(err)
	}
	reader.HTTP.CloseIdleConnections()
	body := page(reader, "/paid/article").Want(http.StatusPaymentRequired).Body
	harness.Equal(t, "the test banner", strings.Contains(body, "Test mode"), false)
	reader.Get("/_paywall/goods/article/secret").Want(http.StatusPaymentRequired)
	reader.Form(open.URL, outcome("paid")).Want(http.StatusNotFound)
}
