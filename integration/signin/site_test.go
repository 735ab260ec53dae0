// Package signin_test signs readers in through a real Caddy and a real SMTP server.
package signin_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/integration/harness/smtpd"
)

const (
	signIn       = "/_paywall/signin"
	smtpPassword = "p@ss/w#rd%41"

	goods = `
		good article {
			price 2 USD
			path /article
		}
		good almanac {
			price 12 USD
			path /almanac
		}`

	mailSite = `{
	servers {
		trusted_proxies static 127.0.0.1
	}
	paywall {
		base_url {{url}}
		api_key {{key}} {{secret}}
		vendor {
			name "Tides & <Co>"
		}
		mail {
			smtp smtp://shop:{env.SMTP_PASSWORD}@{{smtp}}
			from shop@example.com
		}
		max_devices 2
		checkout_rate 1000/m
		provider sandbox
	}
}
http://:{{port}} {
	log
	paywall_admin
	paywall {` + goods + `
		good member {
			title "Året rundt"
			price 10 EUR
			every month
			vat 25
			includes almanac
		}
	}
	respond "the page"
}`
)

type site struct {
	*harness.Caddy
	mail    *smtpd.Server
	clients atomic.Int64
}

func startMailSite(t *testing.T) *site {
	t.Helper()
	mail := smtpd.StartWith(t, smtpd.Options{User: "shop", Password: smtpPassword})
	return &site{mail: mail, Caddy: harness.Start(t, mailSite, harness.Var("smtp", mail.Addr), harness.Env("SMTP_PASSWORD", smtpPassword))}
}

// ask comes from a new client address each time, so that tests share no limit.
func (s *site) ask(c *harness.Client, email string, header ...string) *harness.Response {
	header = append([]string{"X-Forwarded-For", fmt.Sprint("192.0.2.", s.clients.Add(1))}, header...)
	return c.JSON(http.MethodPost, signIn, map[string]string{"email": email, "returnTo": "/article"}, header...)
}

func (s *site) request(t *testing.T, c *harness.Client, email string) (id string, m smtpd.Message) {
	t.Helper()
	var started struct{ ID string }
	s.ask(c, email).Want(200).Decode(&started)
	return started.ID, s.mail.Next(t, strings.ToLower(email), "Sign in")
}

func (s *site) signIn(t *testing.T, c *harness.Client, email string) (token string) {
	t.Helper()
	id, m := s.request(t, c, email)
	var in struct{ Token string }
	typeCode(c, id, m.Code()).Want(200).Decode(&in)
	return in.Token
}

func typeCode(c *harness.Client, id, code string) *harness.Response {
	return c.JSON(http.MethodPost, signIn+"/code", map[string]string{"id": id, "code": code})
}

func keyOf(m smtpd.Message) string {
	_, key, _ := strings.Cut(m.Link(), "?key=")
	return key
}

func confirm(c *harness.Client, m smtpd.Message, header ...string) *harness.Response {
	return c.Form(signIn+"/link", url.Values{"key": {keyOf(m)}}, header...)
}

func buyAs(c *harness.Client, good, email string) harness.Checkout {
	checkout := c.Checkout(good, "sandbox")
	c.Form(checkout.URL, url.Values{"outcome": {"paid"}, "email": {email}}).Want(303)
	return checkout
}

func wantLocation(t *testing.T, r *harness.Response, want string) {
	t.Helper()
	if got := r.Want(303).Header.Get("Location"); got != want {
		t.Errorf("sent to %q, want %q", got, want)
	}
}
