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

// pages compares each way through the gate with a bare reverse_proxy.
func pages(b *testing.B, r *run) {
	origin := startOrigin(b)
	proxy := "reverse_proxy " + origin
	startBare := func() load {
		return load{harness.Start(b, bareSite(proxy)), []string{"/free", acceptPage}, http.StatusOK}
	}
	onBadger := sync.OnceValue(func() paidSite { return startPaidSite(b, "", proxy) })
	onPostgres := sync.OnceValue(func() paidSite {
		return startPaidSite(b, "storage postgres "+harness.StartPostgres(b).NewURL(b), proxy)
	})
	// With Lightning, a wall would also wait for the invoices that its rate limit allows.
	var walled *harness.Caddy
	wall := func(accept string) load {
		if walled == nil {
			walled = harness.Start(b, shopSite("provider sandbox", proxy))
			sell(b, walled, "/paid")
		}
		return load{walled, []string{"/paid", accept}, http.StatusPaymentRequired}
	}
	rows := slices.DeleteFunc([]pageRow{
		{"noise", target{}, startBare},
		{"free", atLeast(0.97), func() load { return onBadger().get("/free", acceptPage) }},
		{"forward_auth", target{}, func() load {
			c := harness.Start(b, bareSite("forward_auth "+origin+" {\nuri /auth\n}\n"+proxy))
			return load{c, []string{"/paid", acceptPage}, http.StatusOK}
		}},
		{"headers", target{}, func() load {
			return load{harness.Start(b, bareSite(proxy+paidHeaders)), []string{"/paid", acceptPage}, http.StatusOK}
		}},
		{"badger/cookie", atLeast(0.93), func() load { return onBadger().byCookie() }},
		{"badger/bearer", atLeast(0.93), func() load { return onBadger().byBearer() }},
		{"badger/l402", atLeast(0.93), func() load { return onBadger().byL402(b) }},
		{"postgres/cookie", atLeast(0.90), func() load { return onPostgres().byCookie() }},
		{"postgres/bearer", atLeast(0.90), func() load { return onPostgres().byBearer() }},
		{"postgres/l402", atLeast(0.90), func() load { return onPostgres().byL402(b) }},
		{"wall/json", atLeast(1.5), func() load { return wall(acceptJSON) }},
		{"wall/html", atLeast(1.5), func() load { return wall(acceptPage) }},
	}, func(row pageRow) bool { return !r.pattern.MatchString(row.name) })
	if len(rows) == 0 {
		b.SkipNow()
	}

	loads, meters := make([]load, len(rows)), make([]func() float64, len(rows))
	for i, row := range rows {
		loads[i] = row.load()
		meters[i] = loads[i].meter(b)
	}
	bare := startBare()
	stored := storeDigests(b, walled)
	for i, c := range r.interleave(pageTurns, bare.meter(b), meters...) {
		r.add(rows[i].name, c.ratios, rows[i].target, c.note("requests/s"))
		profile(b, loads[i].caddy, rows[i].name, meters[i])
	}
	if walled != nil {
		changed := slices.DeleteFunc(storeDigests(b, walled), func(digest string) bool { return slices.Contains(stored, digest) })
		r.add("wall/writes", []float64{float64(len(changed))}, atMost(0), fmt.Sprintf("of the store's %d files changed", len(stored)))
	}
}

// paidSite sells /paid, and has one owner of it.
type paidSite struct {
	caddy *harness.Caddy
	node  *lightningfake.Node
	token string
}

func startPaidSite(b *testing.B, storage, handler string) paidSite {
	b.Helper()
	node := lightningfake.New(b, time.Now)
	c := harness.Start(b, shopSite(storage+"\nprovider lightning {\naddress "+node.Address()+"\n}", handler))
	return paidSite{c, node, newOwner(b, c, sell(b, c, "/paid"))}
}

func (s paidSite) get(path, header string) load {
	return load{s.caddy, []string{path, header}, http.StatusOK}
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
	if c == nil {
		return nil
	}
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
