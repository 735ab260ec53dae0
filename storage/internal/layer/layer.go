// Package layer holds a transaction's writes in memory, over what it reads.
package layer

import (
	"slices"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// LargeBytes is the limit for an update that storage.AllowLarge has marked.
const LargeBytes = 64 << 20

// Layer is a storage.Tx that changes nothing under it.
type Layer struct {
	under       storage.Reader
	writes      map[string]storage.Change
	index       index
	size, limit int
}

// Over makes a layer that refuses writes past limit bytes.
func Over(under storage.Reader, limit int) *Layer {
	return &Layer{under: under, writes: map[string]storage.Change{}, limit: limit}
}

// Size counts the bytes of every write so far.
func (l *Layer) Size() int { return l.size }

// Overflowed reports whether a write has been refused.
func (l *Layer) Overflowed() bool { return l.size > l.limit }

// Absorb takes over the writes of a layer above, whatever the limit.
func (l *Layer) Absorb(above *Layer) {
	for _, c := range above.writes {
		l.put(c)
	}
	l.size += above.size
}

// Set implements storage.Tx.
func (l *Layer) Set(key string, value []byte) error {
	return l.add(storage.Change{Key: key, Value: value})
}

// Delete implements storage.Tx.
func (l *Layer) Delete(key string) error { return l.add(storage.Change{Key: key, Deleted: true}) }

func (l *Layer) add(c storage.Change) error {
	if l.size += len(c.Key) + len(c.Value); l.size > l.limit {
		return storage.ErrTooLarge
	}
	l.put(c)
	return nil
}

func (l *Layer) put(c storage.Change) {
	before := len(l.writes)
	if l.writes[c.Key] = c; len(l.writes) > before {
		l.index.unsorted = append(l.index.unsorted, c.Key)
	}
}

// Get implements storage.Reader.
func (l *Layer) Get(key string) ([]byte, error) {
	c, written := l.writes[key]
	switch {
	case !written:
		return l.under.Get(key)
	case c.Deleted:
		return nil, storage.ErrNotFound
	}
	return slices.Clone(c.Value), nil
}

// Scan implements storage.Reader.
func (l *Layer) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	own, more := l.Sorted(keys), true
	// giveOwn gives fn the layer's own records, while they are due.
	giveOwn := func(due func(key string) bool) (err error) {
		for ; more && err == nil && len(own) > 0 && due(own[0].Key); own = own[1:] {
			if !own[0].Deleted {
				more, err = fn(own[0].Key, own[0].Value)
			}
		}
		return err
	}
	err := l.under.Scan(keys, func(key string, value []byte) (bool, error) {
		err := giveOwn(func(ours string) bool { return ours == key || (ours < key) != keys.Backward })
		if _, written := l.writes[key]; more && err == nil && !written {
			more, err = fn(key, value)
		}
		return more, err
	})
	if err != nil {
		return err
	}
	return giveOwn(func(string) bool { return true })
}

// Wrote reports whether the layer has set or deleted key.
func (l *Layer) Wrote(key string) bool {
	_, written := l.writes[key]
	return written
}

// Sorted lists the writes in a range.
func (l *Layer) Sorted(keys storage.Range) (changes []storage.Change) {
	for _, key := range l.index.within(keys.Bounds()) {
		changes = append(changes, l.writes[key])
	}
	if keys.Backward {
		slices.Reverse(changes)
	}
	return changes
}
