// Package dashboard_test runs a shop through its dashboard, on a real Caddy.
package dashboard_test

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	home    = "/shop/dashboard/"
	hostile = `<script>alert(1)</script>"'><img src=x onerror=alert(1)> & {{.Token}}`
)

// The origin answers with the cookies that it was sent.
const caddyfile = `{
	paywall {
		api_key {{key}} {{secret}}
		api_key viewer viewer-secret-0123456789 read_only
		vendor {
			name "The Tide Table"
		}
		provider stripe {
			secret_key {{stripeKey}}
			webhook_secret {{webhookSecret}}
			api_base {{stripe}}
		}
	}
}
{{url}} {
	paywall {
		good story {
			title "A story"
			price 4.99 USD
			path /story /library/*
		}
		free /library/catalogue
		hosts example.com
	}
	handle_path /shop/* {
		paywall_admin
	}
	respond "cookies: {header.Cookie}"
}
`

type site struct {
	*harness.Caddy
	stripe *stripefake.Server
}

func open(t *testing.T, caddyfile string) site {
	t.Helper()
	stripe := stripefake.New(t, stripefake.Config{})
	c := harness.Start(t, caddyfile,
		harness.Var("stripeKey", stripefake.SecretKey), harness.Var("webhookSecret", stripefake.WebhookSecret), harness.Var("stripe", stripe.URL))
	stripe.WebhookURL = c.URL + "/_paywall/webhooks/stripe"
	return site{c, stripe}
}

// seller is signed in to the dashboard, and also holds the admin API.
type seller struct {
	*harness.Client
	t     *testing.T
	api   *harness.Client
	token string
}

func (s site) seller(t *testing.T) seller { return s.signIn(t, harness.APIKey, harness.APISecret) }

func (s site) signIn(t *testing.T, key, secret string) seller {
	t.Helper()
	me := seller{Client: s.Reader().For(t), t: t, api: s.Admin().For(t).At(s.URL + "/shop")}
	me.Form(home+"signin", url.Values{"key": {key}, "secret": {secret}}).Want(http.StatusSeeOther)
	me.token = me.hidden("", "token")
	return me
}

// hidden reads a hidden field of a page.
func (me seller) hidden(page, name string) string {
	me.t.Helper()
	found := regexp.MustCompile(`name="` + name + `" value="([^"]*)"`).FindStringSubmatch(me.Get(home + page).Want(http.StatusOK).Body)
	if found == nil {
		me.t.Fatalf("%s has no field %s", page, name)
	}
	return html.UnescapeString(found[1])
}

// post sends a form of names and values in turn.
func (me seller) post(page string, fields ...string) *harness.Response {
	me.t.Helper()
	form := url.Values{"token": {me.token}}
	for i := 0; i < len(fields); i += 2 {
		form.Add(fields[i], fields[i+1])
	}
	return me.Form(home+page, form)
}

// do posts a form that must succeed, and gives the page that it leads to.
func (me seller) do(page string, fields ...string) string {
	me.t.Helper()
	next, under := strings.CutPrefix(me.post(page, fields...).Want(http.StatusSeeOther).Header.Get("Location"), home)
	if !under {
		me.t.Fatalf("%s leads out of the dashboard, to %s", page, next)
	}
	next, _, _ = strings.Cut(next, "?")
	return next
}

// addGood makes a good for 5 USD that lasts for ever, unless fields say otherwise.
func (me seller) addGood(title string, fields ...string) (id string) {
	me.t.Helper()
	fields = append(fields, "title", title, "price", "5", "currency", "USD", "lasts", "ever")
	return strings.TrimPrefix(me.do("new-good", fields...), "goods/")
}

func (me seller) addAccount(email string) (id string) {
	me.t.Helper()
	return strings.TrimPrefix(me.do("accounts", "email", email), "accounts/")
}

type identified struct {
	ID string `json:"id"`
}

func (me seller) record(reference, account, good string, cents int, currency string) (payment string) {
	me.t.Helper()
	var p identified
	body := fmt.Sprintf(`{"reference":%q,"account":%q,"good":%q,"amount":%d,"currency":%q}`, reference, account, good, cents, currency)
	me.api.JSON(http.MethodPost, "/v1/payments", body).Want(http.StatusOK).Decode(&p)
	return p.ID
}

func (me seller) latestPayment(account string) string {
	me.t.Helper()
	var list []identified
	me.api.Get("/v1/payments?account=" + account).Want(http.StatusOK).Decode(&list)
	return list[len(list)-1].ID
}

func (s site) readerOf(me seller, account string) *harness.Client {
	me.t.Helper()
	return s.Bearer(me.api.IssueToken(account)).For(me.t)
}

func (s site) payByCard(reader *harness.Client, good string) {
	s.stripe.Pay(s.stripe.Session(reader.Checkout(good, "stripe").URL).ID)
	s.stripe.DeliverNew()
}

var markup = regexp.MustCompile(`(<[^>]*>|\s)+`)

func textOf(r *harness.Response) string {
	return html.UnescapeString(markup.ReplaceAllString(r.Body, " "))
}

func says(t *testing.T, r *harness.Response, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(textOf(r), phrase) {
			t.Fatalf("no %q in: %s", phrase, textOf(r))
		}
	}
}

func (me seller) sees(page string, phrases ...string) {
	me.t.Helper()
	says(me.t, me.Get(home+page).Want(http.StatusOK), phrases...)
}

func TestDashboard(t *testing.T) {
	s := open(t, caddyfile)
	t.Run("pages need a session", s.testSignIn)
	t.Run("the cookie stays ours", s.testCookie)
	t.Run("forged forms change nothing", s.testForgery)
	t.Run("a read-only key only reads", s.testReadOnly)
	t.Run("refunds through Stripe", s.testCardRefund)
	t.Run("refunds in the books", s.testBookRefunds)
	t.Run("flagged payments and failing jobs", s.testAttention)
	t.Run("every kind of good", s.testKinds)
	t.Run("an edit keeps other fields", s.testEditKeeps)
	t.Run("bad fields are named", s.testBadFields)
	t.Run("access is explained", s.testAccess)
	t.Run("subscriptions stop", s.testSubscriptions)
	t.Run("lists are paged", s.testPaging)
	t.Run("files go in and out", s.testTransfer)
	t.Run("hostile text stays text", s.testHostileText)
	t.Run("a new secret ends sessions, and guesses are limited", s.testKeyChange)
}
