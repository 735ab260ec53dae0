package signin_test

import (
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestAReceiptOutlastsAnOutageAndARestart(t *testing.T) {
	t.Parallel()
	s := startMailSite(t)
	s.mail.Down(true)
	reader := s.Reader()
	buyAs(reader, "member", "buyer@example.com")
	reader.Get("/almanac").Want(200)
	s.ask(reader, "buyer@example.com").Want(503)
	s.WaitLog("will be tried again")
	// The failure is logged just before the next try is stored, and Stop waits for that.
	s.Restart()
	s.mail.Down(false)

	m := s.mail.Next(t, "buyer@example.com", "[Test] Your receipt from Tides & <Co>")
	harness.Has(t, m.Text, "no real money", "Item: Året rundt\n", "Paid: €10.00\n", "Includes VAT at 25%: €2.00\n",
		"Pays for the period until: ", "Next renewal: none", s.URL+"/_paywall/account")
	if strings.Contains(s.Log(), smtpPassword) {
		t.Error("the password is in the log")
	}
}

func TestAShopWithNeitherMailNorSandboxOffersNoSignIn(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, "{\npaywall\n}\n{{url}} {\npaywall {"+goods+"\n}\n}")
	c.Reader().Get(signIn).Want(404)
	c.Reader().JSON("POST", signIn, `{"email":"a@example.com"}`).Want(404)
	if wall := c.Reader().Get("/article", "Accept", "text/html").Want(402); strings.Contains(wall.Body, signIn) {
		t.Error("the wall offers sign-in")
	}
}
