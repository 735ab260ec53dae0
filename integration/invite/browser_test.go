package invite_test

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

const mainButton = `main .button, main button`

// browserOf is a browser that holds a client's cookies.
func (s site) browserOf(c *harness.Client) *browser.Browser {
	s.t.Helper()
	b := browser.Start(s.t)
	s.lend(b, c)
	return b
}

func (s site) lend(b *browser.Browser, c *harness.Client) {
	s.t.Helper()
	base, _ := url.Parse(s.URL)
	for _, cookie := range c.HTTP.Jar.Cookies(base) {
		browser.Run(b, "set a cookie", command(network.SetCookie, network.SetCookieParams{Name: cookie.Name, Value: cookie.Value, URL: s.URL}))
	}
}

// signInHere fills in the sign-in page that a browser is on, and follows the message's link.
func (s site) signInHere(b *browser.Browser, email string) {
	s.t.Helper()
	b.Type(`[name="email"]`, email)
	b.PressAndLoad(browser.Enter)
	b.Open(s.mail.Next(s.t, email, "Sign in").Link())
	b.ClickAndLoad(`button`)
}

func TestAMailedGiftTakesANewcomerToTheContentUntilItIsRefunded(t *testing.T) {
	t.Parallel()
	const ann, friend, words = "ann@example.com", "friend@example.com", "Happy birthday!\n<b>Enjoy</b> the tides & {{the}} rest"
	s := open(t)
	giver := s.Reader()
	buy(giver, fields{"gift": true, "plan": "year", "giftFrom": "Aunt <i>Ann", "giftMessage": words, "giftTo": friend}, ann)
	g := lastGift(giver)

	letter, receipt := s.mail.Next(t, friend, "A gift for you"), s.mail.Next(t, ann, "receipt")
	harness.Has(t, letter.Text, "for 1 year", "> Happy birthday!\n> <b>Enjoy</b>", "The Tide Table sent this message for the person who bought the gift")
	harness.Lacks(t, fmt.Sprint(letter.Header), "Ann", "birthday", ann)
	harness.Has(t, receipt.Text, g.URL, "Paid: $50.00")
	harness.Lacks(t, receipt.Text, "To open what you bought", "until:", "renewal")

	laptop := s.browserOf(giver)
	harness.Eventually(t, "the gift to be marked as mailed", func() bool { return lastGift(giver).State == "mailed" })
	laptop.Open(s.URL + g.path())
	harness.Has(t, laptop.Text("main"), "We mailed the gift to "+friend, g.URL)
	laptop.Click("#copy")
	harness.Eventually(t, "the button's answer", func() bool {
		return browser.Eval[string](laptop, `document.querySelector("#copy-status").textContent`) != ""
	})
	laptop.Fits("gift-mailed")
	showMail(t, laptop, "mail-gift", letter)
	showMail(t, laptop, "mail-gift-receipt", receipt)
	laptop.Open(g.URL)
	laptop.Fits("redeem-own")

	phone := browser.Start(t)
	phone.JavaScript(false)
	phone.Open(letter.Link())
	harness.Equal(t, "the giver's words", phone.Text("blockquote"), words)
	phone.ClickAndLoad(mainButton)
	s.signInHere(phone, friend)
	harness.Equal(t, "the page after signing in", phone.URL(), g.URL)
	harness.Equal(t, "the state", lastGift(giver).State, "mailed")
	phone.ClickAndLoad(mainButton)
	harness.Has(t, phone.Text("main"), "The gift is yours", "It has begun, and runs until", "you will not be charged")
	phone.ClickAndLoad(mainButton)
	harness.Has(t, phone.Text("body"), paidText)

	laptop.Open(s.URL + accountPath)
	harness.Has(t, laptop.Text("#gifts"), "Redeemed")
	laptop.Fits("account-gifts")

	s.refund(g.Payment)
	harness.Equal(t, "the page after a refund", phone.Open(s.URL+paidPage), walled)
	refund := s.mail.Next(t, ann, "refund").Text
	harness.Has(t, refund, "The gift that this paid for has ended")
	harness.Lacks(t, refund, "The access that this payment gave")
	laptop.ClickAndLoad("#gifts a")
	harness.Has(t, laptop.Text("main"), "Refunded")
	harness.Lacks(t, laptop.Text("main"), g.URL)
	harness.Equal(t, "the link", laptop.Open(g.URL), http.StatusConflict)
	harness.Has(t, laptop.Text("main"), "This gift has been refunded", "See the plans")
	laptop.Fits("redeem-refunded")
}

