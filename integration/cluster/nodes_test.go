package cluster_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

func TestNodesServeOneShop(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	a, b := c.start(t), c.start(t)

	t.Run("a purchase opens at once elsewhere", func(t *testing.T) {
		for range 5 {
			buyer := a.Reader().For(t)
			order := buyer.Checkout("story", "sandbox")
			buyer.At(b.URL).Get("/story").Want(402)
			buyer.Form(order.URL, url.Values{"outcome": {"paid"}}).Want(303)
			buyer.At(b.URL).Get("/story").Want(200)
		}
	})

	t.Run("changes arrive", func(t *testing.T) {
		admin := a.Admin().For(t)
		revoked, leaving := newOwner(t, admin, b), newOwner(t, admin, b)
		remove(t, admin, revoked.grant)
		signOut(leaving.At(a.URL))
		// No load can excuse these two: a node that is behind asks the database.
		time.Sleep(time.Second)
		revoked.Get("/story").Want(402)
		leaving.Get("/story").Want(402)

		stranger := b.Reader().For(t)
		stranger.Get("/new").Want(200)
		good := addGood(admin, "/new")
		await(t, stranger, "/new", 402)
		remove(t, admin, "/v1/goods/"+good)
		await(t, stranger, "/new", 200)
	})

	t.Run("a link signed on one node opens on another", func(t *testing.T) {
		admin := a.Admin().For(t)
		link := harness.Decode[struct{ URL string }](admin.JSON("POST", newOwner(t, admin, a).account+"/links", `{"good":"story","path":"/story"}`), 200).URL
		b.Reader().For(t).Get(strings.TrimPrefix(link, "http://shop.example")).Want(200)
	})

	t.Run("a use is spent once", func(t *testing.T) {
		buyer := a.Reader().For(t)
		buyer.Buy("calls")
		var served atomic.Int64
		var wg sync.WaitGroup
		for i := range 20 {
			wg.Go(func() {
				if r, err := buyer.Try("GET", []node{a, b}[i%2].URL+"/call", ""); err == nil && r.Status == 200 {
					served.Add(1)
				}
			})
		}
		if wg.Wait(); served.Load() != 5 {
			t.Errorf("5 uses bought %d answers", served.Load())
		}
	})

	t.Run("two checkouts at once are one order", func(t *testing.T) {
		buyer := a.Reader().For(t)
		buyer.Checkout("calls", "sandbox")
		release := c.stripe.StallNext(1)
		defer release()
		answers := make(chan string, 2)
		checkOut := func(n node) {
			r, err := buyer.Try("POST", n.URL+"/_paywall/checkout", `{"good":"story","provider":"stripe"}`,
				"Content-Type", "application/json", "Host", "shop.example", "Cookie", cookies(t, buyer))
			if err != nil || r.Status != 200 {
				t.Error(r, err)
				r = new(harness.Response)
			}
			answers <- r.Body
		}
		go checkOut(a)
		harness.Eventually(t, "the first to reach Stripe", func() bool { return len(c.stripe.Requests("POST /v1/checkout")) == 1 })
		go checkOut(b)
		time.Sleep(600 * time.Millisecond)
		release()
		if first, second := <-answers, <-answers; first != second || len(c.stripe.Sessions()) != 1 {
			t.Errorf("%d sessions, from %s and %s", len(c.stripe.Sessions()), first, second)
		}
	})

	t.Run("each job is done once", func(t *testing.T) {
		const buyers = 24
		for i := range buyers {
			buyer := []node{a, b}[i%2].Reader().For(t)
			buyer.Form(buyer.Checkout("story", "sandbox").URL, url.Values{"outcome": {"paid"}, "email": {fmt.Sprint(i, "@example.com")}}).Want(303)
		}
		for i := range buyers {
			c.mail.Next(t, fmt.Sprint(i, "@example.com"), "receipt")
		}
		time.Sleep(1500 * time.Millisecond) // every node sweeps again
		for i := range buyers {
			if again := c.mail.Unread(fmt.Sprint(i, "@example.com")); len(again) > 0 {
				t.Errorf("buyer %d got %d receipts", i, 1+len(again))
			}
		}
	})

	t.Run("views", func(t *testing.T) { testViews(t, c, a) })
}

func cookies(t *testing.T, c *harness.Client) string {
	base, err := url.Parse(c.Base)
	if err != nil {
		t.Error(err)
	}
	r := http.Request{Header: http.Header{}}
	for _, cookie := range c.HTTP.Jar.Cookies(base) {
		r.AddCookie(cookie)
	}
	return r.Header.Get("Cookie")
}

func TestANodeThatLosesTheFeed(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	a, cut, stalled := c.start(t), c.start(t), c.start(t)
	admin := a.Admin()
	old := addGood(admin, "/old")
	kept, revoked, leaving := newOwner(t, admin, a), newOwner(t, admin, a), newOwner(t, admin, a)
	each := func(client *harness.Client, path string, status int) {
		t.Helper()
		client.Get(cut.URL + path).Want(status)
		client.Get(stalled.URL + path).Want(status)
	}
	for _, o := range []owner{kept, revoked, leaving} {
		each(o.Client, "/story", 200)
	}
	stranger := a.Reader()
	each(stranger, "/old", 402)

	cut.Cut()
	stalled.Stall()
	lost := time.Now()
	remove(t, admin, revoked.grant)
	signOut(leaving.Client)
	remove(t, admin, "/v1/goods/"+old)
	addGood(admin, "/new")

	time.Sleep(time.Second)
	revoked.Get(cut.URL + "/story").Want(503)
	time.Sleep(time.Until(lost.Add(5100 * time.Millisecond)))
	for _, client := range []*harness.Client{kept.Client, revoked.Client, stranger} {
		each(client, "/story", 503)
		each(client, "/free", 200)
	}
	kept.Get("/story").Want(200)

	for _, n := range []node{cut, stalled} {
		n.Mend()
		await(t, kept.At(n.URL), "/story", 200)
	}
	each(revoked.Client, "/story", 402)
	each(leaving.Client, "/story", 402)
	each(stranger, "/old", 200)
	each(stranger, "/new", 402)

	c.pg.Stop()
	await(t, kept.Client, "/story", 503)
	for _, client := range []*harness.Client{kept.Client, stranger} {
		client.Get("/free").Want(200)
		each(client, "/free", 200)
	}
	if err := a.Reload(caddyfile); err != nil {
		wantNoPassword(t, err.Error())
	}
	stranger.Get("/free").Want(200)
	c.pg.Start()
	await(t, kept.Client, "/story", 200)
}
