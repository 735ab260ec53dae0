package faults_test

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// tally counts requests, and those whose connection ended with no answer.
type tally struct{ sent, dropped, served atomic.Int64 }

func (n *tally) reader(t *testing.T, c *harness.Client, path string, status int) func() {
	return func() {
		n.sent.Add(1)
		switch r, err := c.Try("GET", path, ""); {
		case err != nil:
			n.dropped.Add(1)
		case r.Status != status:
			t.Errorf("want %d from %v", status, r)
		case status == http.StatusOK:
			n.served.Add(1)
		}
	}
}

// reloadOften uses the admin endpoint, as caddy reload does, without a process for each.
func reloadOften(t *testing.T, c *harness.Caddy) {
	caddyfile, err := os.ReadFile(filepath.Join(c.Dir, "Caddyfile"))
	must(t, err)
	admin := harness.NewClient(t, c.AdminURL)
	for range length(10, 100) {
		harness.Eventually(t, "a reload", func() bool {
			r, err := admin.Try("POST", "/load", string(caddyfile), "Content-Type", "text/caddyfile", "Cache-Control", "must-revalidate")
			return err == nil && r.Want(http.StatusOK) != nil
		})
		time.Sleep(50 * time.Millisecond)
	}
}

// Caddy itself drops a few connections at a reload. None of them may have got
// as far as the origin, and every answer must be the right one.
func TestReloadsUnderLoad(t *testing.T) {
	t.Parallel()
	var reached atomic.Int64
	origin := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) }))
	t.Cleanup(origin.Close)
	c := harness.Start(t, strings.Replace(site(""), `respond "the page"`, "reverse_proxy "+origin.URL, 1))
	var s sales
	s.buyer(t, c)()
	var n tally
	stop := repeat(t, s.buyer(t, c), n.reader(t, c.Bearer(s.acknowledged[0].Token), "/story", 200),
		n.reader(t, c.Reader(), "/story", 402), n.reader(t, c.Reader(), "/free", 200))
	reloadOften(t, c)
	stop()
	t.Logf("%d of %d requests dropped", n.dropped.Load(), n.sent.Load())
	if reached.Load() != n.served.Load() || n.served.Load() == 0 {
		t.Errorf("the origin answered %d requests, and %d answers arrived", reached.Load(), n.served.Load())
	}
	s.verify(t, c)
}

func TestReloadsBehindAProxyThatRetriesFailNoRequest(t *testing.T) {
	t.Parallel()
	c := harness.Start(t, site(""))
	front := harness.Start(t, "http://:{{port}} {\nreverse_proxy "+c.Addr+" {\nlb_try_duration 5s\nlb_try_interval 20ms\n}\n}")
	token := c.Reader().Buy("story").Token
	var n tally
	stop := repeat(t, n.reader(t, front.Bearer(token), "/story", 200), n.reader(t, front.Reader(), "/story", 402), n.reader(t, front.Reader(), "/free", 200))
	reloadOften(t, c)
	stop()
	if t.Logf("%d of %d requests dropped", n.dropped.Load(), n.sent.Load()); n.dropped.Load() > 0 || n.served.Load() == 0 {
		t.Fail()
	}
	check(t, c, 1)
}

// The control. Over TCP each configuration opens a socket of its own; a Unix
// socket is handed on, with its queue.
func TestReloadsWithNoPaywall(t *testing.T) {
	if !soaking {
		t.Skip("a measurement of Caddy itself, for make soak")
	}
	t.Parallel()
	socket := filepath.Join(t.TempDir(), "s")
	c := harness.Start(t, "http://:{{port}} {\nbind 127.0.0.1 unix/"+socket+"\nrespond ok\n}")
	local := c.Reader()
	local.HTTP.Transport = &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socket)
	}}
	var tcp, unix tally
	overTCP, overUnix := tcp.reader(t, c.Reader(), "/", 200), unix.reader(t, local, "/", 200)
	stop := repeat(t, overTCP, overTCP, overTCP, overUnix, overUnix, overUnix)
	reloadOften(t, c)
	stop()
	t.Logf("dropped: %d of %d over TCP, %d of %d over a Unix socket", tcp.dropped.Load(), tcp.sent.Load(), unix.dropped.Load(), unix.sent.Load())
}
