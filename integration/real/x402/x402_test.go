//go:build real

// Package x402_test pays a real Caddy with x402's official client, through its
// official facilitator, on a local chain.
package x402_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/x402fake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	// price is in millionths of a dollar.
	price = 1000
	sent  = "eth_sendRawTransaction"

	caddyfile = `{
	paywall {
		api_key {{key}} {{secret}}
		checkout_rate 100000/1m
		provider x402 {
			pay_to ` + payTo + `
			network base-sepolia
			facilitator {{facilitator}}
			settle_timeout 2s
			# rpc
		}
	}
}
{{url}} {
	paywall_admin
	paywall {
		good call {
			price 0.001 USD
			uses 1
			path /call
		}
	}
	respond /call "tides"
}`
)

func TestX402(t *testing.T) {
	o := startOfficial(t)
	// These mostly wait, so more of them run at once than t.Parallel would allow.
	var all sync.WaitGroup
	defer all.Wait()
	run := func(name string, test func(*testing.T)) { all.Go(func() { t.Run(name, test) }) }
	for _, version := range []int{2, 1} {
		for _, rpc := range []bool{true, false} {
			run(fmt.Sprintf("version %d, rpc %t", version, rpc), func(t *testing.T) { testFaults(t, openMarket(t, o, version, rpc)) })
		}
	}
	run("a facilitator without version 1", func(t *testing.T) { testOnlyV2(t, openMarket(t, o, 2, false)) })
	run("the guide", func(t *testing.T) { testGuide(t, o) })
	run("the fake answers alike", func(t *testing.T) { testFake(t, o.startChain(t)) })
}

// market is a shop on a chain, and all who have tried to pay it.
type market struct {
	*chain
	caddy   *harness.Caddy
	version int
	// reader is how the shop reaches anvil, if hasRPC.
	reader *relay
	hasRPC bool
	buyers []*buyer
}

func openMarket(t *testing.T, o official, version int, rpc bool) *market {
	m := &market{chain: o.startChain(t), version: version, hasRPC: rpc}
	m.reader = startRelay(t, m.URL)
	m.caddy = harness.Start(t, m.caddyfile(), harness.Var("facilitator", m.front.URL))
	return m
}

func (m *market) caddyfile() string {
	if m.hasRPC {
		return strings.Replace(caddyfile, "# rpc", "rpc "+m.reader.URL+"?key=node-secret", 1)
	}
	return caddyfile
}

type buyer struct {
	*market
	story, key, address string
	// These are of the last request.
	Header, Payment, Body string
	Status                int
	served                int
}

// newBuyer starts a story, on a chain and a facilitator that are well.
func (m *market) newBuyer(story string, o options) *buyer {
	m.t.Log(story)
	m.reset(o)
	m.reader.mend()
	b := &buyer{market: m, story: story}
	b.key, b.address = m.newWallet()
	m.buyers = append(m.buyers, b)
	return b
}

// pay has the official client make its one try.
func (b *buyer) pay() *buyer {
	order := map[string]any{"url": b.caddy.URL + "/call", "key": b.key, "version": b.version}
	harness.NewClient(b.t, b.facilitator).JSON(http.MethodPost, "/pay", order).Want(http.StatusOK).Decode(b)
	return b.count()
}

func (b *buyer) repeat() *buyer {
	r := harness.NewClient(b.t, b.caddy.URL).Get("/call", b.Header, b.Payment)
	b.Status, b.Body = r.Status, r.Body
	return b.count()
}

func (b *buyer) count() *buyer {
	if b.Body == "tides" {
		b.served++
	}
	return b
}

// insist repeats the request for as long as it is asked to.
func (b *buyer) insist() *buyer {
	b.t.Helper()
	harness.Eventually(b.t, b.story+" to have an outcome", func() bool {
		if b.Status == http.StatusServiceUnavailable && !strings.Contains(b.Body, "ask the seller") {
			time.Sleep(200 * time.Millisecond)
			b.repeat()
			return false
		}
		return true
	})
	return b
}

func (b *buyer) want(status int) *buyer {
	b.t.Helper()
	if b.Status != status {
		b.t.Fatalf("%s: got %d, want %d: %s", b.story, b.Status, status, b.Body)
	}
	return b
}

func (b *buyer) signed() (p x402fake.Payment) {
	text, err := base64.StdEncoding.DecodeString(b.Payment)
	must(b.t, err)
	must(b.t, json.Unmarshal(text, &p))
	return p
}

