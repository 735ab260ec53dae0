package account_test

import (
	"net/http"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
)

func TestASubscriberReadsAndCancelsOnASecondDevice(t *testing.T) {
	t.Parallel()
	const email = "reader@example.com"
	s := open(t)
	room := s.URL + "/members/"

	laptop := browser.Start(t)
	harness.Equal(t, "the wall", laptop.Open(room), walled)
	laptop.Fits("subscription-wall")
	laptop.ClickAndLoad(`button[value="stripe"]`)
	laptop.Type(stripefake.EmailField, email)
	laptop.ClickAndLoad(stripefake.PayButton)
	laptop.WaitText(paidText)

	phone := browser.Start(t)
	phone.JavaScript(false)
	harness.Equal(t, "the wall on the phone", phone.Open(room), walled)
	phone.ClickAndLoad(`a[href*="signin"]`)
	phone.Type(`[name="email"]`, email)
	phone.PressAndLoad(browser.Enter)
	phone.Open(s.mail.Next(t, email, "Sign in").Link())
	phone.ClickAndLoad(`button`)
	harness.Equal(t, "the address", phone.URL(), room)
	harness.Has(t, phone.Text("body"), paidText)

	phone.Open(s.URL + accountPath)
	harness.Has(t, phone.Text("main"), email, "It renews on", "$5.00")
	harness.Equal(t, "cancelling by keyboard", phone.PressAndLoad(browser.Tab+browser.Tab+browser.Tab+browser.Enter), http.StatusOK)
	harness.Has(t, phone.Text("#subscriptions"), "Cancelled", "You will not be charged again.")
	harness.Equal(t, "cancelled at Stripe", s.stripe.Subscriptions()[0].CancelAtPeriodEnd, true)
	harness.Equal(t, "the rest of the month", phone.Open(room), http.StatusOK)

	for _, good := range []string{"kit", "purse"} {
		laptop.Open(s.URL + "/_paywall/goods/" + good)
		laptop.Fits(good)
		laptop.ClickAndLoad(`button[value="sandbox"]`)
		laptop.ClickAndLoad(`button[value="paid"]`)
	}
	laptop.Open(s.URL + accountPath)
	laptop.Type(`[name="label"]`, "Podcasts in the car")
	laptop.PressAndLoad(browser.Enter)
	laptop.Fits("token")
	laptop.ClickAndLoad(`main a`)
	harness.Has(t, laptop.Text("#subscriptions"), "Cancelled", "Resume subscription")
	laptop.Fits("account")
	laptop.ClickAndLoad(`a[href$="/delete"]`)
	laptop.Fits("delete")

	s.product(t, "choice", weekly+"&saleStop=2099-03-01 09:30:00")
	laptop.Open(s.URL + "/choice")
	laptop.Fits("choice")
}
