package account_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/browser"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

const renewingCaddyfile = `{
	paywall {
		api_key {{key}} {{secret}}
		base_url {{url}}
		checkout_rate 1000/1s
		vendor {
			name "The Tide Table"
			color "#8a2b5e"
		}
		provider sandbox {
			renews
		}
		mail {
			smtp smtp://%s
			from shop@example.com
			%s
		}
	}
}
:{{port}} {
	paywall {
		good member {
			title Membership
			benefit "Every article"
			benefit "The weekly tide letter"
			plan 6 USD every month
			plan 60 USD every year
			path /members/*
			includes readers
		}
		good course {
			title "Navigation course"
			plan 9 USD every month
			trial 14d
			path /course/*
		}
		good readers {
			title "The library"
			signup
			path /library/*
		}
	}
	paywall_admin
	respond "the paid text"
}`

func openRenewing(t *testing.T, mailSetting string) site {
	t.Helper()
	s := site{mail: smtpd.Start(t)}
	s.Caddy = harness.Start(t, fmt.Sprintf(renewingCaddyfile, s.mail.Addr, mailSetting))
	return s
}

type started struct{ Order, URL string }

func checkOut(reader *harness.Client, good, plan string, header ...string) started {
	to := reader.Form(checkoutPath, url.Values{"good": {good}, "plan": {plan}}, append(header, "Accept", "text/html")...).SeeOther()
	return started{to[strings.LastIndexByte(to, '/')+1:], to}
}

// join subscribes with test money, typing an address.
func join(reader *harness.Client, good, email string, header ...string) (subscription, started) {
	order := checkOut(reader, good, "month", header...)
	reader.Form(order.URL, url.Values{"outcome": {"paid"}, "email": {email}}).SeeOther()
	subs := accountOf(reader).Subscriptions
	return subs[len(subs)-1], order
}

// renew ends the present period at the sandbox's portal.
func renew(reader *harness.Client, sub subscription, outcome string) {
	reader.Form(submit(reader, sub.path("portal"), nil).SeeOther(), url.Values{"outcome": {outcome}}).SeeOther()
}