func TestAGiftForALaterDayPutsOffARenewingMembersCharge(t *testing.T) {
	t.Parallel()
	const email = "member@example.com"
	s := open(t)
	giver, member := s.Reader(), s.signIn(s.Reader(), email)
	buy(member, fields{}, "")
	due := read[account](member, accountPath).Subscriptions[0].RenewsAt
	later := time.Now().UTC().AddDate(0, 0, 10)
	g := give(giver, fields{"plan": "year", "giftFrom": "Jörg", "giftMessage": "Alles Gute zum Geburtstag!", "giftTo": "later@example.com", "giftSendOn": later.Format(time.DateOnly)})

	b := s.browserOf(giver)
	b.Open(s.URL + g.path())
	harness.Has(t, b.Text("main"), "We will mail the gift to later@example.com on "+day(later))
	s.lend(b, member)
	speak(b, "de")
	b.Open(g.URL)
	b.Fits("redeem-de")
	speak(b, "en")
	b.ClickAndLoad(mainButton)
	redeemed := read[gift](member, g.URL)
	harness.Equal(t, "the gift's start", redeemed.Starts.Unix(), due.Unix())
	harness.Has(t, b.Text("main"), "runs from "+day(due)+" until "+day(redeemed.Ends), "next charged on "+day(redeemed.Ends)+", for $5.00")
	b.Fits("redeemed")
	own := read[account](member, accountPath)
	harness.Equal(t, "subscriptions and payments", fmt.Sprint(len(own.Subscriptions), len(own.Payments)), "1 1")
	harness.Equal(t, "the next charge", day(own.Subscriptions[0].RenewsAt), day(redeemed.Ends))
	harness.Equal(t, "messages before the day", len(s.mail.Unread("later@example.com")), 0)
}

func TestAMemberOnAGiftStaysOnWithNothingToPayToday(t *testing.T) {
	t.Parallel()
	s := open(t)
	member := s.signIn(s.Reader(), "member@example.com")
	redeemed := harness.Decode[gift](post(member, "/_paywall/redeem", withKey(give(s.Reader(), fields{}).URL)), http.StatusOK)
	b := s.browserOf(member)
	b.Open(s.URL + accountPath)
	b.Fits("on-a-gift")
	b.ClickAndLoad(`button[name="provider"]`)
	b.Fits("after-a-gift")
	b.ClickAndLoad(mainButton)
	b.ClickAndLoad(`button[value="paid"]`)
	subs := read[account](member, accountPath).Subscriptions
	// A provider waits for whole days.
	if late := subs[len(subs)-1].RenewsAt.Sub(redeemed.Ends); late < 0 || late > 25*time.Hour {
		t.Errorf("the gift ends at %s, and the subscriptions are %+v", redeemed.Ends, subs)
	}
}

