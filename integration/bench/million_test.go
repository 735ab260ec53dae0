package bench_test

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	manyCopies = 1000
	manyGoods  = manyCopies * buyerCount
)

// million compares a shop of a million goods and grants with one of a thousand.
func million(b *testing.B, r *run) {
	r.need(b, "million")
	proxy := "reverse_proxy " + startOrigin(b)
	seeded, buyers := seed(b)
	wantSound(b, multiply(b, seeded, buyers, 2))
	small, _ := startCopies(b, seeded, buyers, 1, proxy)
	large, site := startCopies(b, seeded, buyers, manyCopies, proxy)
	c := large.caddy

	var starts []float64
	for range min(r.rounds, 3) {
		c.Stop()
		began := time.Now()
		c.Restart()
		c.Reader().Get(goodPath(buyerCount-1, manyCopies-1)).Want(http.StatusPaymentRequired)
		starts = append(starts, time.Since(began).Seconds())
	}
	r.add("million/start", starts, atMost(10), "seconds until the last good has its wall")

	paid := r.interleave(pageTurns, small.meter(b), large.meter(b))[0]
	r.add("million/paid", paid.ratios, atLeast(0.90), paid.note("requests/s"))
	profile(b, c, "million/paid", large.meter(b))
	r.add("million/heap", []float64{heapOf(c).HeapAlloc / mib}, atMost(600),
		fmt.Sprintf("MiB live; %.0f resident, without mapped files", resident(b, c, "RssAnon")))

	// Rebuilding the index would allocate several objects for each good.
	keepsIndex := func(name string, act func()) {
		before, began := heapOf(c), time.Now()
		act()
		took := time.Since(began).Round(time.Millisecond)
		r.add(name, []float64{(heapOf(c).Mallocs - before.Mallocs) / manyGoods}, atMost(0.5), fmt.Sprint("allocations per stored good; took ", took))
	}
	keepsIndex("million/reload", func() { must(b, c.Reload(site)) })
	keepsIndex("million/new-good", func() { sell(b, c, "/new") })
}

// startCopies gives a load in which every buyer asks for one page of theirs.
func startCopies(b *testing.B, seeded string, buyers []shop.Buyer, copies int, handler string) (_ load, site string) {
	b.Helper()
	dir := multiply(b, seeded, buyers, copies)
	debug.FreeOSMemory() // the origin shares this heap
	site = shopSite("provider sandbox\nstorage badger "+dir, handler)
	l := onMain(harness.Start(b, site), http.StatusOK)
	for i, buyer := range buyers {
		l.requests = append(l.requests, goodPath(i, i%copies), "Cookie: paywall_default="+buyer.Secret)
	}
	return l, site
}