func TestMembersMail(t *testing.T) {
	t.Parallel()
	s := openRenewing(t, "")
	for name, test := range map[string]func(*testing.T, *harness.Client, *harness.Client, string){
		"handover": func(t *testing.T, laptop, phone *harness.Client, email string) {
			sub, order := join(laptop, "member", email)
			welcome := s.mail.Next(t, email, "[Test] Welcome to The Tide Table")
			harness.Has(t, welcome.Text, "- Every article\n", s.URL+accountPath)
			harness.Has(t, welcome.HTML, "background:#8a2b5e", "<li>Every article</li>")
			harness.Has(t, s.mail.Next(t, email, "receipt").Text, s.URL+"/_paywall/thanks/"+order.Order)

			renew(laptop, sub, "failed")
			card := s.mail.Next(t, email, "failed").Link()
			harness.Equal(t, "a stranger's way", phone.Get(card, "Accept", "text/html").SeeOther(), "/_paywall/signin?returnTo="+url.QueryEscape(sub.path("card")))
			s.signIn(t, phone, "other@example.com")
			harness.Has(t, page(phone, card, http.StatusNotFound), "Sign in with the address that our message went to")
			s.signIn(t, phone, email)
			harness.Has(t, page(phone, card, http.StatusOK), "Update my card")
			harness.Equal(t, "the laptop's controls after a look", accountOf(laptop).Subscriptions[0].HasPortal, true)
			renew(phone, sub, "paid")
			harness.Has(t, s.mail.Next(t, email, "receipt").Text, "Paid: $6.00")
			harness.Equal(t, "the link afterwards", phone.Get(card, "Accept", "text/html").SeeOther(), accountPath)

			harness.Equal(t, "the payments on each", fmt.Sprint(len(accountOf(laptop).Payments), len(accountOf(phone).Payments)), "1 2")
			laptop.Get("/members/").Want(http.StatusOK)
			harness.Lacks(t, page(laptop, accountPath, http.StatusOK), "Card and invoices", "Change plan", "It renews")
			harness.Lacks(t, laptop.Get(accountPath+"/export").Body, accountOf(phone).ID, accountOf(phone).Payments[1].ID, `"renewal"`)
			for _, action := range []string{"resume", "portal", "keep"} {
				laptop.Form(sub.path(action), nil).Want(http.StatusForbidden)
			}

			harness.Lacks(t, page(laptop, accountPath+"/delete", http.StatusOK), "will go on renewing")
			harness.Has(t, page(laptop, accountPath, http.StatusOK), "Cancel subscription")
			harness.Equal(t, "the laptop may resume", harness.Decode[subscription](laptop.Form(sub.path("cancel"), nil), http.StatusOK).CanResume, false)
			harness.Has(t, s.mail.Next(t, email, "is cancelled").Text, "You have access until")
			phone.Form(sub.path("resume"), nil).Want(http.StatusOK)
			harness.Equal(t, "further messages", len(s.mail.Unread(email)), 0)
		},
		"mistyped": func(t *testing.T, laptop, phone *harness.Client, email string) {
			s.signIn(t, phone, email)
			sub, _ := join(laptop, "member", email)
			s.signIn(t, laptop, "buyer@example.com")

			phone.Get("/members/").Want(http.StatusOK)
			shown := page(phone, accountPath, http.StatusOK)
			harness.Has(t, shown, "Another account pays for it", "Cancel subscription")
			harness.Lacks(t, shown, "Card and invoices", "Change plan")
			harness.Equal(t, "the payments that the address's owner sees", len(accountOf(phone).Payments), 0)
			for _, action := range []string{"portal", "resume", "keep"} {
				phone.Form(sub.path(action), nil).Want(http.StatusForbidden)
			}
			harness.Lacks(t, checkOut(phone, "member", "year").URL, "/switch/")
			renew(laptop, sub, "paid")
		},
		"switch": func(t *testing.T, laptop, phone *harness.Client, email string) {
			sub, _ := join(laptop, "member", email)
			s.mail.Next(t, email, "receipt")
			s.signIn(t, phone, email)
			harness.Has(t, page(phone, accountPath, http.StatusOK), "Billed every month", "Change plan", `href="/_paywall/plans`)
			submit(phone, checkOut(phone, "member", "year").URL, nil)
			harness.Has(t, s.mail.Next(t, email, "receipt").Text, "Your new plan has begun: Membership, every year.", "Price: $60.00", "Credit for unused time: $")
			harness.Equal(t, "the plan", accountOf(phone).Subscriptions[0].Plan, "year")

			submit(phone, checkOut(phone, "member", "month").URL, nil)
			harness.Has(t, page(phone, accountPath, http.StatusOK), "Your new plan begins on", "Membership, every month", "Keep my plan")
			harness.Has(t, phone.Get(accountPath).Body, `"next":{"good":"member","title":"Membership","plan":"month","price":600`)
			kept := page(phone, submit(phone, sub.path("keep"), nil).SeeOther(), http.StatusOK)
			harness.Has(t, kept, "for $60.00.")
			harness.Lacks(t, kept, "Keep my plan")
		},
		"replaced": func(t *testing.T, laptop, _ *harness.Client, email string) {
			sub, _ := join(laptop, "member", email)
			s.mail.Next(t, email, "Welcome")
			s.mail.Next(t, email, "receipt")
			laptop.Form(sub.path("cancel"), nil).Want(http.StatusOK)
			s.mail.Next(t, email, "is cancelled")
			checkout := submit(laptop, checkOut(laptop, "member", "year").URL, nil).SeeOther()
			laptop.Form(checkout, url.Values{"outcome": {"paid"}, "email": {email}}).SeeOther()
			shown := page(laptop, accountPath, http.StatusOK)
			harness.Has(t, shown, "Billed every year", "You changed to another plan.")
			harness.Lacks(t, shown, "Subscribe again", "Resume subscription", sub.ID)
			harness.Has(t, page(laptop, s.mail.Next(t, email, "receipt").Link(), http.StatusOK), "Membership")
			harness.Equal(t, "further messages", len(s.mail.Unread(email)), 0)
		},
		"trial": func(t *testing.T, laptop, phone *harness.Client, email string) {
			join(laptop, "course", email, "Accept-Language", "de")
			harness.Has(t, s.mail.Next(t, email, "Willkommen").Text, "Ihre Probezeit für „Navigation course“", "9,00")
			harness.Has(t, page(laptop, accountPath, http.StatusOK), "Your free trial ends on", "You then pay $9.00")
			harness.Lacks(t, page(laptop, accountPath, http.StatusOK), "Change plan")
			join(phone, "course", email)
			harness.Has(t, s.mail.Next(t, email, "About your free trial").Text, "You have not been charged")
			harness.Equal(t, "further messages", len(s.mail.Unread(email)), 0)
		},
		"twice": func(t *testing.T, laptop, phone *harness.Client, email string) {
			first, _ := join(laptop, "member", email)
			join(phone, "member", email)
			harness.Has(t, s.mail.Next(t, email, "twice").Text, "- Membership, every month, since", s.URL+accountPath)
			harness.Lacks(t, page(laptop, accountPath, http.StatusOK), "You have this for signing in")
			const warning = "More than one of these subscriptions renews"
			harness.Lacks(t, page(phone, accountPath, http.StatusOK), warning)
			phone.Form(first.path("cancel"), nil).Want(http.StatusNotFound)

			s.signIn(t, phone, email)
			harness.Has(t, page(phone, accountPath, http.StatusOK), warning, "It was bought in another browser")
			harness.Lacks(t, page(phone, submit(phone, first.path("cancel"), nil).SeeOther(), http.StatusOK), warning, "Resume subscription")
			harness.Has(t, s.mail.Next(t, email, "is cancelled").Text, "Your other subscription")
		},
		"details": func(t *testing.T, laptop, phone *harness.Client, email string) {
			const moved = "moved@example.com"
			s.signIn(t, laptop, email)
			harness.Has(t, s.mail.Next(t, email, "Welcome").Text, "Your free membership has begun")
			harness.Has(t, page(laptop, accountPath, http.StatusOK), "The library", "See the plans")
			laptop.JSON(http.MethodPost, accountPath+"/name", map[string]string{"name": `"><b>Ann`}).Want(http.StatusNoContent)
			harness.Lacks(t, laptop.Get(accountPath, "Accept", "text/html").Body, "<b>Ann")
			harness.Equal(t, "the exported name", harness.Decode[account](laptop.Get(accountPath+"/export"), http.StatusOK).Name, `"><b>Ann`)

			harness.Has(t, submit(laptop, accountPath+"/email", url.Values{"email": {email}}).Want(http.StatusBadRequest).Body, "already your address")
			asked := harness.Decode[struct{ ID string }](laptop.JSON(http.MethodPost, accountPath+"/email", map[string]string{"email": moved}), http.StatusOK)
			m := s.mail.Next(t, moved, "Confirm your new address")
			harness.Lacks(t, m.Text+page(phone, m.Link(), http.StatusForbidden), "Ann", email)
			laptop.JSON(http.MethodPost, accountPath+"/email/code", map[string]string{"id": asked.ID, "code": m.Code()}).Want(http.StatusOK)
			harness.Has(t, s.mail.Next(t, email, "has been changed").Text, moved)
			harness.Has(t, page(laptop, m.Link(), http.StatusNotFound), "has expired or has been made")

			join(laptop, "member", "")
			harness.Has(t, s.mail.Next(t, moved, "Welcome").Text, `Hello "><b>Ann,`)
		},
	} {
		t.Run(name, func(t *testing.T) { test(t, s.Reader().For(t), s.Reader().For(t), name+"@example.com") })
	}
}

