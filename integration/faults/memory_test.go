package faults_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const memoryCapMiB = 192

func TestSlowAndOversizedRequestsUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	stripe := stripefake.New(t, stripefake.Config{})
	c := harness.Start(t, site(stripefake.Directive(stripe.URL)), harness.Env("GOMEMLIMIT", fmt.Sprint(memoryCapMiB, "MiB")))
	stripe.WebhookURL = c.URL + "/_paywall/webhooks/stripe"
	const form = "application/x-www-form-urlencoded"
	head := func(path string, length int) string {
		return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: %s\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n", path, c.Addr, form, length)
	}

	// Each of these sends all but the end of the largest body that its route takes.
	body := strings.Repeat("a", 1<<20-1)
	var slow []net.Conn
	for i := range length(300, 600) {
		conn, err := net.Dial("tcp", c.Addr)
		must(t, err)
		defer conn.Close()
		must(t, conn.SetDeadline(time.Now().Add(harness.Patience)))
		_, _ = io.WriteString(conn, head([]string{"/_paywall/webhooks/stripe", "/"}[i%2], 1<<20)) // it may be turned away
		_, _ = io.WriteString(conn, body)
		slow = append(slow, conn)
	}
	for _, path := range []string{"/_paywall/checkout", "/_paywall/signin", "/_paywall/webhooks/stripe"} {
		c.Reader().Send(head(path, 1<<40) + body[:300<<10]).Want(http.StatusRequestEntityTooLarge)
		chunked := strings.Replace(head(path, 0), "Content-Length: 0", "Transfer-Encoding: chunked", 1)
		if !strings.Contains(path, "webhooks") {
			c.Reader().Send(chunked + "20000\r\n" + body[:0x20000] + "\r\n0\r\n\r\n").Want(http.StatusRequestEntityTooLarge)
		}
	}

	buyer := c.Reader()
	stripe.Pay(stripe.Session(buyer.Checkout("story", "stripe").URL).ID)
	stripe.DeliverNew()
	buyer.Get("/story").Want(http.StatusOK)

	// HeapSys never shrinks, so it is the peak.
	var vars struct{ Memstats struct{ HeapSys int } }
	harness.NewClient(t, c.AdminURL).Get("/debug/vars").Want(http.StatusOK).Decode(&vars)
	peak := vars.Memstats.HeapSys >> 20
	if t.Logf("%d unfinished bodies of 1 MiB; the heap peaked at %d MiB", len(slow), peak); peak > memoryCapMiB {
		t.Fail()
	}

	for _, conn := range slow {
		conn.Close()
	}
	harness.Eventually(t, "a large body to be read again", func() bool {
		r, err := c.Reader().Try("POST", "/_paywall/webhooks/stripe", body)
		return err == nil && r.Status == http.StatusBadRequest
	})
	check(t, c, 1)
}
