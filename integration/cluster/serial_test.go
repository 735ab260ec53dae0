package cluster_test

import (
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/storagetest"
)

func TestSerialisable(t *testing.T) {
	t.Parallel()
	c := &cluster{pg: harness.StartPostgres(t)}
	run := func(t *testing.T, addr string) {
		storagetest.RunNodes(t, func(t *testing.T) []storage.Store {
			url := c.via(c.pg.NewURL(t), addr)
			return []storage.Store{openStore(t, url), openStore(t, url), openStore(t, url)}
		})
		t.Run("LostCommits", func(t *testing.T) { testLostCommits(t, c, addr) })
		t.Run("Restored", func(t *testing.T) { testRestored(t, c, addr) })
	}
	t.Run("direct", func(t *testing.T) { run(t, c.pg.Addr()) })
	t.Run("PgBouncer", func(t *testing.T) { run(t, c.pg.PgBouncer(t, password, transactionMode...)) })
}