func TestSkippedMailIsNotSent(t *testing.T) {
	t.Parallel()
	const email = "reader@example.com"
	s := openRenewing(t, "skip welcome payment_failed")
	reader := s.Reader()
	sub, _ := join(reader, "course", email)
	harness.Has(t, s.mail.Next(t, email, "receipt").Text, "Your free trial", "Free until: ", "for $9.00")
	renew(reader, sub, "failed")
	renew(reader, sub, "failed")
	harness.Has(t, s.mail.Next(t, email, "is cancelled").Text, "could not be collected")
	harness.Equal(t, "further messages", len(s.mail.Unread(email)), 0)
}

func TestAMemberMendsACardAndChangesAddressOnAPhone(t *testing.T) {
	t.Parallel()
	const email, moved = "reader@example.com", "moved@example.com"
	s := openRenewing(t, "")
	laptop := s.Reader()
	join(laptop, "course", email)
	sub, _ := join(laptop, "member", email)
	renew(laptop, sub, "failed")

	phone := browser.Start(t)
	phone.Open(s.mail.Next(t, email, "failed").Link())
	phone.Type(`[name="email"]`, email)
	phone.PressAndLoad(browser.Enter)
	phone.Open(s.mail.Next(t, email, "Sign in").Link())
	phone.ClickAndLoad(`main button`)
	harness.Has(t, phone.Text("main"), "Update your card", "Payment failed")
	phone.Fits("card")
	phone.ClickAndLoad(`main button`)
	phone.ClickAndLoad(`button[value="paid"]`)
	harness.Has(t, phone.Text("#subscriptions"), "It renews on", "Free trial")

	phone.Type(`[name="name"]`, "Ann Lee")
	phone.PressAndLoad(browser.Enter)
	harness.Has(t, phone.Text("#details"), "Your name has been saved.")
	join(s.Reader(), "member", email)
	phone.Open(s.URL + accountPath)
	phone.Fits("member")
	phone.ClickAndLoad(`#details [action$="/email"] button`)
	phone.Fits("email")
	phone.Type(`[name="email"]`, moved)
	phone.PressAndLoad(browser.Enter)
	phone.Fits("email-code")
	phone.Open(s.mail.Next(t, moved, "Confirm").Link())
	phone.Fits("email-link")
	phone.ClickAndLoad(`main button`)
	phone.ClickAndLoad(`main a`)
	harness.Has(t, phone.Text("main"), "You are signed in as "+moved)

	for _, subject := range []string{"Welcome", "receipt"} {
		phone.Open("data:text/html," + url.PathEscape(s.mail.Next(t, email, subject).HTML))
		phone.Fits("mail-" + subject)
	}
}
