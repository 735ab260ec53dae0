// Package storagetest is the suite that every storage.Store must pass.
package storagetest

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Run tests a store. fresh makes an empty database and returns a function that
// opens it, which the suite may call again after closing.
func Run(t *testing.T, fresh func(*testing.T) (open func() storage.Store)) {
	for name, test := range map[string]func(*testing.T, storage.Store){
		"ScansInKeyOrder":             scansInKeyOrder,
		"ScansMergeOwnWrites":         scansMergeOwnWrites,
		"WatchersSeeOnlyChanges":      watchersSeeOnlyChanges,
		"ReadsItsOwnWrites":           readsItsOwnWrites,
		"RereadsFollowWrites":         rereadsFollowWrites,
		"FailedUpdatesWriteNothing":   failedUpdatesWriteNothing,
		"ScansAreSerialisable":        scansAreSerialisable,
		"ViewsAreSnapshots":           viewsAreSnapshots,
		"FollowersSeeEveryChangeOnce": followersSeeEveryChangeOnce,
	} {
		t.Run(name, func(t *testing.T) {
			s := fresh(t)()
			defer func() { must(t, s.Close()) }()
			test(t, s)
		})
	}
	t.Run("KeepsDataAndRefusesCallsOnceClosed", func(t *testing.T) {
		open := fresh(t)
		s := open()
		set(t, s, "a/1")
		must(t, s.Close())
		viewErr := s.View(t.Context(), func(storage.Reader) error { return nil })
		updateErr := s.Update(t.Context(), func(storage.Tx) error { return nil })
		if !errors.Is(viewErr, storage.ErrClosed) || !errors.Is(updateErr, storage.ErrClosed) {
			t.Errorf("closed store: View gave %v and Update %v", viewErr, updateErr)
		}
		s = open()
		wantKeys(t, stored(t, s, "a/", ""), "a/1")
		must(t, s.Close())
	})
}

func scansInKeyOrder(t *testing.T, s storage.Store) {
	set(t, s, "a/2", "b/1", "a/10", "a", "a/é", "a/Z", "a0")
	wantKeys(t, stored(t, s, "a/", ""), "a/10", "a/2", "a/Z", "a/é")
	wantKeys(t, stored(t, s, "a/", "a/2"), "a/Z", "a/é")
	wantKeys(t, stored(t, s, "a/", "a/3"), "a/Z", "a/é")
	wantKeys(t, stored(t, s, "a/", "b"))
}

func readsItsOwnWrites(t *testing.T, s storage.Store) {
	set(t, s, "a/1", "a/2")
	must(t, s.Update(t.Context(), func(tx storage.Tx) error {
		must(t, errors.Join(tx.Set("a/3", []byte("x")), tx.Delete("a/1"), tx.Delete("a/absent")))
		if _, err := tx.Get("a/1"); !errors.Is(err, storage.ErrNotFound) {
			t.Errorf("a deleted key gave %v", err)
		}
		wantKeys(t, keys(t, tx, "a/", ""), "a/2", "a/3")
		return nil
	}))
}

func rereadsFollowWrites(t *testing.T, s storage.Store) {
	must(t, s.Update(t.Context(), func(tx storage.Tx) error {
		want := func(want string, wantErr error) {
			for range 2 {
				value, err := tx.Get("a/1")
				if string(value) != want || !errors.Is(err, wantErr) {
					t.Errorf("got %q, %v; want %q, %v", value, err, want, wantErr)
				}
			}
		}
		want("", storage.ErrNotFound)
		for _, value := range []string{"x", "y"} {
			must(t, tx.Set("a/1", []byte(value)))
			want(value, nil)
		}
		must(t, tx.Delete("a/1"))
		want("", storage.ErrNotFound)
		return nil
	}))
}

func scansMergeOwnWrites(t *testing.T, s storage.Store) {
	var before, after []string
	for i := range 300 {
		key := fmt.Sprintf("a/%03d", i)
		if i%2 == 0 {
			before = append(before, key)
		}
		if i%5 != 0 && (i%2 == 0 || i%3 == 0) {
			after = append(after, key)
		}
	}
	set(t, s, append(before, "a", "a0", "b/1")...)
	must(t, s.Update(t.Context(), func(tx storage.Tx) error {
		for i := range 300 {
			if key := fmt.Sprintf("a/%03d", i); i%5 == 0 {
				must(t, tx.Delete(key))
			} else if i%3 == 0 {
				must(t, tx.Set(key, nil))
			}
		}
		wantKeys(t, keys(t, tx, "a/", after[9]), after[10:]...)
		backward := slices.Clone(after)
		slices.Reverse(backward)
		wantKeys(t, scan(t, tx, storage.Range{Prefix: "a/", Backward: true}), backward...)
		wantKeys(t, scan(t, tx, storage.Range{Prefix: "a/", After: backward[9], Backward: true}), backward[10:]...)
		var first []string
		must(t, tx.Scan(storage.Range{Prefix: "a/"}, func(key string, _ []byte) (bool, error) {
			first = append(first, key)
			return len(first) < 2, nil
		}))
		wantKeys(t, first, after[:2]...)
		return nil
	}))
	wantKeys(t, stored(t, s, "a/", ""), after...)
}

