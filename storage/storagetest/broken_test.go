package storagetest

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/feed"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/layer"
)

// flaw is the one thing that a toy store gets wrong.
type flaw string

const (
	sound             flaw = "none"
	snapshotIsolation flaw = "snapshot isolation"
	uncheckedScans    flaw = "scans are not validated"
	staleCache        flaw = "reads come from a cache that is not validated"
	staleViews        flaw = "views are serialisable, but old"
	staleRefusals     flaw = "failures are not validated"
	keptFailures      flaw = "a failed function's writes are kept"
	silentDeletions   flaw = "followers hear of no deletion"
)

// toyDatabase is never changed in place, so its state is a snapshot.
type toyDatabase struct {
	flaw      flaw
	mu        sync.Mutex
	state     contents
	followers []feed.Follower
}

// toyNode runs a function on what it last saw, and again if that was out of date.
type toyNode struct {
	storage.Store
	*toyDatabase
	cache contents
}

// toyReader notes how to tell whether another state would have read the same.
type toyReader struct {
	state       contents
	gets, scans []func(contents) bool
}

func (r *toyReader) Get(key string) ([]byte, error) {
	r.gets = append(r.gets, func(now contents) bool { return now.at(key) == r.state.at(key) })
	if r.state.at(key) == absent {
		return nil, storage.ErrNotFound
	}
	return []byte(r.state[key]), nil
}

func (r *toyReader) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	first, end := keys.Bounds()
	within := func(all contents) contents {
		all = maps.Clone(all)
		maps.DeleteFunc(all, func(key, _ string) bool { return key < first || key >= end })
		return all
	}
	found := within(r.state)
	r.scans = append(r.scans, func(now contents) bool { return maps.Equal(within(now), found) })
	order := slices.Sorted(maps.Keys(found))
	if keys.Backward {
		slices.Reverse(order)
	}
	for _, key := range order {
		if more, err := fn(key, []byte(found[key])); err != nil || !more {
			return err
		}
	}
	return nil
}

func (n *toyNode) snapshot(cached bool) *toyReader {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !cached {
		n.cache = n.state
	}
	return &toyReader{state: n.cache}
}

func (n *toyNode) View(_ context.Context, fn func(storage.Reader) error) error {
	return fn(n.snapshot(n.flaw == staleViews))
}

func (n *toyNode) Update(_ context.Context, fn func(storage.Tx) error) error {
	for cached := n.flaw != snapshotIsolation; ; cached = false {
		r := n.snapshot(cached)
		tx := layer.Over(r, layer.LargeBytes)
		err := func() (err error) {
			defer func() {
				if p := recover(); p != nil {
					err = fmt.Errorf("panic: %v", p)
				}
			}()
			return fn(tx)
		}()
		time.Sleep(time.Millisecond) // in a bubble, this lets every other client run first
		if n.commit(r, tx.Sorted(storage.Range{}), err != nil) {
			return err
		}
	}
}

func (n *toyNode) commit(r *toyReader, changes []storage.Change, failed bool) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	checks := slices.Concat(r.gets, r.scans)
	switch {
	case n.flaw == snapshotIsolation:
		checks = nil
		for _, c := range changes {
			checks = append(checks, func(now contents) bool { return now.at(c.Key) == r.state.at(c.Key) })
		}
	case n.flaw == uncheckedScans:
		checks = r.gets
	case n.flaw == staleCache, n.flaw == staleRefusals && failed:
		checks = nil
	}
	if slices.ContainsFunc(checks, func(holds func(contents) bool) bool { return !holds(n.state) }) {
		return false
	}
	if failed && n.flaw != keptFailures {
		return true
	}
	n.state = maps.Clone(n.state)
	for _, c := range changes {
		if n.state[c.Key] = string(c.Value); c.Deleted {
			delete(n.state, c.Key)
		}
	}
	n.cache = n.state
	feed.Publish(n.followers, slices.DeleteFunc(changes, func(c storage.Change) bool { return c.Deleted && n.flaw == silentDeletions }))
	return true
}

