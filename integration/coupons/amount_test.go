package coupons_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestPayWhatYouWant(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(renewing, goods+coupons))
	share(t, c, map[string]func(*testing.T, *harness.Client){
		"takes a program's amount in minor units, or as an exact decimal": func(t *testing.T, reader *harness.Client) {
			for amount, want := range map[string]string{`750`: "7.50", `"750"`: "7.50", `1.999e3`: "19.99", `null,"exactAmount":"7.5"`: "7.50", `null`: "3.00"} {
				harness.Equal(t, amount, start(reader, `{"good":"letter","amount":`+amount+`}`).ExactPrice, want)
			}
			for _, amount := range []string{`"7,50"`, `7.5`, `"7.50"`, `299`, `-5`, `750,"exactAmount":"7.50"`, `null,"exactAmount":"7.505"`, `1e999999999`, `true`, `{"value":7}`, `"seven"`} {
				harness.Has(t, reader.JSON(http.MethodPost, checkoutPath, `{"good":"letter","amount":`+amount+`}`).Want(http.StatusBadRequest).Body, `"field":"amount"`)
			}
		},
		"reads a form in its reader's language": func(t *testing.T, reader *harness.Client) {
			reader.Header.Set("Accept-Language", "de")
			harness.Has(t, page(reader, goodsPath+"zine").Body, `name="amount" value="5,00"`)
			for typed, want := range map[string]string{"7,50": "7,50", "7.50 €": "7,50", "1.200": "1.200,00"} {
				harness.Has(t, page(reader, submit(reader, url.Values{"good": {"zine"}, "amount": {typed}}).SeeOther()).Body, ">"+want+"\u00a0€<")
			}
			harness.Has(t, submit(reader, fields("good=zine&amount=1,200")).Want(http.StatusBadRequest).Body, "etwa 5,00.", `value="1,200"`)
			harness.Has(t, submit(reader, fields("good=letter&plan=year&amount=8")).Want(http.StatusBadRequest).Body, "mindestens 30,00", `value="year" checked`)
		},
		"says from on a wall, and leads to the field": func(t *testing.T, reader *harness.Client) {
			wall := page(reader, "/letter/one").Want(http.StatusPaymentRequired).Body
			harness.Has(t, wall, "From $3.00", "From $30.00")
			own := page(reader, linkTo(t, wall, "Choose your price")).Body
			harness.Has(t, own, "We suggest $8.00. The minimum is $3.00.", `value="80.00"`)
			form := harness.FormWith(t, own, "You pay your amount every month.")
			form.Set("amount", "9")
			harness.Equal(t, "the end", pay(reader, form), "/letter/one")
			harness.Has(t, page(reader, accountPath).Body, "for $9.00.")
		},
		"takes a coupon off the amount": func(t *testing.T, reader *harness.Client) {
			form := harness.FormWith(t, page(reader, goodsPath+"zine?coupon=maps").Body, `name="amount"`)
			form.Set("amount", "9")
			harness.Has(t, page(reader, submit(reader, form).SeeOther()).Body, "Pay €4.50")
		},
	})
}

func TestAMinimumThatNoProviderTakesIsStillOnSale(t *testing.T) {
	t.Parallel()
	reader := harness.Start(t, site(stripefake.Directive(stripefake.New(t, stripefake.Config{}).URL), goods)).Reader()
	harness.Has(t, reader.Get("/zine").Body, `"offers":[{"provider":"stripe","price":0,`, `"payWhatYouWant":true,"suggested":{"price":500,`, goodsPath+`zine"`)
	own := page(reader, linkTo(t, page(reader, "/zine").Body, "Choose your price")).Body
	harness.Has(t, own, "From €0.00", "Enter 0 to have it for free.", "Pay by card")
	harness.Has(t, submit(reader, fields("good=zine&provider=stripe&amount=0.10")).Want(http.StatusBadRequest).Body, "Comes to €0.10, which this way to pay cannot take.")
	harness.Equal(t, "the end", page(reader, submit(reader, fields("good=zine&provider=stripe&amount=0")).SeeOther()).SeeOther(), "/zine")
}
