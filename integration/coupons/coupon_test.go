package coupons_test

import (
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestACouponsLink(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(renewing, goods+coupons+"\nmarked members"))
	share(t, c, map[string]func(*testing.T, *harness.Client){
		"says what is charged, now and later, and the checkout agrees": func(t *testing.T, _ *harness.Client) {
			for target, terms := range map[string]string{
				"members?coupon=spring":   "$4.50 every month for 3 months, then $6.00 every month. It renews until you cancel.",
				"members?coupon=+Spring+": "$45.00 every year for 3 years, then $60.00 every year.",
				"members?coupon=five":     "$1.00 for 1 month, then $6.00 every month.",
				"members?coupon=always":   "$5.25 every month. It renews until you cancel. The discount lasts for as long as you subscribe.",
				"members?coupon=guest":    "Free for 1 month, then $6.00 every month.",
				"patrons?coupon=spring":   "Free for 14 days, then $9.00 every month for 3 months, then $12.00 every month.",
				"patrons?coupon=five":     "Free for 14 days, then $7.00 for 1 month, then $12.00 every month.",
			} {
				reader := c.Reader().For(t)
				form := harness.FormWith(t, page(reader, goodsPath+target).Want(http.StatusOK).Body, terms)
				harness.Has(t, page(reader, submit(reader, form).SeeOther()).Body, terms)
			}
		},
		"on the pricing page lowers only its own goods": func(t *testing.T, reader *harness.Client) {
			body := page(reader, plansPath+"?coupon=spring").Body
			harness.Has(t, body, "The coupon <strong>SPRING</strong> is applied.", "25% off", "The coupon does not apply to this.")
			harness.Equal(t, "the code", harness.FormWith(t, body, "Patron, $9.00").Get("coupon"), "SPRING")
			harness.Lacks(t, linkTo(t, body, "Choose your price"), "coupon=")
			harness.Has(t, linkTo(t, body, "Give as a gift"), "coupon=SPRING")
			harness.Has(t, page(reader, plansPath+"?coupon=maps").Body, "The atlas", "$10.00", "The zine")
		},
		"is never shown to the next reader": func(t *testing.T, reader *harness.Client) {
			for _, target := range []string{plansPath + "?returnTo=/x", goodsPath + "members?returnTo=/x"} {
				plain := page(reader, target).Body
				harness.Has(t, page(reader, target+"&coupon=spring").Header.Get("Cache-Control"), "no-store")
				harness.Equal(t, "the plain page", page(reader, target).Body, plain)
				harness.Lacks(t, plain, "SPRING")
			}
		},
		"outlasts a sign-in and a checkout that is given up": func(t *testing.T, reader *harness.Client) {
			back := signIn(t, reader, linkTo(t, page(reader, plansPath+"?coupon=spring").Body, "Already paid?"), "ada@example.com")
			form := harness.FormWith(t, page(reader, back).Body, "$45.00")
			harness.Equal(t, "the way back", form.Get("returnTo"), plansPath+"?coupon=SPRING")
			harness.Has(t, pay(reader, form), "/_paywall/thanks/")
			harness.Has(t, page(reader, accountPath).Body, "The coupon SPRING took off $15.00.", "It applies to 2 more payments. After that, the price is $60.00 for 1 year.")
			harness.Has(t, reader.Get(accountPath).Body, `"discount":{"coupon":"SPRING","percentOff":25,"periods":2}`, `"coupon":"SPRING","off":{"amount":1500`)
			harness.Has(t, page(reader, goodsPath+"patrons?coupon=spring").Body, "“SPRING” is for a new subscription, and not for a change of plan.")
			harness.Has(t, page(reader, submit(reader, fields("good=patrons&plan=year")).SeeOther()).Body, "Your discount from the coupon SPRING ends with this change.")
		},
		"to a checkout shows the price first, and spends nothing": func(t *testing.T, reader *harness.Client) {
			resp := page(reader, goodsPath+"atlas/checkout?provider=sandbox&coupon=guest", "Sec-Fetch-Site", "same-origin", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document")
			harness.Equal(t, "Location", resp.SeeOther(), goodsPath+"atlas?coupon=guest")
		},
		"with a free result needs no provider, and ends where a payment does": func(t *testing.T, reader *harness.Client) {
			form := harness.FormWith(t, page(reader, goodsPath+"atlas?coupon=guest").Body, "Get it for free")
			form.Set("provider", "manual")
			harness.Equal(t, "the end", page(reader, submit(reader, form).SeeOther()).SeeOther(), "/atlas")
			harness.Has(t, page(reader, "/atlas").Body, paidText)
		},
		"is entered at a wall or a preview, and leads back there": func(t *testing.T, reader *harness.Client) {
			asked := harness.FormWith(t, page(reader, "/atlas?p=2").Body, `id="coupon"`)
			asked.Set("coupon", "maps")
			harness.Equal(t, "the end", pay(reader, harness.FormWith(t, page(reader, plansPath+"?"+asked.Encode()).Body, "$10.00")), "/atlas?p=2")
			harness.Has(t, page(reader, linkTo(t, page(reader, "/marked").Body, "Have a coupon?")).Body, `<details class="coupon" open>`, "Patron")
		},
		"gives a program the same prices": func(t *testing.T, reader *harness.Client) {
			harness.Has(t, reader.Get(goodsPath+"atlas?coupon=maps").Body, `"price":1000,"exactPrice":"10.00","currency":"USD","discount":{"coupon":"MAPS","percentOff":50,"periods":1}`)
			harness.Has(t, reader.Get(goodsPath+"atlas?coupon=old").Want(http.StatusBadRequest).Body, `"field":"coupon"`, "OLD")
		},
	})
}

func TestARefusedCodeIsNamedWhereTheFullPriceCanBePaid(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(renewing, goods+coupons))
	for code, refusal := range map[string]string{
		"<b>nope": "Den Gutscheincode „&lt;b&gt;nope“ gibt es hier nicht.",
		"stay":    "Den Gutscheincode „stay“ gibt es hier nicht.",
		"old":     "Der Gutschein „OLD“ ist abgelaufen.",
		"spring":  "Der Gutschein „SPRING“ gilt nicht für diesen Artikel.",
	} {
		reader := c.Reader()
		reader.Header.Set("Accept-Language", "de")
		for _, resp := range []*harness.Response{
			page(reader, goodsPath+"atlas?coupon="+url.QueryEscape(code)).Want(http.StatusOK),
			submit(reader, url.Values{"good": {"atlas"}, "coupon": {code}}).Want(http.StatusBadRequest),
		} {
			harness.Has(t, resp.Body, refusal, "Die angezeigten Preise gelten ohne diesen Gutschein.")
			harness.Has(t, page(reader, submit(reader, harness.FormWith(t, resp.Body, "Testgeld")).SeeOther()).Body, "20,00")
		}
	}
}

