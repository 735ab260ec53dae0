package bench_test

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/badger"
)

const (
	clientCount = 64
	// A turn ends after a second, or this many calls.
	turnCalls = 2000

	callsID   = "ffffffffffffffffffffffff"
	callsPath = "/call"
)

// market is one seeded shop, on Badger and in PostgreSQL. It has enough buyers
// and goods that no process meets one twice, and each row starts new processes.
type market struct {
	*run
	dir      string
	buyers   []shop.Buyer
	database func() *database
	// sales counts the series of payments. In each, a buyer gets another good.
	sales int
}

// writes measures payments and counted uses, and then looks for each in the store.
func writes(b *testing.B, r *run) {
	var m *market
	for _, group := range []struct {
		rows    []string
		measure func(*market, *testing.B)
	}{
		{[]string{"payments/loopback"}, (*market).onLoopback},
		{[]string{"payments/2ms", "payments/2ms/per-trip", "payments/2ms/3-nodes", "payments/2ms/3-nodes/per-trip"}, (*market).atADistance},
		{[]string{"payments/2ms/pgbouncer", "payments/2ms/pgbouncer/per-trip"}, (*market).throughPgBouncer},
		{[]string{"uses/2ms"}, (*market).countedUses},
		{[]string{"trips/payment", "trips/first-visit", "trips/wall/stranger", "trips/wall/reader"}, (*market).roundTrips},
		{[]string{"payments/badger"}, (*market).onBadger},
	} {
		if r.wants(group.rows...) {
			if m == nil {
				m = newMarket(b, r)
			}
			group.measure(m, b)
		}
	}
	if m == nil {
		b.SkipNow()
	}
}

func newMarket(b *testing.B, r *run) *market {
	calls := shop.Good{Title: "Calls", Price: shoptest.Amount(b, "1 USD"), URL: "https://example.com" + callsPath}
	calls.Uses = 1_000_000
	m := &market{run: r}
	// Beside the rounds there is a warm-up, and one more turn of a baseline.
	m.dir, m.buyers = seedShop(b, turnCalls*(r.rounds+2), func(int) string { return callsID }, goodRow(callsID, calls))
	m.database = sync.OnceValue(func() *database { return newDatabase(b, m.dir) })
	return m
}

// nodes are the Caddys of one shop, with a client that keeps its connections.
type nodes struct {
	caddys []*harness.Caddy
	admin  *harness.Client
}

func startNodes(b *testing.B, count int, store string) (n nodes) {
	b.Helper()
	for range count {
		n.caddys = append(n.caddys, harness.Start(b, shopSite("provider sandbox\nstorage "+store, "respond served")))
	}
	n.admin = n.caddys[0].Admin()
	n.admin.HTTP.Transport = &http.Transport{MaxIdleConnsPerHost: clientCount}
	return n
}

// send gives the ith call to the nodes in turn, and wants a 200.
func (n nodes) send(i int, method, path, body string, header ...string) error {
	resp, err := n.admin.Try(method, n.caddys[i%len(n.caddys)].URL+path, body, header...)
	if err == nil && resp.Status != http.StatusOK {
		return fmt.Errorf("want 200 from %v", resp)
	}
	return err
}

// kill leaves the nodes no chance to write what they have acknowledged.
func (n nodes) kill() {
	for _, c := range n.caddys {
		c.Kill()
	}
}

func (j *job) turn(b *testing.B) func() float64 {
	return func() float64 { return j.rate(b, clientCount, turnCalls, time.Second) }
}

// sale is a series of payments, whose references start with its prefix.
type sale struct {
	job
	nodes
	prefix string
	// goodOf gives the number of the good that the ith payment buys.
	goodOf func(i int) int
}

func (m *market) newSale(at nodes) *sale {
	m.sales++
	series, count := m.sales, len(m.buyers)
	s := &sale{nodes: at, prefix: fmt.Sprint("sale", series, "-")}
	// Only a profile goes on for long enough to meet a buyer again.
	s.goodOf = func(i int) int { return (i + series + 100*(i/count)) % count }
	s.do = func(i int) error {
		return at.send(i, http.MethodPost, "/v1/payments", fmt.Sprintf(
			`{"reference": "%s%d", "account": %q, "good": %q, "amount": 499, "currency": "USD"}`,
			s.prefix, i, m.buyers[i%count].Account, goodID(s.goodOf(i)),
		), "Content-Type", "application/json")
	}
	return s
}

func (s *sale) wantKeptOnBadger(b *testing.B, dir string) {
	b.Helper()
	s.kill()
	inShop(b, dir, func(opened *shop.Shop) {
		payments, err := opened.Payments(b.Context(), shop.PaymentFilter{}, shop.Page{})
		must(b, err)
		kept := 0
		for _, p := range payments {
			if strings.HasPrefix(p.Reference, s.prefix) && p.Problem == "" {
				kept++
			}
		}
		harness.Equal(b, "acknowledged payments in the store", kept, s.done)
	})
}

