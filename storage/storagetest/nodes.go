package storagetest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// RunNodes tests that the transactions of all nodes of one database are
// serialisable, and that each sees all that was acknowledged before it began.
// fresh makes an empty database and opens its nodes: three, or one if the store
// cannot be shared. With PAYWALL_SOAK set, the random part runs far longer.
func RunNodes(t *testing.T, fresh func(*testing.T) []storage.Store) {
	for name, check := range nodeChecks {
		t.Run(name, func(t *testing.T) { must(t, check(cluster{storage.AllowGuesses(t.Context()), fresh(t)})) })
	}
	seeds := uint64(4)
	if os.Getenv("PAYWALL_SOAK") != "" {
		seeds = 100
	}
	t.Run("RandomTransactions", func(t *testing.T) {
		c := cluster{t.Context(), fresh(t)}
		for seed := range seeds {
			if err := randomTransactions(c, seed); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
		}
	})
}

// The checks return what they find, so that they can be tried on broken stores.
var nodeChecks = map[string]func(cluster) error{
	"WriteSkew":        writeSkew,
	"Phantoms":         phantoms,
	"IdleNode":         idleNode,
	"NodeFarBehind":    nodeFarBehind,
	"RefusalsAreFresh": refusalsAreFresh,
}

// cluster is the nodes of one database.
type cluster struct {
	ctx   context.Context
	nodes []storage.Store
}

func (c cluster) node(i int) storage.Store { return c.nodes[i%len(c.nodes)] }

// contents holds values by key. A key that is missing reads as absent.
type contents map[string]string

// absent stands for no value, in what is read and in what is written.
const absent = "(absent)"

func (c contents) at(key string) string {
	if value, ok := c[key]; ok {
		return value
	}
	return absent
}

func (c contents) put(key, value string) {
	if c[key] = value; value == absent {
		delete(c, key)
	}
}

// differences names some keys at which c is not as wanted.
func (c contents) differences(want contents) error {
	var found []error
	for _, keys := range []contents{c, want} {
		for key := range keys {
			if c.at(key) != want.at(key) && len(found) < 5 {
				found = append(found, fmt.Errorf("%s is %q, want %q", key, c.at(key), want.at(key)))
			}
		}
	}
	return errors.Join(found...)
}

func get(r storage.Reader, key string) (string, error) {
	value, err := r.Get(key)
	if errors.Is(err, storage.ErrNotFound) {
		return absent, nil
	}
	return string(value), err
}

func put(tx storage.Tx, key, value string) error {
	if value == absent {
		return tx.Delete(key)
	}
	return tx.Set(key, []byte(value))
}

func readAll(r storage.Reader, prefix string) (contents, error) {
	found := contents{}
	return found, r.Scan(storage.Range{Prefix: prefix}, func(key string, value []byte) (bool, error) {
		found[key] = string(value)
		return true, nil
	})
}

func (c cluster) write(node int, changes contents) error {
	return c.node(node).Update(c.ctx, func(tx storage.Tx) (err error) {
		for key, value := range changes {
			err = errors.Join(err, put(tx, key, value))
		}
		return err
	})
}

// together runs fn n times at once.
func together(n int, fn func(i int) error) error {
	errs := make([]error, n)
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { errs[i] = fn(i) })
	}
	wg.Wait()
	return errors.Join(errs...)
}

// follow gives a function that waits until a follower on the node knows just what is wanted.
func (c cluster) follow(node int, prefix string) (await func(want contents) error, _ error) {
	var mu sync.Mutex
	known, told := contents{}, make(chan struct{}, 1)
	err := c.node(node).Follow(c.ctx, prefix, func(changes []storage.Change) {
		mu.Lock()
		defer mu.Unlock()
		for _, change := range changes {
			if known[change.Key] = string(change.Value); change.Deleted {
				delete(known, change.Key)
			}
		}
		select {
		case told <- struct{}{}:
		default:
		}
	})
	return func(want contents) error {
		want = maps.Clone(want)
		maps.DeleteFunc(want, func(key, _ string) bool { return !strings.HasPrefix(key, prefix) })
		for giveUp := time.After(3 * time.Minute); ; {
			mu.Lock()
			err := known.differences(want)
			mu.Unlock()
			if err == nil {
				return nil
			}
			select {
			case <-told:
			case <-giveUp:
				return fmt.Errorf("for a follower on node %d, %w", node, err)
			}
		}
	}, err
}
