package faults_test

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/fault"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/fake/x402fake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// spoil puts faults in front of a fake.
func spoil(t *testing.T, in *fault.Injector, fake string) string {
	to, err := url.Parse(fake)
	must(t, err)
	front := httptest.NewServer(in.Wrap(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(to) }}))
	t.Cleanup(front.Close)
	return front.URL
}

func providerFaults(endless <-chan struct{}) map[string]fault.Fault {
	faults := map[string]fault.Fault{
		"an error":       {Status: 500, Body: `{}`},
		"a web page":     {Status: 200, Body: "<html>Sign in to the hotel's Wi-Fi"},
		"an empty thing": {Status: 200, Body: `{}`},
		"null":           {Status: 200, Body: `null`},
		"wrong types":    {Status: 200, Body: `{"id":7,"payment_status":["paid"],"isValid":"true","success":1}`},
		"a bare yes":     {Status: 200, Body: `{"payment_status":"paid","status":"complete"}`},
	}
	if soaking {
		faults["no answer"] = fault.Fault{Drop: true}
		faults["a flood"] = fault.Fault{Status: 200, Body: strings.Repeat("[", 8<<20)}
		faults["a stall to the end"] = fault.Fault{Hold: endless}
	}
	return faults
}

func TestProvidersThatStallFailOrAnswerNonsense(t *testing.T) {
	t.Parallel()
	var in fault.Injector
	stripe, chain := stripefake.New(t, stripefake.Config{}), x402fake.Start(t, time.Now)
	c := harness.Start(t, site(stripefake.Directive(spoil(t, &in, stripe.URL))+withX402(spoil(t, &in, chain.URL))))
	owner := c.Reader()
	owner.Buy("story")
	payments := 1

	endless := make(chan struct{})
	defer close(endless) // or the server in front could not close
	for name, f := range providerFaults(endless) {
		t.Run(name, func(t *testing.T) {
			paid, unpaid := c.Reader().For(t), c.Reader().For(t)
			paidOrder, unpaidOrder := paid.Checkout("story", "stripe"), unpaid.Checkout("story", "stripe")
			f.Times = -1
			in.Inject(f)
			defer in.Heal()
			stripe.Pay(stripe.Session(paidOrder.URL).ID)

			startCheckout(c.Reader().For(t), "stripe").Want(http.StatusServiceUnavailable)
			paid.Get("/_paywall/orders/" + paidOrder.Order)
			unpaid.Get("/_paywall/orders/" + unpaidOrder.Order)
			unpaid.Get("/story").Want(http.StatusPaymentRequired)
			if r := payWithX402(t, c.Reader().For(t)); r.Status == http.StatusOK {
				t.Errorf("served on the word of a broken facilitator: %v", r)
			}
			owner.For(t).Get("/story").Want(http.StatusOK)

			in.Heal()
			if got := paid.OrderStatus(paidOrder.Order) + " " + unpaid.OrderStatus(unpaidOrder.Order); got != "paid open" {
				t.Errorf("afterwards the orders are %s", got)
			}
			paid.Get("/story").Want(http.StatusOK)
			payments++
		})
	}

	// A stall holds up only those who wait for that provider.
	before, release := in.Calls("POST /v1/checkout"), in.StallNext(-1)
	defer release()
	var s sales
	waiting, client := make(chan error, 1), c.Reader()
	go func() {
		_, err := client.Try("POST", "/_paywall/checkout", `{"good":"story","provider":"stripe"}`, "Content-Type", "application/json")
		waiting <- err
	}()
	harness.Eventually(t, "a call to stall", func() bool { return in.Calls("POST /v1/checkout") > before })
	owner.Get("/story").Want(http.StatusOK)
	if s.buyer(t, c)(); s.count() != 1 || len(waiting) > 0 {
		t.Error("a sale had to wait for another provider's stall")
	}
	release()
	must(t, <-waiting)
	payWithX402(t, c.Reader()).Want(http.StatusOK)
	check(t, c, payments+2)
}

func startCheckout(c *harness.Client, provider string) *harness.Response {
	return c.JSON(http.MethodPost, "/_paywall/checkout", map[string]string{"good": "story", "provider": provider})
}
