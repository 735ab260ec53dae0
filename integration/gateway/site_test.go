// Package gateway_test plays package managers against a real Caddy.
package gateway_test

import (
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	tweak      = "com.bar.tweak"
	tweakFile  = "/debs/com.bar.tweak_1.2+b1_iphoneos-arm.deb"
	tweakBytes = "the paid package's bytes"
	repository = "https://repo.example.com/"
)

// The main port has the gateway at its root, and again with both allow-lists under /pay.
const caddyfile = `{
	paywall {
		base_url {{url}}
		api_key {{key}} {{secret}}
		vendor {
			name MyService
			icon /icon.png
			description "My awesome service"
			call_to_action "Sign in to MyService to access all of your purchases" "Sign In"
			tos https://myservice.com/tos
			privacy /privacy-policy
		}
		rate USD EUR 0.9
		rate USD gold 10
		checkout_rate 1000/m
		provider sandbox
		provider stripe {
			secret_key {{stripeKey}}
			webhook_secret {{stripeHook}}
			api_base {{stripe}}
		}
	}
}
http://:{{port}} {
	log
	encode gzip
	root {{root}}
	paywall_admin
	paywall_gateway {
		architecture iphoneos-arm
	}
	handle_path /pay/* {
		paywall_gateway {
			repositories https://repo.example.com
			callbacks myapp:// https://app.example.com/done
		}
	}
	paywall {
		good tweak {
			code com.bar.tweak
			price 0.99 USD
			secret hush
			path /debs/com.bar.tweak_* /down/*
		}
		good com.foo.package1 {
			price 2.99 USD
			path /debs/one.deb
		}
		good club {
			price 5 USD
			every month
			includes tweak com.foo.package1
		}
		good purse {
			price 1 USD
			coins 100 gold
		}
	}
	error /down/* "the origin is down" 502
	file_server
}`

type site struct {
	*harness.Caddy
	t      *testing.T
	stripe *stripefake.Server
}

func TestGateway(t *testing.T) {
	t.Parallel()
	const key = "sk_test_gateway"
	fake := stripefake.New(t, stripefake.Config{SecretKey: key})
	c := harness.Start(t, caddyfile,
		harness.Var("root", harness.Files(t, map[string]string{tweakFile: tweakBytes, "debs/one.deb": "one"})),
		harness.Var("stripe", fake.URL), harness.Var("stripeKey", key), harness.Var("stripeHook", stripefake.WebhookSecret))
	for _, test := range []struct {
		name string
		run  func(site)
	}{
		{"the specification's examples", examples},
		{"v2", v2Conversation}, {"Sileo", sileoConversation}, {"Zebra", zebraConversation},
		{"allow-lists", allowLists}, {"an app's token is narrow", narrowToken}, {"coins need the payment secret", coins},
		{"links from the admin API", adminLinks}, {"links stay out of the log", linksStayOutOfTheLog},
		{"in Chromium", inChromium}, {"the list follows changes", listFollowsChanges},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(site{c, t, fake}) })
	}
	for _, blanked := range []string{"/v2/checkout/REDACTED", "/_paywall/app/checkout/REDACTED", "payment_secret=REDACTED"} {
		c.WaitLog(blanked)
	}
	// Sealed addresses are base64url, which now and then spells pw_ by chance.
	if found := regexp.MustCompile(`.{0,80}(pw_[0-9a-f]{16}|payment_secret=[0-9a-z]|checkout(/|%2F)[\w-]{40}|\bhush\b).{0,60}`).FindString(c.Log()); found != "" {
		t.Errorf("the log holds a secret: %s", found)
	}
}

func (s site) browser() *harness.Client {
	c := s.Reader().For(s.t)
	c.Header.Set("Accept", "text/html")
	return c
}

// app has no cookies, and a bearer token only if one is given.
func (s site) app(token string) *harness.Client {
	c := s.Bearer(token).For(s.t)
	if token == "" {
		c.Header.Del("Authorization")
	}
	return c
}

func (s site) admin(method, path string, body, answer any) {
	s.t.Helper()
	if resp := s.Admin().For(s.t).JSON(method, path, body).Want(200); answer != nil {
		resp.Decode(answer)
	}
}

func (s site) give(email, good string) (account, grant string) {
	var a, g struct{ ID string }
	s.admin("POST", "/v1/accounts", object{"email": email}, &a)
	s.admin("POST", "/v1/accounts/"+a.ID+"/grants", object{"good": good}, &g)
	return a.ID, g.ID
}

