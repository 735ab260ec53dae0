package bench_test

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// idle compares the resident memory of a small shop at rest with bare Caddy's.
func idle(b *testing.B, r *run) {
	r.need(b, "idle")
	proxy := "reverse_proxy " + startOrigin(b)
	bare, ours := harness.Start(b, bareSite(proxy)), harness.Start(b, shopSite("provider sandbox", proxy))
	for i := range 100 {
		sell(b, ours, fmt.Sprint("/paid/", i))
	}
	token := newOwner(b, ours, sell(b, ours, "/paid"))
	var extra, base []float64
	for range min(r.rounds, 3) {
		for _, c := range []*harness.Caddy{bare, ours} {
			c.Restart()
			c.Bearer(token).Get("/paid").Want(http.StatusOK)
		}
		time.Sleep(2 * time.Second)
		base = append(base, resident(b, bare, "VmRSS"))
		extra = append(extra, resident(b, ours, "VmRSS")-base[len(base)-1])
	}
	r.add("idle", extra, atMost(30), fmt.Sprintf("MiB resident above bare Caddy's %.0f", median(base)))
}

// resident reads one of Linux's figures for the process, in MiB.
func resident(b *testing.B, c *harness.Caddy, field string) float64 {
	b.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.PID()))
	must(b, err)
	var kib float64
	_, rest, _ := strings.Cut(string(status), field+":")
	_, err = fmt.Sscan(rest, &kib)
	must(b, err)
	return kib / 1024
}

type memStats struct{ HeapAlloc, Mallocs float64 }

// heapOf collects garbage, and then asks Caddy's runtime.
func heapOf(c *harness.Caddy) memStats {
	var vars struct{ MemStats memStats }
	c.Reader().Get(c.AdminURL + "/debug/pprof/heap?gc=1").Want(http.StatusOK)
	c.Reader().Get(c.AdminURL + "/debug/vars").Want(http.StatusOK).Decode(&vars)
	return vars.MemStats
}