func TestAPageOfManyGoodsCountsOneGuess(t *testing.T) {
	t.Parallel()
	reader := harness.Start(t, site(renewing, goods+coupons)).Reader()
	for range 9 {
		harness.Has(t, page(reader, plansPath+"?coupon=guess").Want(http.StatusOK).Body, "“guess” is not a code that this shop knows.")
		harness.Has(t, page(reader, plansPath+"?coupon=spring").Want(http.StatusOK).Body, "is applied")
	}
	harness.Eventually(t, "guesses to be refused", func() bool { return page(reader, plansPath+"?coupon=guess").Status == http.StatusTooManyRequests })
	refused := submit(reader, fields("good=atlas&coupon=guess"))
	harness.Has(t, refused.Body, "“guess”", "The prices shown are without this coupon.", "Pay with test money")
}

func TestAShopWithNoCouponToTypeAsksForNone(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(renewing, goods+"\ncoupon STAY {\npercent_off 50\nretention\n}"))
	pages := []string{plansPath, "/atlas", goodsPath + "members", goodsPath + "members?gift=true"}
	for _, target := range pages {
		harness.Lacks(t, page(c.Reader(), target).Body, "Have a coupon?")
	}
	if resp := c.Admin().JSON(http.MethodPost, "/v1/coupons", `{"code":"NEW","percentOff":10}`); resp.Status >= http.StatusBadRequest {
		t.Fatal(resp)
	}
	for _, target := range pages {
		harness.Eventually(t, "a place for a code at "+target, func() bool { return strings.Contains(page(c.Reader(), target).Body, "Have a coupon?") })
	}
}

