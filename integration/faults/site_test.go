// Package faults_test breaks things under real Caddy processes, and checks that
// no money is lost. PAYWALL_SOAK=1, which make soak sets, runs it at full length.
package faults_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

var (
	must    = shoptest.Must
	soaking = os.Getenv("PAYWALL_SOAK") != ""
)

func length(short, long int) int {
	if soaking {
		return long
	}
	return short
}

// site sells a good with stock and coins, so that the check has sums to compare.
func site(options string) string {
	return `{
	paywall {
		api_key {{key}} {{secret}}
		checkout_rate 1000000/m
		provider sandbox
		` + options + `
	}
}
http://:{{port}} {
	paywall_admin
	paywall {
		good story {
			price 4.99 USD
			price 2100 SAT
			path /story /?p=7
			coins 10 gold
			limit 1000000
		}
	}
	respond "the page"
}`
}

// check ends every test.
func check(t *testing.T, c *harness.Caddy, payments int) {
	t.Helper()
	out, err := c.Run("paywall", "check")
	must(t, err)
	if want := fmt.Sprintf("payments: %d, grants: %[1]d, differences: 0", payments); !strings.Contains(out, want) {
		t.Errorf("want %q in: %s", want, out)
	}
}

// repeat runs each step again and again, on a goroutine of its own, until stop.
func repeat(t *testing.T, steps ...func()) (stop func()) {
	var stopped atomic.Bool
	var wg sync.WaitGroup
	for _, step := range steps {
		wg.Go(func() {
			for ; !stopped.Load(); time.Sleep(3 * time.Millisecond) {
				step()
			}
		})
	}
	stop = func() { stopped.Store(true); wg.Wait() }
	t.Cleanup(stop)
	return stop
}

// sales is what buyers were told, to hold against what the shop kept.
type sales struct {
	mu sync.Mutex
	// An order is in doubt if its buyer paid and was not told that it worked.
	acknowledged, inDoubt []harness.Checkout
}

func (s *sales) count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.acknowledged)
}

func (s *sales) awaitMore(t *testing.T, n int) {
	t.Helper()
	n += s.count()
	harness.Eventually(t, "more purchases", func() bool { return s.count() >= n })
}

// buyer makes one purchase as a stranger at each call. Only a broken connection
// or a 503 may stop it.
func (s *sales) buyer(t *testing.T, c *harness.Caddy) func() {
	client := c.Reader()
	client.HTTP.Jar = nil
	answered := func(r *harness.Response, err error, status int) bool {
		if err == nil && r.Status != status && r.Status != http.StatusServiceUnavailable {
			t.Errorf("want %d from %v", status, r)
		}
		return err == nil && r.Status == status
	}
	return func() {
		var order harness.Checkout
		r, err := client.Try("POST", "/_paywall/checkout", `{"good":"story","provider":"sandbox"}`, "Content-Type", "application/json")
		if !answered(r, err, http.StatusOK) || json.Unmarshal([]byte(r.Body), &order) != nil {
			return
		}
		r, err = pay(client, order)
		s.mu.Lock()
		defer s.mu.Unlock()
		if answered(r, err, http.StatusSeeOther) {
			s.acknowledged = append(s.acknowledged, order)
		} else {
			s.inDoubt = append(s.inDoubt, order)
		}
	}
}

func pay(c *harness.Client, order harness.Checkout) (*harness.Response, error) {
	return c.Try("POST", "/_paywall/sandbox/"+order.Order, "outcome=paid",
		"Content-Type", "application/x-www-form-urlencoded", "Authorization", "Bearer "+order.Token)
}

// verify pays each order in doubt again, as its buyer would, and then wants
// exactly one payment for every order.
func (s *sales) verify(t *testing.T, c *harness.Caddy) {
	t.Helper()
	for _, order := range s.inDoubt {
		r, err := pay(c.Reader(), order)
		must(t, err)
		r.Want(http.StatusSeeOther)
	}
	paid, all := paymentsByOrder(c), append(s.acknowledged, s.inDoubt...)
	for _, order := range all {
		if paid[order.Order] != 1 {
			t.Fatalf("order %s has %d payments", order.Order, paid[order.Order])
		}
		c.Bearer(order.Token).Get("/story").Want(http.StatusOK)
	}
	t.Logf("%d purchases acknowledged, %d interrupted and repeated", len(s.acknowledged), len(s.inDoubt))
	check(t, c, len(all))
}

func paymentsByOrder(c *harness.Caddy) map[string]int {
	count := map[string]int{}
	for after := ""; ; {
		var page []struct{ ID, Order string }
		if c.Admin().Get("/v1/payments?limit=1000&after=" + after).Want(http.StatusOK).Decode(&page); len(page) == 0 {
			return count
		}
		for _, p := range page {
			count[p.Order]++
			after = p.ID
		}
	}
}
