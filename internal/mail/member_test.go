package mail

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("there is no %q in:\n%s", part, text)
		}
	}
}

func TestEveryMessageIsWordedInEveryLanguage(t *testing.T) {
	s := shoptest.Open(t, shop.Config{BaseURL: "https://example.com", Vendor: shop.Vendor{Name: "Tides", Color: "#ffd400"}})
	price := shoptest.Amount(t, "60 USD")
	sub := shop.Subscription{
		ID: "s1", Title: "<i>Club", Price: price, Started: s.Now(), PaidThrough: time.Date(2099, 3, 1, 9, 30, 0, 0, time.UTC),
		Terms: shop.Terms{Plan: &shop.Plan{Period: shop.Period{Months: 12}}}, BillingState: shop.BillingState{Renewing: true},
	}
	unfilled := regexp.MustCompile(`[{}]|\b(mail|receipt|subscription)\.\w`)
	for kind, want := range map[shop.MailKind][]string{
		shop.MailWelcome:         {"Welcome to Tides", "- Every <article>"},
		shop.MailTrialEnding:     {"ends on 1 March 2099, 09:30 UTC", "We will charge $60.00 on 1 March 2099"},
		shop.MailRenewalReminder: {"renews on 1 March 2099", "We will charge $60.00", "every year"},
		shop.MailExpiryReminder:  {"ends on 1 March 2099", "does not renew by itself", "another platform", "https://example.com/_paywall/account"},
		shop.MailPaymentFailed:   {"failed", "https://example.com/_paywall/account/subscriptions/s1/card"},
		shop.MailCancelled:       {"is cancelled, and will not renew"},
		shop.MailRefunded:        {"refunded $10.00 in all of your payment of $60.00", "Receipt number: p1"},
		shop.MailDuplicate:       {"twice", "- <i>Club, every year, since"},
		shop.MailEmailChanged:    {"now uses new@example.com"},
	} {
		texts := map[string]bool{}
		for _, tag := range []string{"en", "de", "fr", "es"} {
			l := memberLetter(s.Shop, shop.MemberMail{
				MailID: shop.MailID{Kind: kind}, Recipient: shop.Recipient{Name: "<b>Ann", Language: tag}, Environment: shop.Live,
				Subscription: sub, Others: []shop.Subscription{sub}, Goods: []shop.Good{{Benefits: []string{"Every <article>"}}}, NewEmail: "new@example.com",
				Payment: shop.PaymentHistory{Payment: shop.Payment{ID: "p1", Amount: price}, ReversalState: shop.ReversalState{Refunded: shoptest.Amount(t, "10 USD")}},
			})
			text := l.subject + "\n" + l.text()
			if tag == "en" {
				wantText(t, text, append(want, "Hello <b>Ann,")...)
			}
			if unfilled.MatchString(text) || texts[l.subject] {
				t.Errorf("%s in %s is:\n%s", kind, tag, text)
			}
			texts[l.subject] = true
			html, err := l.html(s.Shop)
			shoptest.Must(t, err)
			wantText(t, html, `lang="`+tag+`"`, "&lt;b&gt;Ann", "solid #ffd400")
			if strings.Contains(html, "<i>") || strings.Contains(html, "<article>") {
				t.Errorf("%s has a title's markup", kind)
			}
		}
	}
}

func TestAButtonsTextContrastsWithItsColor(t *testing.T) {
	for color, want := range map[string]string{"#ffd400": "#000000", "#17594a": "#ffffff", "#000000": "#ffffff", "#0000ff": "#ffffff", "#777777": "#000000"} {
		if got := textOn(color); got != want {
			t.Errorf("the text on %s is %s, want %s", color, got, want)
		}
	}
}

func TestReceiptsWordTrialsAndSwitches(t *testing.T) {
	s := shoptest.Open(t, shop.Config{BaseURL: "https://example.com"})
	usd := func(n string) shop.Payment {
		return shop.Payment{Source: shop.Source{Environment: shop.Live}, Good: "club", Title: "Club", Amount: shoptest.Amount(t, n+" USD")}
	}
	order := shop.Order{ID: "o1", Title: "Club", Renews: true, Renewal: usd("60").Amount, Terms: shop.Terms{Plan: &shop.Plan{Period: shop.Period{Months: 12}}}}
	r := shop.Receipt{Payment: usd("0"), Order: order, Grants: []shop.Grant{{Expires: time.Date(2031, 2, 1, 9, 0, 0, 0, time.UTC)}}}
	wantText(t, receipt(s.Shop, r).text(), "Your free trial at example.com has begun", "Free until: 1 February 2031", "https://example.com/_paywall/thanks/o1")

	r.Payment.Problem = shop.ProblemTrialUsed
	refused := receipt(s.Shop, r)
	wantText(t, refused.subject+refused.text(), "About your free trial", "You have not been charged", "https://example.com/_paywall/goods/club")

	r.Payment, r.Order.Switch = usd("57"), &shop.Switch{Price: usd("60").Amount, Credit: usd("3").Amount}
	wantText(t, receipt(s.Shop, r).text(), "Your new plan has begun: Club, every year.", "Price: $60.00\nCredit for unused time: $3.00\nPaid: $57.00")
}
