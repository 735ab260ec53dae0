package web

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

// accountView is the account page, in words.
type accountView struct {
	frame
	Path, Email string
	Anonymous   bool
	HasFeeds    bool
	SignIn      string

	Subscriptions   []subscriptionView
	Purchases       []purchaseView
	Balances        []string
	Payments        []paymentView
	Devices, Tokens []tokenView
}

type subscriptionView struct {
	subscriptionJSON
	Badge string
	Lines []string
	Buy   link
}

type purchaseView struct {
	purchaseJSON
	Note string
}

type paymentView struct {
	Title, Day, Amount string
	Notes              []string
}

type tokenView struct {
	tokenJSON
	Note string
}

// signInURL is empty where signing in is not offered, or would change nothing
// because the site's own login comes first.
func (rd *Reader) signInURL(r *httpx.Request, returnTo string) string {
	if rd.checkSignInOffered(r) != nil || (r.Login.User != nil && r.Login.User() != "") {
		return ""
	}
	return signInFor(returnTo)
}

func (rd *Reader) accountView(r *httpx.Request, a accountJSON) accountView {
	view := accountView{
		frame: rd.frame(), Path: accountPath, Email: a.Email, Anonymous: a.Email == "" && a.ExternalID == "",
		SignIn: rd.signInURL(r, accountPath), Balances: describeCoins(a.Balances), HasFeeds: len(rd.Feeds) > 0,
		Subscriptions: convert(a.Subscriptions, func(sub subscriptionJSON) subscriptionView { return rd.subscriptionView(a.ID, sub) }),
		Payments:      convert(a.Payments, rd.paymentView),
	}
	slices.Reverse(view.Subscriptions)
	slices.Reverse(view.Payments)
	titles := map[string]string{}
	for _, p := range a.Purchases {
		titles[p.Good] = p.Title
	}
	for _, p := range a.Purchases {
		note := describeGrant(p.grant)
		if bundle := titles[p.Bundle]; bundle != "" {
			note = fmt.Sprintf("This is part of “%s”.", bundle)
		} else if p.grant.Subscription != "" && p.UsesLeft == 0 {
			note = "This comes with your subscription."
		}
		view.Purchases = append(view.Purchases, purchaseView{p, note})
	}
	for _, t := range a.Tokens {
		if t.Scope == shop.ScopeContent {
			t.Label = cmp.Or(t.Label, "Unnamed token")
			view.Tokens = append(view.Tokens, tokenView{t, fmt.Sprintf("Made on %s.", describeDay(t.Created))})
		} else {
			t.Label = cmp.Or(t.Label, "Unnamed device")
			view.Devices = append(view.Devices, tokenView{t, fmt.Sprintf("Signed in on %s.", describeDay(t.Created))})
		}
	}
	return view
}

func (rd *Reader) subscriptionView(account string, sub subscriptionJSON) subscriptionView {
	view := subscriptionView{subscriptionJSON: sub}
	say := func(format string, args ...any) { view.Lines = append(view.Lines, fmt.Sprintf(format, args...)) }
	ends := describeMoment(sub.PaidThrough.Add(sub.stored.Grace))
	buy := goodPath(sub.Good) + "?returnTo=" + url.QueryEscape(accountPath)
	switch sub.State {
	case stateRenewing:
		if view.Badge = "Active"; sub.Active {
			say("It renews on %s for %s.", describeDay(sub.PaidThrough), sub.stored.Price.Display())
		} else {
			view.Badge = "Not paid"
			say("The present period is not paid, so it gives no access. It goes on renewing at %s.", sub.stored.Price.Display())
		}
	case stateOverdue:
		view.Badge = "Payment failed"
		if say("The last payment failed. Update your card to keep your subscription."); sub.Active {
			say("You have access until %s.", ends)
		}
	case stateCancelled:
		view.Badge = "Cancelled"
		say("You will not be charged again. You have access until %s.", ends)
	case statePrepaid:
		view.Badge = "Active"
		if say("You have access until %s. It does not renew by itself.", ends); sub.stored.Account == account {
			view.Buy = link{buy, "Extend"}
		}
	case stateWaiting:
		view.Badge = "Not started"
		say("It starts on %s.", describeMoment(sub.Started))
	case stateEnded:
		view.Badge, view.Buy = "Ended", link{buy, "Subscribe again"}
		say("This subscription has ended.")
	}
	switch {
	case !sub.LockedUntil.IsZero():
		say("You can cancel from %s.", describeMoment(sub.LockedUntil))
	case sub.Renewal != nil && !rd.shop.Manages(sub.stored):
		say("To cancel it, go to the store where you bought it.")
	}
	if sub.stored.Account != account && sub.Renewal != nil {
		say("It was bought on another device. To change its card, sign in on that device.")
	}
	return view
}

func (rd *Reader) paymentView(p paymentJSON) paymentView {
	view := paymentView{Title: cmp.Or(p.Title, "Payment"), Day: describeDay(p.Created), Amount: p.stored.Amount.Display()}
	say := func(format string, args ...any) { view.Notes = append(view.Notes, fmt.Sprintf(format, args...)) }
	if p.Tax != nil {
		say("It includes %s of tax.", p.stored.Tax.Display())
	}
	if p.Refunded != nil {
		say("%s has been refunded.", p.stored.Standing.RefundedOf(p.stored.Payment).Display())
	}
	switch {
	case p.Dispute == shop.DisputeOpen:
		say("It is disputed with your bank.")
	case p.Dispute == shop.DisputeLost:
		say("Your bank has taken it back.")
	case p.stored.Flagged:
		if remedy := rd.shop.Remedy(p.stored.Payment); remedy != "" {
			say("%s", remedy)
		}
	}
	if p.Test {
		say("This was test money.")
	}
	return view
}
