// Package x402_test pays a real Caddy, and a gate in this process, through a
// fake facilitator.
package x402_test

import (
	"bufio"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/x402fake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
)

const (
	payTo     = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
	signature = "Payment-Signature"
)

const caddyfile = `{
	paywall {
		api_key {{key}} {{secret}}
		checkout_rate 1000/1m
		rate BTC USD {{rates}}/spot?key=rate-secret data.amount
		provider x402 {
			pay_to ` + payTo + `
			network base-sepolia
			facilitator {{facilitator}}
			cdp_key key-1 {env.CDP_SECRET}
			settle_timeout 2s
		}
	}
}
{{url}} {
	log
	paywall_admin
	paywall {
		good call {
			price 0.001 USD
			uses 1
			path /call/*
		}
		good pack {
			price 0.004 USD
			uses 5
			path /pack/*
		}
		good sats {
			price 500 SAT
			path /sats
		}
	}
	reverse_proxy {{origin}}
}`

func accepts(t *testing.T, h http.Header) []x402fake.Requirements {
	t.Helper()
	var offer struct{ Accepts []x402fake.Requirements }
	decodeHeader(t, h.Get("Payment-Required"), &offer)
	return offer.Accepts
}

func decodeHeader[T any](t *testing.T, value string, into *T) {
	t.Helper()
	text, err := base64.StdEncoding.DecodeString(value)
	if err != nil || json.Unmarshal(text, into) != nil {
		t.Fatalf("the header %q is not JSON in base64", value)
	}
}

// together counts the answers of 200 among n that are asked for at once.
func together(n int, ask func(i int) (status int)) int64 {
	var group sync.WaitGroup
	var served atomic.Int64
	for i := range n {
		group.Go(func() {
			if ask(i) == http.StatusOK {
				served.Add(1)
			}
		})
	}
	group.Wait()
	return served.Load()
}

type site struct {
	*harness.Caddy
	chain             *x402fake.Server
	calls             atomic.Int64
	failing, stalling atomic.Bool
	ratesDown         atomic.Bool
}

func startSite(t *testing.T) *site {
	s := &site{chain: x402fake.Start(t, time.Now)}
	public, private, err := ed25519.GenerateKey(nil)
	shoptest.Must(t, err)
	s.chain.RequireKey("key-1", public)
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.calls.Add(1)
		body, _ := io.ReadAll(r.Body)
		if s.failing.Swap(false) {
			w.WriteHeader(http.StatusInternalServerError)
		}
		fmt.Fprintf(w, "answer%s%s%s\n", body, r.Header.Get(signature), r.Header.Get("X-Payment"))
		if s.stalling.Swap(false) {
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		}
	}))
	t.Cleanup(origin.Close)
	rates := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if s.ratesDown.Load() {
			w.WriteHeader(http.StatusBadGateway)
		}
		fmt.Fprint(w, `{"data": {"amount": "100000.00"}}`)
	}))
	t.Cleanup(rates.Close)
	s.Caddy = harness.Start(t, caddyfile, harness.Var("origin", origin.URL), harness.Var("facilitator", s.chain.URL),
		harness.Var("rates", rates.URL), harness.Env("CDP_SECRET", base64.StdEncoding.EncodeToString(private)))
	return s
}

// program keeps no cookies.
func (s *site) program(t *testing.T) *harness.Client {
	c := harness.NewClient(t, s.URL)
	c.HTTP.Jar = nil
	return c
}

func (s *site) sign(t *testing.T, path string) string {
	return x402fake.Sign(accepts(t, s.program(t).Get(path).Want(402).Header)[0], time.Now()).Header()
}

// run checks how often money moved, and the origin was called, during a subtest.
func (s *site) run(t *testing.T, name string, transfers int, calls int64, test func(*testing.T, *harness.Client)) {
	t.Run(name, func(t *testing.T) {
		moved, called := s.chain.Transfers(), s.calls.Load()
		test(t, s.program(t))
		harness.Equal(t, "transfers", s.chain.Transfers()-moved, transfers)
		harness.Equal(t, "origin calls", s.calls.Load()-called, calls)
	})
}

// resend waits out the moment in which the last answer is still being closed.
func resend(t *testing.T, c *harness.Client, method, path, payment string) (r *harness.Response) {
	harness.Eventually(t, "an answer other than 503", func() bool {
		r = c.Do(method, path, "", signature, payment)
		return r.Status != http.StatusServiceUnavailable
	})
	return r
}

func TestOtherPeoplesClientsPay(t *testing.T) {
	t.Parallel()
	harness.NodeModules(t)
	s := startSite(t)
	var results map[string]struct {
		Status  int
		Body    string
		Receipt struct {
			Success              bool
			Transaction, Network string
		}
	}
	shoptest.Must(t, json.Unmarshal([]byte(harness.Node(t, "testdata/clients.mjs", s.URL+"/call/tides?port=Leith")), &results))
	ledger := s.Admin().Get("/v1/payments").Want(200).Body
	for name, network := range map[string]string{"v2": "eip155:84532", "v1": "base-sepolia", "mppx": "eip155:84532"} {
		r := results[name]
		if r.Status != 200 || r.Body != "answer"+name+"\n" || !r.Receipt.Success || r.Receipt.Network != network ||
			!strings.Contains(ledger, `"charge":"`+r.Receipt.Transaction+`"`) {
			t.Errorf("%s got %+v, with the ledger %s", name, r, ledger)
		}
	}
	harness.Equal(t, "transfers", s.chain.Transfers(), 3)
	harness.Equal(t, "exact payments", strings.Count(ledger, `"exactAmount":"0.001"`), 3)
	harness.Equal(t, "test payments", strings.Count(ledger, `"environment":"x402-test"`), 3)
}

