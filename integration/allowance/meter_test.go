package allowance_test

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
)

const meter = "meter 2 30d {\ngoods members\n}"

func TestMeter(t *testing.T) {
	t.Parallel()
	c := start(t, meter)
	spend := func(t *testing.T, ip string) {
		t.Helper()
		opens(t, from(t, c, ip).Get("/articles/one"), "allowance=meter left=1 account=false")
		opens(t, from(t, c, ip).Get("/articles/two"), "allowance=meter left=0 account=false")
	}

	t.Run("a page under its spellings is one page, and opens no other", func(t *testing.T) {
		spend(t, "192.0.2.1")
		r := from(t, c, "192.0.2.1")
		for _, path := range []string{"/articles/one", "/articles/%6fne", "/articles//one/", "/articles/one/index.html", "/articles/one?utm_source=mail"} {
			opens(t, r.Get(path), "left=0")
		}
		for _, path := range []string{"/articles/three", "/articles/ONE", "/articles/one?p=3", "/articles/one?utm_source=x;p=3", "/articles/three/../one"} {
			walled(t, r.Get(path))
		}
		walled(t, r.Do("HEAD", "/articles/three", ""))
		walled(t, r.Do("POST", "/articles/one", "p=3"))
		walled(t, r.Do("GET", "/articles/one", `{"p":3}`))
		walled(t, r.Get("/articles/one", "X-Original-URL", "/articles/three"))
		walled(t, r.Get("/articles/one", "Host", "other.example"))
		walled(t, r.Get("/articles/one", "Connection", "Upgrade", "Upgrade", "websocket"))
	})

	t.Run("only a delivered answer counts", func(t *testing.T) {
		r := from(t, c, "192.0.2.2")
		r.Get("/articles/missing").Want(http.StatusNotFound)
		r.Get("/articles/moved").Want(http.StatusFound)
		r.Get("/articles/cached", "If-None-Match", `"x"`).Want(http.StatusNotModified)
		r.Do("HEAD", "/articles/peeked", "").Want(http.StatusOK)
		walled(t, r.Get("/articles/needs-book"))
		spend(t, "192.0.2.2")
	})

	t.Run("only the chosen goods, and never their secret", func(t *testing.T) {
		r := from(t, c, "192.0.2.3")
		walled(t, r.Get("/book/one"))
		page := r.Get("/alias/needs-members", "Paywall-Meter-Left", "99")
		if opens(t, page, "left= "); page.Header.Get("X-Left") != "1" {
			t.Errorf("the placeholder is %q, want 1", page.Header.Get("X-Left"))
		}
		opens(t, r.Get("/articles/needs-members"), "left=0")
		walled(t, r.Get("/alias/2/needs-members"))
		walled(t, r.Get("/_paywall/goods/members/secret"))
	})

	t.Run("a fresh anonymous account gains nothing, and buying lifts the wall", func(t *testing.T) {
		spend(t, "192.0.2.4")
		r := c.Reader().For(t)
		r.Checkout("members", "sandbox")
		walled(t, r.Get("/articles/three", "X-Forwarded-For", "192.0.2.4"))
		r.Buy("members")
		opens(t, r.Get("/articles/three", "X-Forwarded-For", "192.0.2.4"), "allowance= left= account=true")
	})

	t.Run("a signed-in reader is counted everywhere, and signing out gains nothing", func(t *testing.T) {
		_, r := member(t, c, "reader@example.com")
		opens(t, r.Get("/articles/one", "X-Forwarded-For", "192.0.2.5"), "left=1 account=true")
		opens(t, r.Get("/articles/two", "X-Forwarded-For", "192.0.2.5"), "left=0")
		walled(t, r.Get("/articles/three", "X-Forwarded-For", "192.0.2.6"))
		walled(t, from(t, c, "192.0.2.5").Get("/articles/three"))
		_, colleague := member(t, c, "colleague@example.com")
		opens(t, colleague.Get("/articles/three", "X-Forwarded-For", "192.0.2.5"), "left=1")
	})

	t.Run("IPv6 counts by its /64", func(t *testing.T) {
		spend(t, "2001:db8:0:1::1")
		walled(t, from(t, c, "2001:db8:0:1:ffff::2").Get("/articles/three"))
		spend(t, "2001:db8:0:2::1")
	})

	t.Run("requests at once cannot share the last page", func(t *testing.T) {
		r := from(t, c, "192.0.2.7")
		var served atomic.Int64
		var all sync.WaitGroup
		for i := range 20 {
			all.Go(func() {
				if resp, err := r.Try("GET", fmt.Sprint("/articles/", i), ""); err == nil && resp.Status == http.StatusOK {
					served.Add(1)
				}
			})
		}
		if all.Wait(); served.Load() != 2 {
			t.Errorf("%d pages were served, want 2", served.Load())
		}
	})

	spend(t, "192.0.2.8")
	if err := c.Reload(caddyfile(meter)); err != nil {
		t.Fatal(err)
	}
	walled(t, from(t, c, "192.0.2.8").Get("/articles/three"))
	spend(t, "192.0.2.9")
	c.Restart()
	walled(t, from(t, c, "192.0.2.9").Get("/articles/three"))
	opens(t, from(t, c, "192.0.2.9").Get("/articles/two"), "left=0")
}
