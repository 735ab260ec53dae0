package cluster_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

func set(t *testing.T, s storage.Store, key, value string) {
	t.Helper()
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.Set(key, []byte(value)) }))
}

func testBusyReaders(t *testing.T, pg *harness.Postgres) {
	s := openStore(t, pg.NewURL(t)+"&pool_max_conns=2")
	var readers, holding sync.WaitGroup
	done := make(chan struct{})
	defer readers.Wait()
	defer close(done)
	for range 2 {
		holding.Add(1)
		readers.Go(func() {
			_ = s.View(t.Context(), func(storage.Reader) error { holding.Done(); <-done; return nil })
		})
	}
	holding.Wait()
	since := time.Now()
	set(t, s, "n/a", "1")
	harness.Eventually(t, "the feed to be read", func() bool { return s.Lag() < time.Since(since) })
}

// A standby that never got a commit gives its number to another.
func testFailover(t *testing.T, pg *harness.Postgres) {
	url := pg.NewURL(t)
	w := harness.StartRelay(t, pg.Addr(), 0)
	s := openStore(t, strings.Replace(url, pg.Addr(), w.Address(), 1))
	var seen sync.Map
	must(t, s.Follow(t.Context(), "n/", func(changes []storage.Change) {
		for _, c := range changes {
			seen.Store(c.Key, string(c.Value))
		}
	}))
	set(t, s, "n/a", "lost")
	w.Cut()
	harness.Eventually(t, "the feed to be lost", func() bool { return s.Lag() > time.Second })
	_, err := connect(t, url).Exec(t.Context(), `UPDATE paywall_records SET value = 'kept'`)
	must(t, err)
	w.Mend()
	harness.Eventually(t, "the value that was kept", func() bool { value, _ := seen.Load("n/a"); return value == "kept" })
}