func watchersSeeOnlyChanges(t *testing.T, s storage.Store) {
	set(t, s, "a/1")
	seen := make(chan string, 8)
	s.Watch("a/", func(changes []storage.Change) { seen <- changes[0].Key }, func() {})
	set(t, s, "a/2", "b/2")
	if len(seen) != 1 || <-seen != "a/2" {
		t.Error("the watcher was not told of a/2 alone")
	}
}

func failedUpdatesWriteNothing(t *testing.T, s storage.Store) {
	refused := errors.New("refused")
	var want []string
	var wg sync.WaitGroup
	for i := range 100 {
		key := fmt.Sprintf("a/%03d", i)
		var outcome error
		if i%3 == 0 {
			outcome = refused
		} else {
			want = append(want, key)
		}
		wg.Go(func() {
			err := s.Update(t.Context(), func(tx storage.Tx) error {
				if err := tx.Set(key, []byte("x")); err != nil {
					return err
				}
				return outcome
			})
			if !errors.Is(err, outcome) {
				t.Errorf("%s: got %v, want %v", key, err, outcome)
			}
		})
	}
	wg.Wait()
	wantKeys(t, stored(t, s, "a/", ""), want...)
}

func scansAreSerialisable(t *testing.T, s storage.Store) {
	const seats = 5
	var wg sync.WaitGroup
	for i := range 40 {
		wg.Go(func() {
			must(t, s.Update(t.Context(), func(tx storage.Tx) error {
				if len(keys(t, tx, "seat/", "")) >= seats {
					return nil
				}
				return tx.Set("seat/"+strconv.Itoa(i), []byte("x"))
			}))
		})
	}
	wg.Wait()
	if got := stored(t, s, "seat/", ""); len(got) != seats {
		t.Errorf("%d seats were taken, want %d", len(got), seats)
	}
}

func viewsAreSnapshots(t *testing.T, s storage.Store) {
	set(t, s, "a/1")
	must(t, s.View(t.Context(), func(r storage.Reader) error {
		wantKeys(t, keys(t, r, "a/", ""), "a/1")
		set(t, s, "a/2")
		wantKeys(t, keys(t, r, "a/", ""), "a/1")
		return nil
	}))
}

func followersSeeEveryChangeOnce(t *testing.T, s storage.Store) {
	set(t, s, "a/1", "b/1")
	var mu sync.Mutex
	var seen []string
	must(t, s.Follow(t.Context(), "a/", func(changes []storage.Change) {
		mu.Lock()
		defer mu.Unlock()
		for _, c := range changes {
			seen = append(seen, fmt.Sprintf("%s=%s %t", c.Key, c.Value, c.Deleted))
		}
	}))
	set(t, s, "a/2", "b/2")
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { return tx.Delete("a/1") }))
	mu.Lock()
	defer mu.Unlock()
	wantKeys(t, seen, "a/1=x false", "a/2=x false", "a/1= true")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
}

func set(t *testing.T, s storage.Store, keys ...string) {
	t.Helper()
	must(t, s.Update(t.Context(), func(tx storage.Tx) (err error) {
		for _, key := range keys {
			err = errors.Join(err, tx.Set(key, []byte("x")))
		}
		return err
	}))
}

func keys(t *testing.T, r storage.Reader, prefix, after string) []string {
	t.Helper()
	return scan(t, r, storage.Range{Prefix: prefix, After: after})
}

func scan(t *testing.T, r storage.Reader, keys storage.Range) (found []string) {
	t.Helper()
	must(t, r.Scan(keys, func(key string, _ []byte) (bool, error) {
		found = append(found, key)
		return true, nil
	}))
	return found
}

func stored(t *testing.T, s storage.Store, prefix, after string) (found []string) {
	t.Helper()
	must(t, s.View(t.Context(), func(r storage.Reader) error {
		found = keys(t, r, prefix, after)
		return nil
	}))
	return found
}

func wantKeys(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
