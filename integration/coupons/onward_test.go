package coupons_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestAFreeCouponsLinkNeedsNoProvider(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site("", goods+coupons))
	for good, content := range map[string]string{"atlas": "/atlas", "members": "/posts/one", "letter": "/letter/one"} {
		reader := c.Reader()
		harness.Has(t, page(reader, goodsPath+good+"?coupon=always").Body, "“always”", "without this coupon")
		harness.Has(t, reader.Get(goodsPath+good+"?coupon=guest").Want(http.StatusOK).Body, `"offers":[{"provider":"manual","price":0,`)
		body := page(reader, goodsPath+good+"?coupon=guest").Body
		harness.Lacks(t, body, "cannot be bought")
		submit(reader, harness.FormWith(t, body, "Get it for free")).SeeOther()
		harness.Has(t, page(reader, content).Body, paidText)
	}
}

func TestNoPageLeadsAstray(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(renewing, goods+coupons+`
		good gems {
			plan 10 gold every month
			seats 4
			giftable
			path /gems
		}
		good purse {
			price 1 USD
			coins 100 gold
		}
		good course {
			price 9 USD
			seats 5
			path /course
		}
		good library {
			networks 192.0.2.0/24
			path /library
		}`))
	share(t, c, map[string]func(*testing.T, *harness.Client){
		"more coins lead back to the gift or the seats that they were for": func(t *testing.T, _ *harness.Client) {
			for choice, want := range map[string]string{"gift=true": `name="gift" value="true"`, "seats=4": "4 seats × 10 gold"} {
				reader := c.Reader().For(t)
				short := submit(reader, fields("good=gems&coupon=last&"+choice)).Want(http.StatusPaymentRequired).Body
				harness.Has(t, page(reader, pay(reader, harness.FormWith(t, short, `value="purse"`))).Body, want, "Coupon LAST")
			}
		},
		"a checkout takes a coupon from its address": func(t *testing.T, reader *harness.Client) {
			harness.Has(t, reader.JSON(http.MethodPost, checkoutPath+"?coupon=maps", `{"good":"atlas"}`).Body, `"exactPrice":"10.00"`)
			harness.Has(t, reader.Form(checkoutPath+"?coupon=old", fields("good=atlas")).Want(http.StatusBadRequest).Body, "OLD")
		},
		"a choice of the wrong type is named as it was sent": func(t *testing.T, reader *harness.Client) {
			for _, name := range []string{"coupon", "exactAmount", "giftTo"} {
				harness.Has(t, reader.JSON(http.MethodPost, checkoutPath, `{"good":"atlas","`+name+`":5}`).Want(http.StatusBadRequest).Body, `"field":"`+name+`"`)
			}
		},
		"the way back from a gift keeps its coupon": func(t *testing.T, reader *harness.Client) {
			harness.Has(t, page(reader, linkTo(t, page(reader, goodsPath+"members?gift=true&coupon=five").Body, "Go back")).Body, "is applied")
		},
		"a group that cannot change is offered no seats": func(t *testing.T, _ *harness.Client) {
			for _, bought := range []string{"good=course", "good=course&seats=3"} {
				reader := c.Reader().For(t)
				pay(reader, fields(bought))
				harness.Equal(t, "a link after "+bought, strings.Contains(page(reader, goodsPath+"course").Body, "Buy for a group"), bought == "good=course")
			}
		},
		"the wall of an audience's good says how to get in": func(t *testing.T, reader *harness.Client) {
			for target, way := range map[string]string{"/campus/one": "Sign in with your email address there.", "/library": "from your organisation’s network."} {
				body := page(reader, target).Want(http.StatusPaymentRequired).Body
				harness.Has(t, body, way)
				harness.Lacks(t, body, "$0.00", "no longer for sale", "Pay once")
			}
		},
	})
}
