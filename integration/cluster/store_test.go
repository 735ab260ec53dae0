package cluster_test

import (
	"fmt"
	"maps"
	"strconv"
	"sync"
	"testing"

	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/shoptest"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/postgres"
	"github.com/caddy-paywall/caddy-paywall/storage/storagetest"
)

var must = shoptest.Must

func openStore(t *testing.T, url string) storage.Store {
	t.Helper()
	c, err := postgres.Parse(url)
	must(t, err)
	s, err := postgres.Open(t.Context(), c, zap.NewNop())
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func TestStore(t *testing.T) {
	t.Parallel()
	pg := harness.StartPostgres(t)
	storagetest.Run(t, func(t *testing.T) func() storage.Store {
		url := pg.NewURL(t)
		return func() storage.Store { return openStore(t, url) }
	})

	t.Run("BusyReadersHoldUpNeitherFeedNorWriter", func(t *testing.T) { testBusyReaders(t, pg) })
	t.Run("AFailoverIsReadAgain", func(t *testing.T) { testFailover(t, pg) })

	t.Run("NodesTakeTurnsAndFollowEachOther", func(t *testing.T) {
		url := pg.NewURL(t)
		nodes := []storage.Store{openStore(t, url), openStore(t, url), openStore(t, url)}
		var mu sync.Mutex
		seen := map[string]string{}
		must(t, nodes[0].Follow(t.Context(), "n/", func(changes []storage.Change) {
			mu.Lock()
			defer mu.Unlock()
			for _, c := range changes {
				if seen[c.Key] = string(c.Value); c.Deleted {
					delete(seen, c.Key)
				}
			}
		}))
		const steps = 90
		var wg sync.WaitGroup
		for i := range steps {
			wg.Go(func() {
				err := nodes[i%len(nodes)].Update(t.Context(), func(tx storage.Tx) error {
					text, _ := tx.Get("n/count")
					n, _ := strconv.Atoi(string(text))
					_ = tx.Delete(fmt.Sprint("n/", n))
					_ = tx.Set(fmt.Sprint("n/", n+1), []byte("last"))
					return tx.Set("n/count", []byte(strconv.Itoa(n+1)))
				})
				if err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		harness.Eventually(t, "the follower to see the last step alone", func() bool {
			mu.Lock()
			defer mu.Unlock()
			return maps.Equal(seen, map[string]string{"n/count": strconv.Itoa(steps), fmt.Sprint("n/", steps): "last"})
		})
	})
}
