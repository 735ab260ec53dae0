package operations_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// metric is the value of one series, or empty.
func metric(c *harness.Caddy, series string) string {
	_, rest, _ := strings.Cut(c.Reader().Get(c.AdminURL+"/metrics").Want(http.StatusOK).Body, "\ncaddy_paywall_"+series+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

func TestMetricsAndLogFieldsOutlastAReload(t *testing.T) {
	stripe := stripefake.New(t, stripefake.Config{})
	c := harness.Start(t, site(stripefake.Directive(stripe.URL)))
	stripe.WebhookURL = c.URL + "/_paywall/webhooks/stripe"
	reader := c.Reader()
	reader.Get("/").Want(http.StatusOK)
	reader.Get("/article").Want(http.StatusPaymentRequired)
	stripe.Pay(stripe.Session(reader.Checkout("article", "stripe").URL).ID)
	stripe.DeliverNew()
	stripe.Deliver(stripe.Event("checkout.session.completed"))
	reader.Get("/article").Want(http.StatusOK)

	if err := c.Reload(site(stripefake.Directive(stripe.URL) + "max_devices 5")); err != nil {
		t.Fatal(err)
	}
	reader.Get("/article").Want(http.StatusOK)
	c.Admin().Get("/v1/goods").Want(http.StatusOK)
	stripe.Inject(stripefake.Fault{Times: 1, Status: http.StatusUnauthorized})
	c.Reader().JSON("POST", "/_paywall/checkout", `{"good":"article","provider":"stripe"}`).Want(http.StatusServiceUnavailable)

	for series, want := range map[string]string{
		`decisions_total{decision="free",shop="default"}`:                                              "1",
		`decisions_total{decision="wall",shop="default"}`:                                              "1",
		`decisions_total{decision="grant",shop="default"}`:                                             "2",
		`decisions_total{decision="error",shop="default"}`:                                             "0",
		`payments_total{environment="stripe-test",outcome="settled",provider="stripe",shop="default"}`: "1",
		`provider_errors_total{provider="stripe",shop="default"}`:                                      "1",
		`queue_depth{queue="jobs",shop="default"}`:                                                     "0",
	} {
		harness.Eventually(t, series+" at "+want, func() bool { return metric(c, series) == want })
	}
	for _, series := range []string{"provider_request_duration_seconds_count", "provider_last_webhook_timestamp_seconds"} {
		if got := metric(c, series+`{provider="stripe",shop="default"}`); got == "" || got == "0" {
			t.Errorf("%s is %q", series, got)
		}
	}
	c.WaitLog(`"paywall_decision":"wall","paywall_good":"article"`)
	c.WaitLog(`"paywall_decision":"grant","paywall_good":"article"`)
}