type entry struct{ ID, Reference, Charge, Problem, ExactAmount string }

func (m *market) ledger() []entry {
	return harness.Decode[[]entry](m.caddy.Admin().Get("/v1/payments?limit=100"), http.StatusOK)
}

func (b *buyer) entry() (found entry) {
	for _, e := range b.ledger() {
		if strings.HasPrefix(e.Reference, b.address) {
			found = e
		}
	}
	return found
}

func (b *buyer) wantProblem(problem string) {
	b.t.Helper()
	e := b.entry()
	harness.Equal(b.t, b.story+": the problem", e.Problem, problem)
	harness.Equal(b.t, b.story+": a transaction is named", e.Charge != "", problem == "")
}

// unlessRPC gives the problem of a payment that only the chain can confirm.
func (m *market) unlessRPC(problem string) string {
	if m.hasRPC {
		return ""
	}
	return problem
}

func testFaults(t *testing.T, m *market) {
	const unavailable = http.StatusServiceUnavailable
	impatient := options{WaitMs: 300}

	b := m.newBuyer("no fault", options{})
	b.pay().insist().want(200).wantProblem("")
	b.repeat().insist().want(402)

	b = m.newBuyer("an empty wallet", options{})
	m.setBalance(b.address, price-1)
	harness.Has(t, b.pay().want(402).Body, "insufficient_balance")

	for _, method := range []string{"eth_call", "eth_getCode"} {
		b = m.newBuyer("the node fails "+method+" while verifying", options{})
		m.node.refuse(method)
		b.pay().want(unavailable)
		m.node.mend()
		b.insist().want(200)
	}

	// This buyer does not come back, and the shop goes on checking through the other stories.
	left := m.newBuyer("settling fails before the broadcast, and the buyer leaves", options{})
	m.node.refuse(sent)
	left.pay().want(unavailable)
	harness.Eventually(t, "the broadcast to fail", func() bool { return m.node.count(sent) == 1 })
	m.node.refuse("eth_call")
	m.front.mend()
	harness.Eventually(t, "the shop's own check to fail", func() bool { return strings.Contains(m.caddy.Log(), "a payment could not be checked") })
	harness.Equal(t, "settlements in the background", m.front.count("/settle"), 0)

	b = m.newBuyer("settling fails before the broadcast, and the buyer insists", options{})
	m.node.refuse(sent)
	b.pay().want(unavailable)
	harness.Eventually(t, "the broadcast to fail", func() bool { return m.node.count(sent) == 1 })
	m.node.mend()
	b.insist().want(200).wantProblem("")

	for _, minedOnly := range []bool{false, true} {
		b = m.newBuyer(fmt.Sprint("a block outlasts the request and a reload; the mempool is hidden: ", minedOnly), options{})
		if m.holdBlocks(); minedOnly {
			m.node.estimateOnMinedBlocks()
		}
		b.pay().want(unavailable)
		m.awaitMempool()
		if minedOnly {
			must(t, m.caddy.Reload(m.caddyfile()))
		}
		b.repeat().want(unavailable).repeat().want(unavailable)
		m.mine()
		b.insist().want(200).wantProblem("")
		harness.Equal(t, "settlements and transactions", fmt.Sprint(m.front.count("/settle"), m.node.count(sent)), "1 1")
	}

	b = m.newBuyer("a block outlasts the facilitator's patience", impatient)
	m.holdBlocks()
	m.node.estimateOnMinedBlocks()
	b.pay().want(unavailable).awaitAnswer().repeat().want(unavailable)
	m.mine()
	if b.insist().want(200); m.version == 1 {
		b.wantProblem(m.unlessRPC("unconfirmed"))
	} else {
		b.wantProblem("")
	}
	harness.Equal(t, "transactions", m.node.count(sent), 1)

	b = m.newBuyer("the facilitator's reply is lost", options{})
	m.front.mute("/settle")
	m.reader.refuse("eth_call")
	b.pay().want(unavailable).awaitAnswer()
	m.front.mend()
	m.reader.mend()
	b.insist().want(200).wantProblem(m.unlessRPC("unconfirmed"))

	unheard := m.newBuyer("the node takes the transaction, and its reply is lost", options{})
	m.node.mute(sent)
	if unheard.pay().insist(); m.hasRPC {
		unheard.want(200)
	}
	unheard.wantProblem(m.unlessRPC("unknown-outcome"))

	overtaken := m.newBuyer("a stranger sends the authorization first", options{})
	overtaken.overtake(func() { m.submit(overtaken.signed()) })
	overtaken.wantProblem(m.unlessRPC("unknown-outcome"))

	cancelled := m.newBuyer("the buyer cancels the authorization first", options{})
	cancelled.overtake(func() { m.cancel(cancelled.signed().Payload.Authorization) })
	if m.hasRPC {
		cancelled.want(402)
	} else {
		cancelled.wantProblem("unknown-outcome")
	}

	b = m.newBuyer("the buyer empties the wallet first", options{})
	b.overtake(func() { m.setBalance(b.address, 0) })
	b.want(402)

	if m.hasRPC {
		b = m.newBuyer("Caddy is killed while the block is awaited", options{})
		m.holdBlocks()
		b.pay().want(unavailable)
		m.awaitMempool()
		m.caddy.Kill()
		m.mine()
		m.caddy.Restart()
		b.insist().want(200).wantProblem("")
	}

	dropped := m.newBuyer("the transaction is dropped from the mempool", impatient)
	m.holdBlocks()
	dropped.pay().want(unavailable).awaitAnswer().repeat().want(unavailable)
	m.rpc("anvil_dropAllTransactions")
	m.mine()
	dropped.repeat().want(unavailable)

	// What has stayed unknown so far is resolved once the seller names a node.
	m.hasRPC = true
	must(t, m.caddy.Reload(m.caddyfile()))
	m.expireAll()
	for _, b := range []*buyer{unheard, overtaken} {
		harness.Eventually(t, b.story+" to be served", func() bool { return b.served > 0 || b.repeat().served > 0 })
		b.wantProblem("")
	}
	for _, b := range []*buyer{left, cancelled, dropped} {
		harness.Eventually(t, b.story+" to be declined", func() bool { return b.repeat().Status == 402 || b.served > 0 })
	}
	m.wantBalanced()
}