func (s *sale) wantKeptIn(b *testing.B, d *database) {
	b.Helper()
	s.kill()
	harness.Equal(b, "acknowledged payments in the store", value[int](b, d.conn,
		`SELECT count(*) FROM paywall_payments WHERE starts_with(reference, $1) AND problem IS NULL`, s.prefix), s.done)
}

// onBadger compares payments with the commits of one writer on the same disk.
func (m *market) onBadger(b *testing.B) {
	plain, err := badger.Open(b.TempDir(), zap.NewNop())
	must(b, err)
	defer func() { must(b, plain.Close()) }()
	commit := func() error {
		return plain.Update(b.Context(), func(tx storage.Tx) error { return tx.Set("key", []byte(page)) })
	}
	s := m.newSale(startNodes(b, 1, "badger "+m.dir))
	paid := m.interleave(1, func() float64 { return alone(b, commit) }, s.turn(b))[0]
	profile(b, s.caddys[0], "payments/badger", s.turn(b))
	s.wantKeptOnBadger(b, m.dir)
	either := target{">= 10, or 2000/s", func(ratio float64) bool { return ratio >= 10 || median(paid.rates) >= 2000 }}
	m.add("payments/badger", paid.ratios, either, paid.note("commits/s"))
}

func (m *market) onLoopback(b *testing.B) {
	way := m.database().onLoopback(b)
	onBadger, s := m.newSale(startNodes(b, 1, "badger "+m.dir)), m.newSale(startNodes(b, 1, "postgres "+way.url))
	paid := m.interleave(1, onBadger.turn(b), func() float64 { way.sample(b); return s.turn(b)() })[0]
	profile(b, s.caddys[0], "payments/loopback", s.turn(b))
	onBadger.wantKeptOnBadger(b, m.dir)
	s.wantKeptIn(b, m.database())
	m.add("payments/loopback", paid.ratios, atLeast(0.5), paid.note("payments/s on Badger; ")+way.note())
}

// rates gives a rate for each round after a warm-up, and samples the route before each.
func (m *market) rates(b *testing.B, way *route, j *job) (rates []float64) {
	j.turn(b)()
	for range m.rounds {
		way.sample(b)
		rates = append(rates, j.turn(b)())
	}
	return rates
}

// payments adds two rows: payments a second, and for each round trip's time.
func (m *market) payments(b *testing.B, name string, way *route, nodeCount int, wanted target) (rate float64) {
	s := m.newSale(startNodes(b, nodeCount, "postgres "+way.url))
	rates := m.rates(b, way, &s.job)
	profile(b, s.caddys[0], name, s.turn(b))
	s.wantKeptIn(b, m.database())
	perTrip := make([]float64, len(rates))
	for i := range rates {
		perTrip[i] = rates[i] / way.trips[i]
	}
	m.add(name, rates, wanted, "a second; "+way.note())
	m.add(name+"/per-trip", perTrip, atLeast(0.6), "for each round trip's time")
	return median(rates)
}

func (m *market) atADistance(b *testing.B) {
	one := m.payments(b, "payments/2ms", m.database().distant(b), 1, atLeast(300))
	if m.wants("payments/2ms/3-nodes", "payments/2ms/3-nodes/per-trip") {
		m.payments(b, "payments/2ms/3-nodes", m.database().distant(b), 3, atLeast(max(300, math.Floor(one))))
	}
}

func (m *market) throughPgBouncer(b *testing.B) {
	m.payments(b, "payments/2ms/pgbouncer", m.database().pooled(b), 1, atLeast(300))
}

// countedUses has each buyer make one call, so the node knows neither the token nor the grant.
func (m *market) countedUses(b *testing.B) {
	way := m.database().distant(b)
	at := startNodes(b, 1, "postgres "+way.url)
	calls := &job{do: func(i int) error {
		return at.send(i, http.MethodGet, callsPath, "", "Authorization", "Bearer "+m.buyers[i%len(m.buyers)].Secret)
	}}
	rates := m.rates(b, way, calls)
	profile(b, at.caddys[0], "uses/2ms", calls.turn(b))
	at.kill()
	used := value[[]int](b, m.database().conn, `SELECT ARRAY[sum(used), count(*)]::bigint[] FROM paywall_grants WHERE good = $1 AND used > 0`, callsID)
	harness.Equal(b, "uses in the store", used[0], calls.done)
	harness.Equal(b, "buyers who were charged", used[1], min(calls.done, len(m.buyers)))
	m.add("uses/2ms", rates, atLeast(1000), "a second; "+way.note())
}
