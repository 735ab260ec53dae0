package badger

import (
	"errors"
	"slices"
	"strings"

	badgerdb "github.com/dgraph-io/badger/v4"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

type reader struct{ txn *badgerdb.Txn }

func (r reader) Get(key string) ([]byte, error) {
	item, err := r.txn.Get([]byte(key))
	if errors.Is(err, badgerdb.ErrKeyNotFound) {
		return nil, storage.ErrNotFound
	}
	if err != nil {
		return nil, err
	}
	return item.ValueCopy(nil)
}

func (r reader) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	it := r.txn.NewIterator(badgerdb.IteratorOptions{Prefix: []byte(keys.Prefix), Reverse: keys.Backward})
	defer it.Close()
	start, end := keys.Bounds()
	if keys.Backward {
		start = end
	}
	more := true
	for it.Seek([]byte(start)); more && it.Valid(); it.Next() {
		key := string(it.Item().Key())
		if key == keys.After {
			continue
		}
		err := it.Item().Value(func(value []byte) (err error) {
			more, err = fn(key, value)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// writer is a Badger transaction that remembers its writes, so that they can
// be published, or replayed without those of an update that failed.
type writer struct {
	reader
	db      *badgerdb.DB
	changes []storage.Change
	full    bool
	// known holds what Get has read, since rules ask for one record several times.
	known map[string]lookup
}

const mostKnown = 4096

type lookup struct {
	value []byte
	err   error
}

func (w *writer) Get(key string) ([]byte, error) {
	l, known := w.known[key]
	if !known {
		if l.value, l.err = w.reader.Get(key); len(w.known) < mostKnown {
			w.known[key] = l
		}
	}
	return slices.Clone(l.value), l.err
}

// Scan goes round the transaction where it has written nothing, since Badger
// would sort all of its writes for each scan. There is one writer, so a new
// snapshot is the same as the transaction's.
func (w *writer) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	if slices.ContainsFunc(w.changes, func(c storage.Change) bool { return strings.HasPrefix(c.Key, keys.Prefix) }) {
		return w.reader.Scan(keys, fn)
	}
	return w.db.View(func(txn *badgerdb.Txn) error { return reader{txn}.Scan(keys, fn) })
}

func (w *writer) Set(key string, value []byte) error {
	return w.apply(storage.Change{Key: key, Value: value})
}

func (w *writer) Delete(key string) error {
	return w.apply(storage.Change{Key: key, Deleted: true})
}

func (w *writer) apply(c storage.Change) (err error) {
	if delete(w.known, c.Key); c.Deleted {
		err = w.txn.Delete([]byte(c.Key))
	} else {
		err = w.txn.Set([]byte(c.Key), c.Value)
	}
	if errors.Is(err, badgerdb.ErrTxnTooBig) {
		w.full = true
		return storage.ErrTooLarge
	}
	if err == nil {
		w.changes = append(w.changes, c)
	}
	return err
}