// awaitAnswer waits until the shop has recorded that the facilitator gave no outcome.
func (b *buyer) awaitAnswer() *buyer {
	b.t.Helper()
	harness.Eventually(b.t, "the facilitator's answer", func() bool {
		return slices.ContainsFunc(strings.Split(b.caddy.Log(), "\n"), func(line string) bool {
			return strings.Contains(line, "outcome is not known yet") && strings.Contains(line, b.address)
		})
	})
	return b
}

// overtake has first's transaction mined just ahead of the facilitator's, which reverts.
func (b *buyer) overtake(first func()) {
	b.t.Helper()
	b.holdBlocks()
	b.pay().want(http.StatusServiceUnavailable)
	b.awaitMempool()
	first()
	b.mine()
	b.insist()
}

// wantBalanced is what must hold whatever has gone wrong.
func (m *market) wantBalanced() {
	var income int64
	for _, e := range m.ledger() {
		if harness.Equal(m.t, "an amount", e.ExactAmount, "0.001"); e.Problem != "unknown-outcome" {
			income += price
		}
	}
	harness.Equal(m.t, "the ledger against the seller's balance", income, m.balance(payTo))
	served := 0
	for _, b := range m.buyers {
		paid := 0
		if m.balance(b.address) == 1_000_000-price {
			paid = 1
		}
		harness.Equal(m.t, b.story+": times served against times paid", b.served, paid)
		served += b.served
	}
	harness.Equal(m.t, "answers against the seller's balance", int64(served)*price, m.balance(payTo))
	harness.Lacks(m.t, m.caddy.Admin().Get("/v1/payments?flagged=true").Want(http.StatusOK).Body, "unknown-outcome")
	harness.Lacks(m.t, m.caddy.Log(), "node-secret")
	m.caddy.Stop()
	_, err := m.caddy.Run("paywall", "check")
	must(m.t, err)
}

func testOnlyV2(t *testing.T, m *market) {
	harness.Has(t, m.caddy.Reader().Get("/call").Want(402).Body, `"accepts"`)
	b := m.newBuyer("version 2", options{OnlyV2: true})
	must(t, m.caddy.Reload(m.caddyfile()))
	harness.Eventually(t, "version 1 to be withdrawn", func() bool { return !strings.Contains(m.caddy.Reader().Get("/call").Want(402).Body, `"accepts"`) })
	b.pay().insist().want(200)
	m.wantBalanced()
}
