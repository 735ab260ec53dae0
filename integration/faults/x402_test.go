package faults_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/x402fake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func withX402(facilitator string) string {
	return "provider x402 {\npay_to 0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed\nnetwork base-sepolia\nfacilitator " + facilitator + "\n}\n"
}

func payWithX402(t *testing.T, c *harness.Client) *harness.Response {
	t.Helper()
	text, err := base64.StdEncoding.DecodeString(c.Get("/story").Want(http.StatusPaymentRequired).Header.Get("Payment-Required"))
	must(t, err)
	var offer struct{ Accepts []x402fake.Requirements }
	must(t, json.Unmarshal(text, &offer))
	return c.Get("/story", "Payment-Signature", x402fake.Sign(offer.Accepts[0], time.Now()).Header())
}
