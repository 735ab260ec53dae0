package cluster_test

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// records holds the values under n/, by key.
type records map[string]string

func readRecords(r storage.Reader) (records, error) {
	found := records{}
	return found, r.Scan(storage.Range{Prefix: "n/"}, func(key string, value []byte) (bool, error) {
		found[key] = string(value)
		return true, nil
	})
}

// getRecords is readRecords for a node that may remember keys, but not ranges.
func getRecords(r storage.Reader, keys ...string) (records, error) {
	found := records{}
	for _, key := range keys {
		if value, err := r.Get(key); err == nil {
			found[key] = string(value)
		} else if !errors.Is(err, storage.ErrNotFound) {
			return nil, err
		}
	}
	return found, nil
}

// readers are the transactions in which a node may next read.
var readers = map[string]func(*testing.T, storage.Store, func(storage.Reader) error) error{
	"View": func(t *testing.T, s storage.Store, read func(storage.Reader) error) error {
		return s.View(storage.AllowGuesses(t.Context()), read)
	},
	"read-only Update": func(t *testing.T, s storage.Store, read func(storage.Reader) error) error {
		return s.Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) error { return read(tx) })
	},
	"Update": func(t *testing.T, s storage.Store, read func(storage.Reader) error) error {
		return s.Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) error { return errors.Join(read(tx), tx.Set("elsewhere", nil)) })
	},
}

// wantRecords gets the keys and then scans. A node may fail while it finds
// its connections dead, but its first answer must be right.
func wantRecords(t *testing.T, s storage.Store, reader string, want records, keys ...string) {
	t.Helper()
	for _, read := range []func(storage.Reader) (records, error){func(r storage.Reader) (records, error) { return getRecords(r, keys...) }, readRecords} {
		var got records
		harness.Eventually(t, "the node to answer", func() bool {
			return readers[reader](t, s, func(r storage.Reader) (err error) { got, err = read(r); return err }) == nil
		})
		if !maps.Equal(got, want) {
			t.Fatalf("%s read %v, want %v", reader, got, want)
		}
	}
}

// followRecords gives a function that reports whether a follower knows just what is wanted.
func followRecords(t *testing.T, s storage.Store) func(want records) bool {
	var mu sync.Mutex
	known := records{}
	must(t, s.Follow(t.Context(), "n/", func(changes []storage.Change) {
		mu.Lock()
		defer mu.Unlock()
		for _, c := range changes {
			if known[c.Key] = string(c.Value); c.Deleted {
				delete(known, c.Key)
			}
		}
	}))
	return func(want records) bool {
		mu.Lock()
		defer mu.Unlock()
		return maps.Equal(known, want)
	}
}

// tally adds a stroke to a key, so that a second commit of one Update shows.
func tally(tx storage.Tx, key string) error {
	found, err := getRecords(tx, key)
	if err != nil {
		return err
	}
	return tx.Set(key, []byte(found[key]+"|"))
}

func testLostCommits(t *testing.T, c *cluster, addr string) {
	for _, what := range []loss{lostRequest, lateRequest, lostReply} {
		for reader := range readers {
			t.Run(fmt.Sprint(what, ", then ", reader), func(t *testing.T) { loseCommit(t, c, addr, what, reader) })
		}
	}
}

func loseCommit(t *testing.T, c *cluster, addr string, what loss, reader string) {
	url := c.pg.NewURL(t)
	witness := openStore(t, url)
	stored := func() (found records, err error) {
		err = witness.View(t.Context(), func(r storage.Reader) (err error) { found, err = readRecords(r); return err })
		return found, err
	}
	tr := newTrap(t, addr, what, func() bool { found, _ := stored(); return found["n/bait"] != "" })
	s := openStore(t, c.via(url, tr.addr))
	knows := followRecords(t, s)
	// The others may share the lost commit.
	keys := []string{"n/0", "n/1", "n/2", "n/3", "n/bait", "n/old"}
	set(t, s, "n/old", "x")
	wantRecords(t, s, "Update", records{"n/old": "x"}, keys...)

	errs := make([]error, 4)
	var wg sync.WaitGroup
	for i := range errs {
		wg.Go(func() {
			errs[i] = s.Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) error {
				if err := tally(tx, keys[i]); err != nil || i > 0 {
					return err
				}
				return errors.Join(tx.Delete("n/old"), tx.Set("n/bait", []byte(bait)))
			})
		})
	}
	wg.Wait()
	if !tr.sprung.Load() {
		t.Fatal("the relay saw no commit")
	}
	if what == lateRequest {
		(<-tr.late)()
	}

	set(t, witness, "elsewhere", "x") // waits for any commit that is under way
	want, err := stored()
	must(t, err)
	for i, err := range errs {
		if n := strings.Count(want[keys[i]], "|"); n > 1 || (n == 0 && err == nil) {
			t.Errorf("update %d took effect %d times, and gave %v", i, n, err)
		}
	}
	done := want["n/0"] != ""
	if done != (want["n/bait"] == bait) || done != (want["n/old"] == "") || (what == lostReply && !done) {
		t.Errorf("the database holds %v", want)
	}
	wantRecords(t, s, reader, want, keys...)
	harness.Eventually(t, "the follower to know what is stored", func() bool { return knows(want) })

	must(t, s.Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) error { return tally(tx, "n/0") }))
	want["n/0"] += "|"
	wantRecords(t, witness, "View", want, keys...)
	harness.Equal(t, "the follower knows of the next commit", knows(want), true)
}
