package bench_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

const (
	// pageTurns is how many turns of wrk make a round.
	pageTurns = 8
	// roughTurns is enough for a row that has no target, or is far from it.
	roughTurns = 2
)

// load is what wrk sends to one Caddy, and what must come back.
type load struct {
	caddy *harness.Caddy
	url   string
	// requests are paths and header lines in turn.
	requests []string
	status   int
}

// onMain gives a load on the Caddy's main site.
func onMain(c *harness.Caddy, status int, requests ...string) load {
	return load{c, c.URL, requests, status}
}

// beside gives a load on a site that otherSite made.
func beside(c *harness.Caddy, site string, requests ...string) load {
	return load{c, c.Expand("{{url:" + site + "}}"), requests, http.StatusOK}
}

// rate runs wrk for one short turn, and gives the answers a second.
func (l load) rate(b *testing.B) float64 {
	b.Helper()
	args := []string{"-t1", "-c32", "-d10s", "-s", "testdata/load.lua", l.url, "--", strconv.Itoa(l.status)}
	out, err := exec.CommandContext(b.Context(), harness.Need(b, "wrk", "wrk"), append(args, l.requests...)...).CombinedOutput()
	var answers, right, broken, bytes, timed, seconds float64
	if _, result, _ := strings.Cut(string(out), "RESULT"); err == nil {
		_, err = fmt.Sscan(result, &answers, &right, &broken, &bytes, &timed, &seconds)
	}
	if err != nil || timed == 0 || right != answers || broken > 0 || (l.status == http.StatusOK && bytes < answers*pageSize) {
		b.Fatalf("want only whole answers with status %d for %s; %.0f of %.0f had it (%v):\n%s", l.status, l.requests[0], right, answers, err, out)
	}
	return timed / seconds
}

func (l load) meter(b *testing.B) func() float64 { return func() float64 { return l.rate(b) } }

// profile saves a CPU profile of Caddy under repeated work, if PROFILES names a directory.
func profile(b *testing.B, c *harness.Caddy, name string, work func() float64) {
	b.Helper()
	dir := os.Getenv("PROFILES")
	if dir == "" {
		return
	}
	const seconds = 10
	var fetching sync.WaitGroup
	var resp *harness.Response
	var err error
	client := c.Reader()
	fetching.Go(func() {
		resp, err = client.Try(http.MethodGet, fmt.Sprint(c.AdminURL, "/debug/pprof/profile?seconds=", seconds), "")
	})
	for began := time.Now(); time.Since(began) < seconds*time.Second; {
		work()
	}
	fetching.Wait()
	must(b, err)
	must(b, os.WriteFile(filepath.Join(dir, strings.ReplaceAll(name, "/", "-")+".pprof"), []byte(resp.Want(http.StatusOK).Body), 0o600))
}
