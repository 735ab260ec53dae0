package reader_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestBehindATrustedProxyThatEndsTLS(t *testing.T) {
	t.Parallel()
	fake := stripefake.New(t, stripefake.Config{})
	c := harness.Start(t, strings.Replace(shopWith(stripefake.Directive(fake.URL)+"checkout_rate 1/24h"), "{\n",
		"{\nservers {\ntrusted_proxies static 127.0.0.1/32\ntrusted_proxies_strict\n}\n", 1))
	from := func(client string) *harness.Client {
		reader := c.Reader()
		reader.Header = http.Header{
			"X-Forwarded-For": {client}, "X-Forwarded-Proto": {"https"}, "X-Forwarded-Host": {"shop.example"}, "Origin": {"https://shop.example"},
		}
		return reader
	}
	harness.Equal(t, "checkout", harness.Decode[wall](from("192.0.2.1").Get("/paid/x"), http.StatusPaymentRequired).Checkout, "https://shop.example"+checkoutPath)

	const body = `{"good":"pass"}`
	resp := from("192.0.2.1").JSON(http.MethodPost, checkoutPath, body)
	order := harness.Decode[harness.Checkout](resp, http.StatusOK)
	harness.Equal(t, "Secure", cookieOf(t, resp).Secure, true)
	harness.Has(t, fake.Requests("POST /v1/checkout/sessions")[0].Params.Get("success_url"), "https://shop.example/_paywall/return/"+order.Order)

	from("198.51.100.9, 192.0.2.1").JSON(http.MethodPost, checkoutPath, body).Want(http.StatusTooManyRequests)
	from("192.0.2.2").JSON(http.MethodPost, checkoutPath, body).Want(http.StatusOK)
}

func TestTryFilesAndAGoodOnEverythingLeaveOurRoutesAlone(t *testing.T) {
	t.Parallel()
	fake := stripefake.New(t, stripefake.Config{})
	c := harness.Start(t, `{
	paywall {
		provider sandbox
		`+stripefake.Directive(fake.URL)+`
	}
}
:{{port}} {
	root `+harness.Files(t, map[string]string{"index.html": paidText})+`
	try_files {path} /index.html
	paywall {
		good app {
			price 5 USD
			path /*
		}
	}
	file_server
}`)
	reader := c.Reader()
	harness.Has(t, page(reader, "/deep/link").Want(http.StatusPaymentRequired).Body, `value="/deep/link"`)
	harness.Has(t, page(reader, "/_paywall/goods/app?returnTo=/there").Want(http.StatusOK).Body, `value="/there"`)
	harness.Has(t, reader.Get("/_paywall/style.css").Want(http.StatusOK).Header.Get("Content-Type"), "text/css")
	harness.Has(t, reader.JSON(http.MethodPost, "/_paywall/webhooks/stripe", "{}").Want(http.StatusBadRequest).Body, "Stripe-Signature")
	reader.Get("/_paywall/unknown").Want(http.StatusPaymentRequired)
	reader.Buy("app")
	harness.Equal(t, "the page", reader.Get("/deep/link").Body, paidText)
}
