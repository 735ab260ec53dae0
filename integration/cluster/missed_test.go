package cluster_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// A write brings up to 1,024 of the other nodes' changes with it. However many there are,
// a watcher has heard of them all by the time that it hears of the write.
func missedChangesComeFirst(t *testing.T, url string) {
	s, other := openStore(t, url), openStore(t, url)
	for _, count := range []int{1, 1023, 1024, 1025, 2500} {
		prefix := fmt.Sprint("n/", count, "/")
		var mu sync.Mutex
		var heard []string
		s.Watch(prefix, func(changes []storage.Change) {
			mu.Lock()
			defer mu.Unlock()
			for _, c := range changes {
				heard = append(heard, c.Key)
			}
		}, func() {})
		must(t, other.Update(t.Context(), func(tx storage.Tx) (err error) {
			for i := range count {
				err = errors.Join(err, tx.Set(fmt.Sprint(prefix, i), nil))
			}
			return err
		}))
		set(t, s, prefix+"own", "")
		mu.Lock()
		got := heard
		mu.Unlock()
		if len(got) != count+1 {
			t.Fatalf("heard of %d changes, want %d", len(got), count+1)
		}
		harness.Equal(t, "the last change", got[count], prefix+"own")
	}
}
