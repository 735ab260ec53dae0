package records

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// maxKeyLength is far above any key that we write, and within every store's limit.
const maxKeyLength = 2048

// Table is a set of JSON records of one type under a common key prefix.
type Table[T any] string

// Key is the store's key for those parts, each escaped.
func (tb Table[T]) Key(parts ...string) string {
	var buffer [usualKeyLength]byte
	return string(tb.appendKey(buffer[:0], parts))
}

// usualKeyLength is room for the keys that a paid request reads, which are built on the stack.
const usualKeyLength = 128

func (tb Table[T]) appendKey(key []byte, parts []string) []byte {
	key = append(key, tb...)
	for _, part := range parts {
		key = append(append(key, '/'), url.PathEscape(part)...)
	}
	return key
}

// Prefix starts every key under those parts.
func (tb Table[T]) Prefix(parts ...string) string { return tb.Key(parts...) + "/" }

// Get reads one record.
func (tb Table[T]) Get(t *Tx, parts ...string) (record T, found bool) {
	var buffer [usualKeyLength]byte
	built := tb.appendKey(buffer[:0], parts)
	if t.Err != nil || len(built) > maxKeyLength || (len(parts) > 0 && parts[0] == "") {
		return record, false
	}
	if t.cache != nil {
		return tb.getCached(t, built)
	}
	key := string(built)
	value, err := t.Reader.Get(key)
	if found = err == nil; found {
		record, err = tb.Decode(value)
	}
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		t.Err = err
		return record, false
	}
	tb.note(t, key, record, found)
	return record, found
}

// Need is Get, with a NotFound error for a missing record.
func (tb Table[T]) Need(t *Tx, id string) (T, error) {
	record, found := tb.Get(t, id)
	if !found {
		return record, model.NoSuch(string(tb), id)
	}
	return record, nil
}

// Has reports whether a record exists.
func (tb Table[T]) Has(t *Tx, parts ...string) bool {
	_, found := tb.Get(t, parts...)
	return found
}

// Put writes one record.
func (tb Table[T]) Put(t *Tx, record T, parts ...string) {
	key := tb.Key(parts...)
	if t.Err == nil && len(key) > maxKeyLength {
		t.Err = fmt.Errorf("a key in %s is too long", string(tb))
	}
	if t.Err != nil {
		return
	}
	value, err := json.Marshal(record)
	if err == nil {
		err = t.Writer.Set(key, value)
	}
	t.Err = err
}

// Remove deletes one record.
func (tb Table[T]) Remove(t *Tx, parts ...string) {
	if t.Err == nil {
		t.Err = t.Writer.Delete(tb.Key(parts...))
	}
}

// Each visits the records under parts from where p starts, until fn returns false.
func (tb Table[T]) Each(t *Tx, p model.Page, fn func(T) bool, parts ...string) {
	if t.Err == nil && t.cache != nil {
		t.Err = errNotCached
	}
	if t.Err != nil {
		return
	}
	keys := storage.Range{Prefix: tb.Prefix(parts...), Backward: p.Backward}
	if p.After != "" {
		keys.After = keys.Prefix + url.PathEscape(p.After)
	}
	err := t.Reader.Scan(keys, func(_ string, value []byte) (bool, error) {
		record, err := tb.Decode(value)
		return err == nil && fn(record), err
	})
	t.Err = errors.Join(t.Err, err)
}

// Scan is Each for a caller who decodes few of the records. It starts after a whole key.
func (tb Table[T]) Scan(t *Tx, after string, fn func(key string, value []byte) bool) {
	if t.Err == nil {
		err := t.Reader.Scan(storage.Range{Prefix: tb.Prefix(), After: after}, func(key string, value []byte) (bool, error) { return fn(key, value), nil })
		t.Err = errors.Join(t.Err, err)
	}
}

// Page lists the records under parts. A zero limit means all.
func (tb Table[T]) Page(t *Tx, p model.Page, parts ...string) (records []T) {
	tb.Each(t, p, func(record T) bool {
		records = append(records, record)
		return len(records) != p.Limit
	}, parts...)
	return records
}

// All lists every record under parts.
func (tb Table[T]) All(t *Tx, parts ...string) []T { return tb.Page(t, model.Page{}, parts...) }

// LookUp reads the records that an index names.
func (tb Table[T]) LookUp(t *Tx, ids []string) []T {
	records := make([]T, 0, len(ids))
	for _, id := range ids {
		if record, found := tb.Get(t, id); found {
			records = append(records, record)
		}
	}
	return records
}

// Decode reads a stored value.
func (tb Table[T]) Decode(value []byte) (record T, err error) {
	if err := json.Unmarshal(value, &record); err != nil {
		return record, fmt.Errorf("a record in %s is damaged: %w", string(tb), err)
	}
	return record, nil
}

// ID extracts the id from a key that has only one part.
func (tb Table[T]) ID(key string) string {
	id, _ := url.PathUnescape(key[len(tb)+1:])
	return id
}

// MoveIndexEntry moves a record's entry in an index from one name to another. An empty
// name has no entry.
func (t *Tx) MoveIndexEntry(index Table[string], id, from, to string) {
	if from != to && from != "" {
		index.Remove(t, from)
	}
	if from != to && to != "" {
		index.Put(t, id, to)
	}
}
