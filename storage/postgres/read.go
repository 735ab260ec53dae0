package postgres

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/caddy-paywall/caddy-paywall/storage"
)

// Most scans want a few records, so pages start small and grow.
const firstPage, largestPage = 16, 4096

// reader is a connection inside a transaction.
type reader struct {
	ctx  context.Context
	conn *pgx.Conn
}

func (r reader) Get(key string) (value []byte, _ error) {
	ctx, cancel := context.WithTimeout(r.ctx, patience)
	defer cancel()
	err := r.conn.QueryRow(ctx, `SELECT value FROM paywall_records WHERE key = $1`, []byte(key)).Scan(&value)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, storage.ErrNotFound
	}
	return value, err
}

func (r reader) Scan(keys storage.Range, fn func(string, []byte) (bool, error)) error {
	for size := firstPage; ; size = min(4*size, largestPage) {
		first, end := keys.Bounds()
		page, err := r.changes(`SELECT key, value, seq FROM paywall_records WHERE key >= $1 AND key < $2 ORDER BY key `+direction(keys)+` LIMIT $3`,
			[]byte(first), []byte(end), size)
		for _, c := range page {
			if more, err := fn(c.Key, c.Value); err != nil || !more {
				return err
			}
		}
		if len(page) < size {
			return err
		}
		keys.After = page[size-1].Key
	}
}

func direction(keys storage.Range) string {
	if keys.Backward {
		return "DESC"
	}
	return "ASC"
}

// changes reads rows of key, value and seq whole, which frees the connection for
// whatever the caller reads meanwhile. A null value is a deletion.
func (r reader) changes(sql string, args ...any) ([]storage.Change, error) {
	ctx, cancel := context.WithTimeout(r.ctx, patience)
	defer cancel()
	rows, _ := r.conn.Query(ctx, sql, args...) // CollectRows reports the error
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (storage.Change, error) {
		var key, value []byte
		err := row.Scan(&key, &value, nil)
		return storage.Change{Key: string(key), Value: value, Deleted: value == nil}, err
	})
}
