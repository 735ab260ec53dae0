// Package memo keeps the results of pure functions, up to a fixed number.
package memo

import "sync"

// Table is safe for concurrent use. Nobody may modify a value that is in it.
type Table[K comparable, V any] struct {
	most   int
	mu     sync.RWMutex
	values map[K]V
}

// New makes a table of at most most values.
func New[K comparable, V any](most int) *Table[K, V] {
	return &Table[K, V]{most: most, values: map[K]V{}}
}

// Get finds the value of key.
func (t *Table[K, V]) Get(key K) (V, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	value, found := t.values[key]
	return value, found
}

// Put keeps a value. A full table drops another at random.
func (t *Table[K, V]) Put(key K, value V) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.values, key)
	for other := range t.values {
		if len(t.values) < t.most {
			break
		}
		delete(t.values, other)
	}
	t.values[key] = value
}
