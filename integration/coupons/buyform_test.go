package coupons_test

import (
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestSeatsAndGifts(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(renewing, goods+coupons))
	share(t, c, map[string]func(*testing.T, *harness.Client){
		"a program's seats are a whole number": func(t *testing.T, reader *harness.Client) {
			for _, seats := range []string{`3`, `"3"`, `3.0`} {
				harness.Equal(t, seats, start(reader, `{"good":"members","seats":`+seats+`}`).ExactPrice, "18.00")
			}
			for body, field := range map[string]string{
				`"seats":0`: "seats", `"seats":2.5`: "seats", `"seats":21`: "seats", `"seats":2,"gift":true`: "seats", `"giftTo":"a@example.com"`: "gift",
				`"gift":true,"giftSendOn":"soon"`: "giftSendOn", `"gift":true,"giftFrom":"see example.com"`: "giftFrom", `"gift":true,"giftTo":"a@example.com"`: "giftTo",
			} {
				harness.Has(t, reader.JSON(http.MethodPost, checkoutPath, `{"good":"members",`+body+`}`).Want(http.StatusBadRequest).Body, `"field":"`+field+`"`)
			}
		},
		"nothing is started at a total that was not shown": func(t *testing.T, reader *harness.Client) {
			form := harness.FormWith(t, page(reader, goodsPath+"members?seats=2").Body, "$12.00")
			form.Set("plan", "year")
			form.Set("seats", "5")
			again := submit(reader, form).Want(http.StatusOK)
			harness.Equal(t, "Set-Cookie", again.Header.Get("Set-Cookie"), "")
			form.Set("quoted", harness.FormWith(t, again.Body, "total for your new choices", "5 seats × $60.00", "$300.00").Get("quoted"))
			harness.Has(t, page(reader, submit(reader, form).SeeOther()).Body, "Member · 5 seats", "Pay $300.00")
		},
		"a refused gift keeps what was typed": func(t *testing.T, reader *harness.Client) {
			harness.Lacks(t, page(reader, goodsPath+"members?gift=true").Body, "giftTo", "giftSendOn")
			body := submit(reader, url.Values{"good": {"members"}, "plan": {"year"}, "gift": {"on"}, "giftFrom": {`"Al"`}, "giftMessage": {"</textarea>see example.com"}, "coupon": {"five"}}).Want(http.StatusBadRequest).Body
			harness.Has(t, body, "Must not hold a link", `value="&#34;Al&#34;"`, "&lt;/textarea&gt;see example.com</textarea>", `value="year" checked`, `value="five"`, "$55.00")
			harness.Has(t, page(reader, goodsPath+"atlas?gift=true").Body, "That gift is not offered for this good.")
		},
		"a member gives a gift, and ends at its link and not at a wall": func(t *testing.T, reader *harness.Client) {
			reader.Buy("members")
			harness.Has(t, page(reader, plansPath).Body, "Give as a gift", "Buy for a group")
			harness.Has(t, page(reader, linkTo(t, page(reader, plansPath+"?coupon=five").Body, "Give as a gift")).Body, "Coupon FIVE")
			for _, giver := range []*harness.Client{reader, c.Reader().For(t)} {
				order := start(giver, `{"good":"members","gift":true}`)
				thanks := giver.Form(order.URL, url.Values{"outcome": {"paid"}}).SeeOther()
				harness.Equal(t, "the return page", page(giver, "/_paywall/return/"+order.Order).SeeOther(), thanks)
				harness.Has(t, page(giver, page(giver, thanks).SeeOther()).Want(http.StatusOK).Body, "/_paywall/redeem?key=")
			}
		},
		"a member's account shows the time that they were given": func(t *testing.T, reader *harness.Client) {
			giver := c.Reader().For(t)
			given := page(giver, page(giver, pay(giver, fields("good=members&gift=on"))).SeeOther()).Body
			key := regexp.MustCompile(`redeem\?key=(\w+)`).FindStringSubmatch(given)[1]
			harness.Has(t, page(giver, accountPath).Body, "It paid for a gift.")
			reader.Buy("members")
			reader.JSON(http.MethodPost, "/_paywall/redeem", map[string]string{"key": key}).Want(http.StatusOK)
			harness.Has(t, reader.Get(accountPath).Body, `"giftedThrough"`)
			harness.Has(t, page(reader, accountPath).Body, "A gift covers it until")
			harness.Has(t, submit(reader, fields("good=patrons")).Want(http.StatusConflict).Body, "once your gift has run out")
		},
		"a switch to fewer seats names who loses one": func(t *testing.T, reader *harness.Client) {
			signIn(t, reader, "/_paywall/signin", "al@example.com")
			pay(reader, fields("good=members&plan=year&seats=3"))
			reader.JSON(http.MethodPost, accountPath+"/groups/"+accountOf(reader).Groups[0].ID+"/members", `{"emails":["bo@example.com","cy@example.com"]}`).Want(http.StatusOK)
			own := page(reader, accountPath).Body
			harness.Has(t, own, "Billed every year · 3 seats")
			harness.Has(t, page(reader, linkTo(t, own, "Change seats")).Want(http.StatusOK).Body, "You have 3 seats now.", `value="year" checked`)
			body := page(reader, submit(reader, fields("good=members&seats=2")).SeeOther()).Body
			harness.Has(t, body, "Member, every year · 3 seats", "Member, every year · 2 seats", "cy@example.com")
			harness.Lacks(t, body, "bo@example.com")
			harness.Has(t, reader.JSON(http.MethodPost, checkoutPath, `{"good":"members","seats":1}`).Body, `"seatsBefore":3,"losingSeats":["bo@example.com","cy@example.com"]`)

			member := c.Reader().For(t)
			signIn(t, member, "/_paywall/signin", "bo@example.com")
			harness.Has(t, member.Get(accountPath).Body+member.Get(goodsPath+"members").Body, `"via":"seat"`, `"owned":true,"via":"seat"`)
			for _, target := range []string{accountPath, goodsPath + "members"} {
				harness.Has(t, page(member, target).Body, "You have this through your seat in a group.")
			}
		},
		"a domain's good is neither bought nor a free tier": func(t *testing.T, reader *harness.Client) {
			signIn(t, reader, "/_paywall/signin", "dee@example.edu")
			for _, target := range []string{accountPath, goodsPath + "campus"} {
				body := page(reader, target).Body
				harness.Has(t, body, "through your organisation’s email address")
				harness.Lacks(t, body, "You own this", "Purchases", "for signing in")
			}
		},
	})
}
