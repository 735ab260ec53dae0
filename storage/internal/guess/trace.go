package guess

import (
	"errors"
	"math"
	"slices"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/layer"
)

// trace notes what one run reads.
type trace struct {
	under  storage.Reader
	keys   []string
	ranges []storage.Range
	// needsDirect says that the run cannot be made on guesses.
	needsDirect bool
}

func (t *trace) Get(key string) ([]byte, error) {
	if t.full() {
		return nil, errTooLong
	}
	t.keys = append(t.keys, key)
	return t.under.Get(key)
}

func (t *trace) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	if t.full() {
		return errTooLong
	}
	t.ranges = append(t.ranges, keys)
	err := t.under.Scan(keys, fn)
	t.needsDirect = t.needsDirect || errors.Is(err, errTooLong)
	return err
}

func (t *trace) full() bool {
	t.needsDirect = t.needsDirect || len(t.keys)+len(t.ranges) >= mostReads
	return t.needsDirect
}

// met reports whether the run read a key or a range that has changed.
func (t *trace) met(c *changes) bool {
	return slices.ContainsFunc(t.keys, c.keys.Wrote) ||
		slices.ContainsFunc(t.ranges, func(r storage.Range) bool { return c.ranges[r] || len(c.keys.Sorted(r)) > 0 })
}

// changes are the keys and ranges that no longer read as they did in the last run.
type changes struct {
	keys   *layer.Layer // only as an ordered set
	ranges map[storage.Range]bool
}

func newChanges() *changes {
	return &changes{keys: layer.Over(nil, math.MaxInt), ranges: map[storage.Range]bool{}}
}

func (c *changes) add(key string) { _ = c.keys.Delete(key) } // it has no limit to fail on

func (c *changes) addWrites(writes *layer.Layer) {
	if writes != nil {
		c.keys.Absorb(writes)
	}
}