type object = map[string]any

// follow goes through this site's redirects, and stops at one that leaves it.
func (s site) follow(c *harness.Client, r *harness.Response) *harness.Response {
	for r.Status == http.StatusSeeOther && (r.SeeOther()[0] == '/' || strings.HasPrefix(r.SeeOther(), s.URL+"/")) {
		r = c.Get(r.SeeOther())
	}
	return r
}

func (s site) find(r *harness.Response, pattern string) string {
	s.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(r.Want(200).Body)
	if match == nil {
		s.t.Fatalf("no %s in %v", pattern, r)
	}
	return html.UnescapeString(match[1])
}

func (s site) submit(c *harness.Client, page *harness.Response, form url.Values) *harness.Response {
	s.t.Helper()
	return s.follow(c, c.Form(s.find(page, `<form method="post" action="([^"]+)"`), form))
}

// signIn takes a new browser from an app's sign-in page to its callback's query.
func (s site) signIn(page, email, callback string) url.Values {
	s.t.Helper()
	b := s.browser()
	form := s.follow(b, b.Get(page))
	sent := s.submit(b, form, url.Values{"email": {email}, "returnTo": {s.find(form, `name="returnTo" value="([^"]+)"`)}})
	confirm := s.submit(b, sent, url.Values{"id": {s.find(sent, `name="id" value="([^"]+)"`)}, "code": {s.find(sent, `<strong>(\d{6})<`)}})
	s.contains(confirm.Body, email)
	action := s.find(confirm, `action="([^"]+)"`)
	b.Form(action, nil, "Sec-Fetch-Site", "cross-site").Want(403)
	s.browser().Form(action, nil).Want(401)
	to, query, _ := strings.Cut(b.Form(action, nil).SeeOther(), "?")
	values, err := url.ParseQuery(query)
	if err != nil || to != callback || values.Get("payment_secret") == "" {
		s.t.Fatalf("sent to %s?%s, want %s", to, query, callback)
	}
	return values
}

// pay fails once and then pays, in a browser that has no cookie and gets none.
func (s site) pay(page, callback string) {
	s.t.Helper()
	b := s.browser()
	offer := s.follow(b, b.Get(page))
	checkout := func() *harness.Response { return s.submit(b, offer, url.Values{"provider": {"sandbox"}}) }
	failed := s.submit(b, checkout(), url.Values{"outcome": {"failed"}})
	b.Get(s.find(failed, `class="button" href="([^"]+)"`)).Want(200)
	s.equal(s.submit(b, checkout(), url.Values{"outcome": {"paid"}}).SeeOther(), callback)
	s.equal(checkout().SeeOther(), callback) // and no second charge
	b.Get(tweakFile).Want(402)
}

func (s site) download(answer *harness.Response) string {
	s.t.Helper()
	var link struct{ URL string }
	answer.Want(200).Decode(&link)
	whole := s.app("").Get(link.URL).Want(200)
	s.equal(whole.Body, tweakBytes)
	s.contains(whole.Header.Get("Cache-Control"), "private")
	s.equal(s.app("").Get(link.URL, "Range", "bytes=4-7").Want(206).Body, "paid")
	_, signature, _ := strings.Cut(link.URL, "=")
	s.app("").Get("/?after=" + signature[:8]).Want(404)
	s.WaitLog("after=" + signature[:8])
	if strings.Contains(s.Log(), signature) {
		s.t.Error("a live link is in the log")
	}
	return link.URL
}

func (s site) equal(got, want string) {
	s.t.Helper()
	if got != want {
		s.t.Errorf("got %q, want %q", got, want)
	}
}

func (s site) contains(text, part string) {
	s.t.Helper()
	if !strings.Contains(text, part) {
		s.t.Errorf("no %q in %s", part, text)
	}
}

// is compares a whole answer, so an extra field fails too.
func (s site) is(r *harness.Response, format string, args ...any) {
	s.t.Helper()
	var got, want any
	r.Want(200).Decode(&got)
	text := s.Expand(fmt.Sprintf(format, args...))
	if err := json.Unmarshal([]byte(text), &want); err != nil || !reflect.DeepEqual(got, want) {
		s.t.Errorf("got %v\nwant %s (%v)", r, text, err)
	}
}