func (n *toyNode) Follow(_ context.Context, prefix string, fn func([]storage.Change)) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.followers = append(n.followers, feed.Follower{Prefix: prefix, Tell: fn})
	return feed.Load(&toyReader{state: n.state}, n.followers[len(n.followers)-1])
}

func tryOn(t *testing.T, f flaw, check func(cluster) error) (err error) {
	synctest.Test(t, func(t *testing.T) {
		db := &toyDatabase{flaw: f, state: contents{}}
		err = check(cluster{t.Context(), []storage.Store{&toyNode{toyDatabase: db}, &toyNode{toyDatabase: db}, &toyNode{toyDatabase: db}}})
	})
	return err
}

func someSeeds(c cluster) (err error) {
	for seed := uint64(0); seed < 4 && err == nil; seed++ {
		err = randomTransactions(c, seed)
	}
	return err
}

func TestAStoreThatRunsFunctionsAgainPasses(t *testing.T) {
	for name, check := range nodeChecks {
		if err := tryOn(t, sound, check); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	must(t, tryOn(t, sound, someSeeds))
}

func TestBrokenStoresFail(t *testing.T) {
	for f, named := range map[flaw][]string{
		snapshotIsolation: {"WriteSkew", "Phantoms"},
		uncheckedScans:    {"Phantoms", "IdleNode"},
		staleCache:        {"WriteSkew", "IdleNode", "NodeFarBehind"},
		staleViews:        {"IdleNode", "NodeFarBehind"},
		staleRefusals:     {"RefusalsAreFresh"},
		keptFailures:      nil,
		silentDeletions:   {"NodeFarBehind"},
	} {
		t.Run(string(f), func(t *testing.T) {
			if tryOn(t, f, someSeeds) == nil {
				t.Error("random transactions found nothing")
			}
			for _, name := range named {
				if tryOn(t, f, nodeChecks[name]) == nil {
					t.Errorf("%s found nothing", name)
				}
			}
		})
	}
}

func TestHistories(t *testing.T) {
	type c = contents
	for _, tc := range []struct {
		name    string
		history []outcome
		serial  bool
	}{
		{"an old read during a write", []outcome{{"", 1, 3, nil, c{"x": "1"}}, {"", 2, 4, c{"x": "0"}, nil}}, true},
		{"an old read after a write", []outcome{{"", 1, 2, nil, c{"x": "1"}}, {"", 3, 4, c{"x": "0"}, nil}}, false},
		{"a read of the future", []outcome{{"", 3, 4, nil, c{"x": "1"}}, {"", 1, 2, c{"x": "1"}, nil}}, false},
		{"a lost update", []outcome{{"", 1, 3, c{"x": "0"}, c{"x": "1"}}, {"", 2, 4, c{"x": "0"}, c{"x": "2"}}}, false},
		{"write skew on absent keys", []outcome{{"", 1, 3, c{"a": absent}, c{"b": "1"}}, {"", 2, 4, c{"b": absent}, c{"a": "2"}}}, false},
		{"half of a commit", []outcome{{"", 1, 3, nil, c{"x": "1", "a": "1"}}, {"", 2, 4, c{"x": "1", "a": absent}, nil}}, false},
		{"a deletion acknowledged before the write that it undid", []outcome{
			{"", 1, 3, nil, c{"x": absent}}, {"", 2, 4, nil, c{"x": "1"}}, {"", 5, 6, c{"x": absent}, nil}}, true},
		{"two readers who disagree on the order", []outcome{
			{"", 1, 5, nil, c{"a": "1"}}, {"", 2, 6, nil, c{"b": "2"}},
			{"", 3, 7, c{"a": "1", "b": absent}, nil}, {"", 4, 8, c{"a": absent, "b": "2"}, nil}}, false},
	} {
		if _, err := explain(c{"x": "0"}, slices.Collect(slices.Chunk(tc.history, 1))); (err == nil) != tc.serial {
			t.Errorf("%s: got %v", tc.name, err)
		}
	}
}