func TestAGroupIsFilledByLinkAndAddressAndEndsWithItsPayment(t *testing.T) {
	t.Parallel()
	const boss, ann, bob, cy = "boss@example.com", "ann@example.com", "bob@example.com", "cy@example.com"
	s := open(t)
	buyer := s.signIn(s.Reader(), boss)
	g := buySeats(buyer, 5)
	desk, phone := s.browserOf(buyer), browser.Start(t)
	desk.Open(s.URL + accountPath)
	desk.ClickAndLoad("#groups a")
	link := desk.Text("#link")

	phone.Open(link)
	harness.Has(t, phone.Text("main"), "Paid for by "+boss, "will see your email address")
	phone.Fits("join")
	phone.JavaScript(false)
	phone.ClickAndLoad(mainButton)
	s.signInHere(phone, ann)
	harness.Has(t, phone.Text("main"), "will see you as "+ann)
	phone.ClickAndLoad(mainButton)
	phone.ClickAndLoad(mainButton)
	harness.Has(t, phone.Text("body"), paidText)

	desk.JavaScript(false)
	desk.Type("textarea", `"Brown, Bob" <`+bob+">\ncy@")
	harness.Equal(t, "a bad list", desk.ClickAndLoad(`[action$="/members"] button`), http.StatusBadRequest)
	browser.Eval[string](desk, `document.querySelector("textarea").value += "example.com"`)
	desk.ClickAndLoad(`[action$="/members"] button`)
	harness.Has(t, desk.Text("main"), "Everyone on your list", "Seats in use: 4 of 5", ann, bob, cy)
	desk.JavaScript(true)
	desk.Open(desk.URL())
	desk.Fits("group")

	desk.ClickAndLoad(`#members button`)
	harness.Has(t, desk.Text("main"), "no longer in the group", "Seats in use: 3 of 5")
	harness.Equal(t, "the removed member", phone.Open(s.URL+paidPage), walled)
	harness.Equal(t, "the link that she knew", phone.Open(link), http.StatusNotFound)
	link = desk.Text("#link")
	desk.ClickAndLoad(`[action$="/link"] .quiet`)
	harness.Equal(t, "a replaced link", phone.Open(link), http.StatusNotFound)

	invitation := s.mail.Next(t, bob, "You have a seat")
	harness.Has(t, invitation.Text, boss+" has given you a seat", "Harbour Club")
	phone.JavaScript(true)
	showMail(t, phone, "mail-invitation", invitation)
	phone.Open(invitation.Link())
	s.signInHere(phone, bob)
	harness.Has(t, phone.Text("#seats"), "Harbour Club", "Paid for by "+boss, "Active")
	phone.Fits("account-seat")
	third := s.signIn(s.Reader(), cy)
	third.Get(paidPage).Want(http.StatusOK)
	harness.Equal(t, "an invited member", phone.Open(s.URL+paidPage), http.StatusOK)
	speak(desk, "de")
	desk.Open(s.URL + g.path())
	desk.Fits("group-de")
	speak(desk, "en")

	s.refund(read[account](buyer, accountPath).Payments[0].ID)
	harness.Equal(t, "a member after the refund", phone.Open(s.URL+paidPage), walled)
	third.Get(paidPage).Want(walled)
	buyer.Get(paidPage).Want(walled)
	harness.Has(t, s.mail.Next(t, boss, "refund").Text, "for all 5 seats")
	desk.Open(s.URL + g.path())
	harness.Has(t, desk.Text("main"), "No seats are paid for", "Your subscription still renews", bob)
	desk.Fits("group-ended")

	phone.Open(s.URL + accountPath)
	phone.ClickAndLoad("#seats button")
	harness.Has(t, phone.Text("#seats"), "You have left the group.")
	harness.Equal(t, "the members", strings.Join(groupOf(buyer).names(), " "), cy)
}

func TestABuyerAddsSeatsFromTheGroupsPage(t *testing.T) {
	t.Parallel()
	s := open(t)
	buyer := s.signIn(s.Reader(), "boss@example.com")
	g := buySeats(buyer, 2)
	post(s.member("ann@example.com"), joinPath, withKey(g.URL)).Want(http.StatusOK)
	b := s.browserOf(buyer)
	b.JavaScript(false)
	b.Open(s.URL + g.path())
	harness.Has(t, b.Text("main"), "Every seat is taken.")
	b.ClickAndLoad(`a[href*="seats=2"]`)
	browser.Eval[string](b, `document.querySelector("#seats").value = "4"`)
	b.ClickAndLoad(`[name="review"]`)
	b.ClickAndLoad(`[name="provider"]`)
	b.ClickAndLoad(`main button`)
	b.ClickAndLoad(`a[href="` + g.path() + `"]`)
	harness.Has(t, b.Text("main"), "Seats in use: 2 of 4", "ann@example.com", g.URL)
}

func speak(b *browser.Browser, language string) {
	browser.Run(b, "set the language", command(network.SetExtraHTTPHeaders, network.SetExtraHTTPHeadersParams{Headers: network.Headers{"Accept-Language": language}}))
}

func command[P, R any](c cdp.Command[P, R], params P) chromedp.Action[R] {
	return func(ctx context.Context, _ *chromedp.Target) (R, error) { return chromedp.Call(ctx, c, params) }
}

func showMail(t *testing.T, b *browser.Browser, name string, m smtpd.Message) {
	t.Helper()
	b.Open("data:text/html;base64," + base64.StdEncoding.EncodeToString([]byte(m.HTML)))
	b.Fits(name)
}
