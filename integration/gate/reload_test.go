package gate_test

import (
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
)

// getAcrossReload asks once more if the connection closes with no answer. Even
// with no paywall configured, Caddy drops a connection that reaches the old
// server as it stops, before any handler runs.
func getAcrossReload(c *harness.Client, target string) (*harness.Response, error) {
	r, err := c.Try("GET", target, "")
	if errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE) {
		time.Sleep(100 * time.Millisecond)
		return c.Try("GET", target, "")
	}
	return r, err
}

func TestTheGateHoldsThroughValidateReloadAndRestart(t *testing.T) {
	t.Parallel()
	site := func(directive string) string {
		return oneShop + ":{{port}} {\n" + directive + "\npaywall_admin\npaywall\nreverse_proxy {{origin}}\n}\n"
	}
	c := harness.Start(t, site(""), origin(t, new(app)))
	club := c.Admin().Create("/v1/goods", `{"title":"t","secret":"s","price":1,"url":"/paid/x"}`)
	calls := c.Admin().Create("/v1/goods", `{"title":"t","secret":"s","price":1,"url":"/paid/calls","uses":2}`)
	owner, stranger := ownerOf(t, c, club, calls), c.Reader()
	wantPaid(t, owner.Get("/paid/calls"))

	var stop atomic.Bool
	var load sync.WaitGroup
	for client, status := range map[*harness.Client]int{owner: 200, stranger: 402} {
		load.Go(func() {
			for i := 0; i < 5000 && !stop.Load(); i++ {
				time.Sleep(2 * time.Millisecond)
				r, err := getAcrossReload(client, "/paid/x")
				if err != nil || r.Status != status || strings.Contains(r.Body, paid) != (status == 200) {
					t.Errorf("got %v, %v, want %d", r, err, status)
					return
				}
			}
		})
	}
	logged := site("log {\noutput discard\n}")
	if out, err := c.Validate(logged); err != nil {
		t.Errorf("validate: %v\n%s", err, out)
	}
	if err := c.Reload(logged); err != nil {
		t.Error(err)
	}
	stop.Store(true)
	load.Wait()

	c.Kill()
	c.Restart()
	wantWall(t, stranger.Get("/paid/x"))
	wantPaid(t, owner.Get("/paid/x"))
	wantPaid(t, owner.Get("/paid/calls"))
	wantWall(t, owner.Get("/paid/calls"))
}
