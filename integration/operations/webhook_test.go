package operations_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/stripefake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const signingKey = "a signing key of over 24 bytes"

var signingSecret = "whsec_" + base64.StdEncoding.EncodeToString([]byte(signingKey))

type event struct {
	ID, Type string
	Data     struct {
		Good             string
		Amount, Refunded int
	}
	body []byte
}

// receiver keeps the events that it has accepted.
type receiver struct {
	line     string
	down     atomic.Bool
	mu       sync.Mutex
	accepted []event
}

func newReceiver(t *testing.T) *receiver {
	t.Helper()
	rc := new(receiver)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var e event
		e.body, _ = io.ReadAll(r.Body)
		id, timestamp := r.Header.Get("webhook-id"), r.Header.Get("webhook-timestamp")
		mac := hmac.New(sha256.New, []byte(signingKey))
		fmt.Fprintf(mac, "%s.%s.%s", id, timestamp, e.body)
		sent, _ := strconv.ParseInt(timestamp, 10, 64)
		if r.Header.Get("webhook-signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) ||
			time.Since(time.Unix(sent, 0)).Abs() > time.Minute || json.Unmarshal(e.body, &e) != nil || e.ID != id {
			t.Errorf("a bad webhook: %v %s", r.Header, e.body)
		}
		if rc.down.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		rc.mu.Lock()
		defer rc.mu.Unlock()
		rc.accepted = append(rc.accepted, e)
	}))
	t.Cleanup(server.Close)
	rc.line = "notify " + server.URL + "/hook?key=url-secret " + signingSecret + "\n"
	return rc
}

// wait gives the events once there are n.
func (rc *receiver) wait(t *testing.T, n int) (events []event) {
	t.Helper()
	harness.Eventually(t, fmt.Sprint(n, " events"), func() bool {
		rc.mu.Lock()
		defer rc.mu.Unlock()
		events = rc.accepted
		return len(events) >= n
	})
	return events
}

const webhookQueue = `queue_depth{queue="webhooks",shop="default"}`

func TestASaleAndItsRefundReachEveryReceiverOnceAcrossARestart(t *testing.T) {
	t.Parallel()
	stripe, steady, flaky := stripefake.New(t, stripefake.Config{}), newReceiver(t), newReceiver(t)
	flaky.down.Store(true)
	// At this level Caddy logs its events.
	c := harness.Start(t, strings.Replace(site(stripefake.Directive(stripe.URL)+steady.line+flaky.line), "{\n", "{\ndebug\n", 1))
	stripe.WebhookURL = c.URL + "/_paywall/webhooks/stripe"
	reader := c.Reader()
	checkout := reader.Checkout("article", "stripe")
	stripe.Pay(stripe.Session(checkout.URL).ID)
	stripe.DeliverNew()
	stripe.Deliver(stripe.Event("checkout.session.completed"))
	reader.OrderStatus(checkout.Order)
	stripe.Refund(stripe.Session(checkout.URL).ID, 499)
	stripe.DeliverNew()
	steady.wait(t, 4)
	c.WaitLog("outgoing webhooks failed")
	harness.Eventually(t, "the failed events alone in the queue", func() bool { return metric(c, webhookQueue) == "4" })

	c.Stop()
	flaky.down.Store(false)
	c.Restart()
	harness.Eventually(t, "an empty queue", func() bool { return metric(c, webhookQueue) == "0" })
	for _, rc := range []*receiver{steady, flaky} {
		events, byType := rc.wait(t, 4), map[string]event{}
		for _, e := range events {
			if byType[e.Type] = e; strings.Contains(string(e.body), goodSecret) || e.Data.Good != "article" {
				t.Errorf("got %s", e.body)
			}
		}
		if len(events) != 4 || byType["payment.settled"].Data.Amount != 499 || byType["payment.reversed"].Data.Refunded != 499 ||
			byType["grant.created"].ID == "" || byType["grant.ended"].ID == "" {
			t.Errorf("got %d events: %+v", len(events), byType)
		}
	}
	for text, want := range map[string]int{
		`"name":"paywall_payment_settled"`: 1, `"name":"paywall_grant_ended"`: 1, "url-secret": 0, signingSecret: 0,
	} {
		if got := strings.Count(c.Log(), text); got != want {
			t.Errorf("the log holds %s %d times, want %d", text, got, want)
		}
	}
}

func TestAStalledReceiverHoldsUpNeitherOrdersNorOtherReceivers(t *testing.T) {
	t.Parallel()
	var stalls atomic.Int64
	stalled := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		stalls.Add(1)
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	t.Cleanup(stalled.Close)
	stripe, steady := stripefake.New(t, stripefake.Config{}), newReceiver(t)
	c := harness.Start(t, site(stripefake.Directive(stripe.URL)+"notify "+stalled.URL+" "+signingSecret+"\n"+steady.line))
	account := c.Admin().Create("/v1/accounts", `{}`)
	const grants = 100
	for range grants {
		c.Admin().Create("/v1/accounts/"+account+"/grants", `{"good":"article"}`)
	}
	harness.Eventually(t, "a stalled delivery", func() bool { return stalls.Load() > 0 })
	// With no webhook and no return from the checkout, only a job can settle this.
	reader := c.Reader()
	stripe.Pay(stripe.Session(reader.Checkout("article", "stripe").URL).ID)
	steady.wait(t, grants+2)
	reader.Get("/article").Want(http.StatusOK)
}