func TestPayingCaddy(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.run(t, "a page carries the offer", 0, 0, func(t *testing.T, c *harness.Client) {
		page := c.Get("/call/a", "Accept", "text/html").Want(402)
		harness.Equal(t, "amount", accepts(t, page.Header)[0].Amount, "1000")
		harness.Equal(t, "explained", strings.Contains(page.Body, "sold to programs") && strings.Contains(page.Body, "$0.001"), true)
		harness.Equal(t, "listed", strings.Contains(c.Get("/call/a").Body, `"exactPrice":"0.001","currency":"USD","direct":true`), true)
		harness.Equal(t, "refused checkout", strings.Contains(c.JSON("POST", "/_paywall/checkout", `{"good":"call","provider":"x402"}`).Want(400).Body, "no checkout"), true)
	})
	s.run(t, "one payment in 20 requests", 1, 1, func(t *testing.T, c *harness.Client) {
		payment := s.sign(t, "/call/a")
		harness.Equal(t, "served", together(20, func(int) int { return try(c, "/call/a", signature, payment) }), 1)
		resend(t, c, "GET", "/call/a", payment).Want(402)
	})
	s.run(t, "uses are counted exactly", 1, 5, func(t *testing.T, c *harness.Client) {
		token := c.Get("/pack/a", signature, s.sign(t, "/pack/a")).Want(200).Header.Get("Authorization")
		harness.Equal(t, "served", together(20, func(int) int { return try(c, "/pack/a", "Authorization", token) }), 4)
	})
	s.run(t, "a POST whose settlement fails", 0, 0, func(t *testing.T, c *harness.Client) {
		s.chain.FailNext(x402fake.Drain)
		harness.Equal(t, "explained", strings.Contains(c.Do("POST", "/call/a", "x", signature, s.sign(t, "/call/a")).Want(402).Body, "insufficient_balance"), true)
	})
	s.run(t, "the origin fails a POST", 1, 2, func(t *testing.T, c *harness.Client) {
		payment := s.sign(t, "/call/a")
		s.failing.Store(true)
		token := c.Do("POST", "/call/a", "", signature, payment).Want(500).Header.Get("Authorization")
		resend(t, c, "POST", "/call/a", payment).Want(402)
		c.Do("POST", "/call/a", "", "Authorization", token).Want(200)
		c.Do("POST", "/call/a", "", "Authorization", token).Want(402)
	})
	s.run(t, "the reply is lost part way", 1, 2, func(t *testing.T, c *harness.Client) {
		payment := s.sign(t, "/call/a")
		s.stalling.Store(true)
		r, err := http.NewRequestWithContext(t.Context(), "GET", s.URL+"/call/a", nil)
		shoptest.Must(t, err)
		r.Header.Set(signature, payment)
		stream, err := c.HTTP.Do(r)
		shoptest.Must(t, err)
		line, _ := bufio.NewReader(stream.Body).ReadString('\n')
		harness.Equal(t, "streamed before the origin ends", line, "answer\n")
		stream.Body.Close()
		c.Get("/call/b", signature, payment).Want(402)
		resend(t, c, "GET", "/call/a", payment).Want(200)
		resend(t, c, "GET", "/call/a", payment).Want(402)
	})
	s.run(t, "settling times out, and Caddy is killed", 1, 1, func(t *testing.T, c *harness.Client) {
		payment := s.sign(t, "/call/a")
		s.chain.FailNext(x402fake.Stall)
		r := c.Do("POST", "/call/a", "", signature, payment).Want(503)
		harness.Equal(t, "headers", r.Header.Get("Payment-Required")+r.Header.Get("Retry-After"), "5")
		s.Kill()
		s.Restart()
		resend(t, c, "POST", "/call/a", payment).Want(200)
		resend(t, c, "POST", "/call/a", payment).Want(402)
	})
	s.run(t, "a live rate outlasts a reload", 1, 1, func(t *testing.T, c *harness.Client) {
		harness.Eventually(t, "the rate", func() bool { return c.Get("/sats").Header.Get("Payment-Required") != "" })
		s.ratesDown.Store(true)
		shoptest.Must(t, s.Reload(caddyfile))
		s.WaitLog("a rate could not be refreshed")
		harness.Equal(t, "amount", accepts(t, c.Get("/sats").Header)[0].Amount, "500000")
		c.Get("/sats", signature, s.sign(t, "/sats")).Want(200)
	})
	for _, text := range []string{"pw_", "rate-secret", "nobody can buy", "unable to take payments"} {
		harness.Equal(t, text+" in the log", strings.Contains(s.Log(), text), false)
	}
}

func try(c *harness.Client, path string, header ...string) int {
	r, err := c.Try("GET", path, "", header...)
	if err != nil {
		return 0
	}
	return r.Status
}
