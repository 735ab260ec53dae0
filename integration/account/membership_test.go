package account_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestMembership(t *testing.T) {
	t.Parallel()
	share(t, map[string]func(*testing.T, site, *harness.Client){
		"the site's own login has an account page": func(t *testing.T, s site, browser *harness.Client) {
			login := []string{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte("ann:tides")), "Accept", "text/html"}
			ann := s.Reader().For(t)
			has(t, ann.Get(accountPath, login...).Want(http.StatusNotFound).Body, "You have bought nothing here yet.")
			s.subscribe(browser, member(), "ann@example.com")
			sub := accountOf(browser).Subscriptions[0]
			browser.Get(accountPath, login...).Want(http.StatusOK)
			browser.Get("/members/").Want(walled)

			shown := ann.Get(accountPath, login...).Want(http.StatusOK).Body
			has(t, shown, "Membership", "Cancel subscription", "Card and invoices")
			lacks(t, shown, "Add your email", "cookie", "Sign out")
			seeOther(ann.Form(sub.path("cancel"), nil, login...))
			has(t, ann.Get(accountPath, login...).Body, "You will not be charged again.")
			has(t, ann.Get(accountPath+"/export", login...).Want(http.StatusOK).Body, `"externalId":"ann"`)
			ann.Form(accountPath+"/delete", url.Values{"confirm": {"true"}}, login...).Want(http.StatusOK)
			ann.Get("/members/", login...).Want(walled)
		},
		"a hidden product is on a wall only while nothing else is": func(t *testing.T, s site, reader *harness.Client) {
			s.product(t, "shy", "status=1")
			has(t, page(reader, "/shy", walled), "Title of shy", "Pay by card")
			s.api(t, "/product/"+s.product(t, "loud", "status=3"), "paths=/shy")
			has(t, page(reader, "/shy", walled), "Title of loud")
			lacks(t, page(reader, "/shy", walled), "Title of shy")
			reader.Buy("shy")
			reader.Get("/shy").Want(http.StatusOK)
		},
		"receipts stop at the product's limit": func(t *testing.T, s site, reader *harness.Client) {
			const email = "receipts@example.com"
			s.signIn(t, reader, email)
			s.product(t, "terse", weekly+"&subscriptionEmailReceiptLimit=1")
			reader.Buy("terse")
			has(t, s.mail.Next(t, email, "receipt").Text, "Title of terse")
			reader.Buy("terse")
			reader.Buy("app")
			has(t, s.mail.Next(t, email, "receipt").Text, "Tide app")
			equal(t, "further messages", len(s.mail.Unread(email)), 0)
		},
		"an ended trial leads to a paid start": func(t *testing.T, s site, reader *harness.Client) {
			s.api(t, "/product/"+s.product(t, "trial", weekly+"&subscriptionAutoRenew=1&subscriptionRenewPrice=600"), "price=0")
			has(t, page(reader, "/trial", walled), "Free for 7 days", "If you have subscribed before, there is no free period, and you pay $6.00 now.")
			trial := url.Values{"good": {"trial"}}
			equal(t, "the first charge", s.subscribe(reader, trial, "trial@example.com").AmountTotal, 0)
			s.call(t, http.MethodDelete, "/user/"+accountOf(reader).ID+"/subscription/"+s.subscriptionNumber(t, accountOf(reader).ID), "")
			has(t, page(reader, accountPath, http.StatusOK), "This subscription has ended.", "Subscribe again")
			lacks(t, page(reader, accountPath, http.StatusOK), "Cancel subscription", "Resume subscription")
			lacks(t, page(reader, "/_paywall/goods/trial", http.StatusOK), "Free for")
			equal(t, "the second charge", s.subscribe(reader, trial, "trial@example.com").AmountTotal, 600)
			reader.Get("/trial").Want(http.StatusOK)
		},
	})
}

func (s site) subscriptionNumber(t *testing.T, account string) string {
	t.Helper()
	return decode[struct {
		Subscriptions []struct{ Number json.Number }
	}](s.Admin().For(t).Get("/v1/accounts/" + account)).Subscriptions[0].Number.String()
}

// It has a site of its own, since it moves Stripe's clock.
func TestAnOverdueSubscriptionAsksForAnotherCard(t *testing.T) {
	t.Parallel()
	s := open(t)
	reader := s.Reader()
	session := s.subscribe(reader, member(), "overdue@example.com")
	s.stripe.DeclineRenewals(string(session.Subscription), true)
	s.stripe.Advance(32 * 24 * time.Hour)
	for _, e := range s.stripe.Events() {
		e.SignedAt = time.Now()
		equal(t, e.Type, s.stripe.Deliver(e), http.StatusOK)
	}
	sub := accountOf(reader).Subscriptions[0]
	equal(t, "the state", sub.State, "overdue")
	has(t, page(reader, accountPath, http.StatusOK), "Payment failed", "Update your card", "Card and invoices", "Cancel subscription")
	seeOther(submit(reader, sub.path("cancel"), nil))
	equal(t, "at Stripe", s.stripe.Subscriptions()[0].Status, "canceled")
	lacks(t, page(reader, accountPath, http.StatusOK), "Payment failed", "Resume subscription")
}
