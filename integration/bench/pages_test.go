package bench_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/fake/lightningfake"
	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	acceptPage = "Accept: text/html"
	acceptJSON = "Accept: application/json"
)

// paidHeaders has a bare reverse_proxy add the lines that a paid request must have, and check nothing.
const paidHeaders = ` {
	header_up Paywall-Account 066326febf266b243db26771
	header_up Paywall-Good 066326febf1b0c7a55e01d38
	header_down Cache-Control "private, no-cache"
	header_down +Cache-Control private
	header_down +Vary "Cookie, Authorization"
}`

// pageRow starts its server only if it is chosen.
type pageRow struct {
	name   string
	target target
	load   func() load
}

// pages compares each way through the gate with a bare reverse_proxy in the same process.
func pages(b *testing.B, r *run) {
	origin := startOrigin(b)
	proxy := "reverse_proxy " + origin
	others := otherSite("bare", proxy) + otherSite("noise", proxy) + otherSite("headers", proxy+paidHeaders) +
		otherSite("forward_auth", "forward_auth "+origin+" {\nuri /auth\n}\n"+proxy)
	onBadger := sync.OnceValue(func() paidSite { return startPaidSite(b, "", proxy, others) })
	onPostgres := sync.OnceValue(func() paidSite {
		return startPaidSite(b, "storage postgres "+harness.StartPostgres(b).NewURL(b), proxy, others)
	})
	unguarded := func(site string) func() load {
		return func() load { return beside(onBadger().caddy, site, "/free", acceptPage) }
	}
	r.overBare(b, pageTurns,
		pageRow{"noise", target{}, unguarded("noise")},
		pageRow{"free", atLeast(0.97), func() load { return onBadger().get("/free", acceptPage) }},
		pageRow{"headers", target{}, unguarded("headers")},
		pageRow{"badger/cookie", atLeast(0.93), func() load { return onBadger().byCookie() }},
		pageRow{"badger/bearer", atLeast(0.93), func() load { return onBadger().byBearer() }},
		pageRow{"badger/l402", atLeast(0.93), func() load { return onBadger().byL402(b) }})
	r.overBare(b, pageTurns,
		pageRow{"postgres/cookie", atLeast(0.90), func() load { return onPostgres().byCookie() }},
		pageRow{"postgres/bearer", atLeast(0.90), func() load { return onPostgres().byBearer() }},
		pageRow{"postgres/l402", atLeast(0.90), func() load { return onPostgres().byL402(b) }})
	r.overBare(b, roughTurns, pageRow{"forward_auth", target{}, unguarded("forward_auth")})

	if r.wants("heap") {
		apart := onMain(harness.Start(b, bareSite(proxy)), http.StatusOK, "/free", acceptPage)
		c := r.interleave(roughTurns, apart.meter(b), unguarded("bare")().meter(b))[0]
		r.add("heap", c.ratios, target{}, c.note("requests/s: the bare site beside Badger, over a Caddy with no shop"))
	}
	if r.wants("wall/json", "wall/html") {
		walls(b, r, proxy)
	}
}

// walls has no Lightning, with which a wall would also wait for the invoices that its rate limit allows.
func walls(b *testing.B, r *run, proxy string) {
	c := harness.Start(b, shopSite("provider sandbox", proxy)+otherSite("bare", proxy))
	sell(b, c, "/paid")
	stored := storeDigests(b, c)
	r.overBare(b, roughTurns,
		pageRow{"wall/json", atLeast(1.5), func() load { return onMain(c, http.StatusPaymentRequired, "/paid", acceptJSON) }},
		pageRow{"wall/html", atLeast(1.5), func() load { return onMain(c, http.StatusPaymentRequired, "/paid", acceptPage) }})
	changed := slices.DeleteFunc(storeDigests(b, c), func(digest string) bool { return slices.Contains(stored, digest) })
	r.add("wall/writes", []float64{float64(len(changed))}, atMost(0), fmt.Sprintf("of the store's %d files changed", len(stored)))
}

// overBare measures the chosen rows, which are all of one Caddy, against its site named bare.
func (r *run) overBare(b *testing.B, turns int, rows ...pageRow) {
	rows = slices.DeleteFunc(rows, func(row pageRow) bool { return !r.wants(row.name) })
	if len(rows) == 0 {
		return
	}
	var c *harness.Caddy
	var meters []func() float64
	for _, row := range rows {
		l := row.load()
		c, meters = l.caddy, append(meters, l.meter(b))
	}
	for i, result := range r.interleave(turns, beside(c, "bare", "/free", acceptPage).meter(b), meters...) {
		r.add(rows[i].name, result.ratios, rows[i].target, result.note("requests/s"))
		profile(b, c, rows[i].name, meters[i])
	}
}

// paidSite sells /paid, and has one owner of it.
type paidSite struct {
	caddy *harness.Caddy
	node  *lightningfake.Node
	token string
}

func startPaidSite(b *testing.B, storage, handler, others string) paidSite {
	b.Helper()
	node := lightningfake.New(b, time.Now)
	c := harness.Start(b, shopSite(storage+"\nprovider lightning {\naddress "+node.Address()+"\n}", handler)+others)
	return paidSite{c, node, newOwner(b, c, sell(b, c, "/paid"))}
}

func (s paidSite) get(path, header string) load {
	return onMain(s.caddy, http.StatusOK, path, header)
}

func (s paidSite) byCookie() load { return s.get("/paid", "Cookie: paywall_default="+s.token) }

func (s paidSite) byBearer() load { return s.get("/paid", "Authorization: Bearer "+s.token) }

func (s paidSite) byL402(b *testing.B) load {
	b.Helper()
	wall := s.caddy.Reader().Get("/paid").Want(http.StatusPaymentRequired)
	m := regexp.MustCompile(`macaroon="(.+?)", invoice="(.+?)"`).FindStringSubmatch(wall.Header.Get("WWW-Authenticate"))
	if m == nil {
		b.Fatalf("no L402 challenge in %v", wall)
	}
	preimage, err := s.node.Pay(m[2])
	must(b, err)
	return s.get("/paid", "Authorization: L402 "+m[1]+":"+preimage)
}

// storeDigests reads contents, since a write to a mapped file need not change its size or time.
func storeDigests(b *testing.B, c *harness.Caddy) (digests []string) {
	b.Helper()
	dir := filepath.Join(c.DataDir, "paywall", "default")
	files, err := os.ReadDir(dir)
	must(b, err)
	for _, file := range files {
		content, err := os.ReadFile(filepath.Join(dir, file.Name()))
		must(b, err)
		digests = append(digests, fmt.Sprintf("%s %x", file.Name(), sha256.Sum256(content)))
	}
	return digests
}