func TestAPrepaidPlanSaysHowLongItsDiscountLasts(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site("provider sandbox", goods+coupons+"\ncoupon TERM {\npercent_off 100\nperiods 3\n}"))
	reader := c.Reader()
	pay(reader, harness.FormWith(t, page(reader, goodsPath+"members?coupon=spring").Body, "$4.50 for 1 month", "The discount lasts for 3 months. After that, the price is $6.00 for 1 month."))
	harness.Has(t, page(reader, goodsPath+"members").Body, "Extend it by 1 month for $4.50.", "The discount lasts for 2 months.")
	harness.Has(t, page(c.Reader(), goodsPath+"members?coupon=term").Body, "Free for 3 months. It does not renew", "Get it for free")
}

func TestAnOperatorsWallDropsNoCouponAndNoAmount(t *testing.T) {
	t.Parallel()
	wall := filepath.Join(harness.Files(t, map[string]string{"wall.html": "Ours: {{range .Goods}}{{.Price}}{{end}}"}), "wall.html")
	reader := harness.Start(t, site(renewing, goods+coupons+"\nwall_template "+wall)).Reader()
	harness.Equal(t, "the wall", page(reader, "/zine").Body, "Ours: From €0.00")
	harness.Has(t, page(reader, goodsPath+"atlas?coupon=old").Body, "“OLD” has expired.")
	harness.Has(t, submit(reader, fields("good=zine")).Want(http.StatusOK).Body, `name="amount"`, `value="5.00"`)
}

func TestAMemberWhoCancelsIsOfferedADiscountOnce(t *testing.T) {
	t.Parallel()
	reader := harness.Start(t, site(renewing, goods+coupons)).Reader()
	reader.Buy("members")
	sub := accountPath + "/subscriptions/" + accountOf(reader).Subscriptions[0].ID
	post := func(action string, status int) string {
		return reader.JSON(http.MethodPost, sub+action, "{}").Want(status).Body
	}
	post("/stay", http.StatusConflict)
	harness.Has(t, post("/cancel", http.StatusOK), `"state":"cancelled"`, `"retentionOffer":{"coupon":"STAY","percentOff":50,"periods":2,"price":300,`)
	harness.Has(t, post("/stay", http.StatusOK), `"state":"renewing"`, `"renewal":{"price":300,`)
	harness.Lacks(t, post("/cancel", http.StatusOK), "retentionOffer")
}

func TestAHundredBuyersRaceForACouponsLastUses(t *testing.T) {
	t.Parallel()
	const buyers, left = 100, 7
	c := harness.Start(t, site(renewing, goods+coupons))
	readers, answers, errs := make([]*harness.Client, buyers), make([]*harness.Response, buyers), make([]error, buyers)
	var racing sync.WaitGroup
	begin := make(chan struct{})
	for i := range readers {
		readers[i] = c.Reader()
		racing.Go(func() {
			<-begin
			answers[i], errs[i] = readers[i].Try(http.MethodPost, checkoutPath, `{"good":"atlas","coupon":"last"}`, "Content-Type", "application/json")
		})
	}
	close(begin)
	racing.Wait()
	won := 0
	for i, answer := range answers {
		if errs[i] != nil {
			t.Fatal(errs[i])
		}
		if answer.Status != http.StatusOK {
			harness.Has(t, answer.Want(http.StatusBadRequest).Body, "LAST", "used up")
			continue
		}
		won++
		order := harness.Decode[started](answer, http.StatusOK)
		harness.Equal(t, "the price", order.ExactPrice, "10.00")
		readers[i].Form(order.URL, url.Values{"outcome": {"paid"}}).SeeOther()
		harness.Has(t, readers[i].Get("/atlas").Body, paidText)
	}
	harness.Equal(t, "the winners", won, left)
	harness.Has(t, page(c.Reader(), goodsPath+"atlas?coupon=last").Body, "“LAST” has been used up.")
}

func TestAShortfallOfCoinsIsOfTheLowerPrice(t *testing.T) {
	t.Parallel()
	reader := harness.Start(t, site(renewing, `
		good gems {
			price 10 gold
			path /gems
		}
		coupon HALF {
			percent_off 50
		}`)).Reader()
	body := submit(reader, harness.FormWith(t, page(reader, goodsPath+"gems?coupon=half").Body, "5 gold")).Want(http.StatusPaymentRequired).Body
	harness.Has(t, body, "costs 5 gold")
	harness.Has(t, linkTo(t, body, "Go back"), "coupon=HALF")
}
