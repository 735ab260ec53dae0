package cluster_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
)

// backUp copies whatever tables the store has, and gives a function that puts their rows back.
func backUp(t *testing.T, url string) (restore func()) {
	db := connect(t, url)
	rows, _ := db.Query(t.Context(), `SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()`)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	must(t, err)
	each := func(statement string) {
		sql := `SET LOCAL session_replication_role = replica;` // no trigger fires
		for _, table := range tables {
			sql += strings.ReplaceAll(statement, "$table", table)
		}
		_, err := db.Exec(t.Context(), sql)
		must(t, err)
	}
	each(`CREATE TEMPORARY TABLE copy_of_$table AS TABLE $table;`)
	return func() { each(`DELETE FROM $table; INSERT INTO $table TABLE copy_of_$table;`) }
}

// A node is out of touch while the database loses its last commits, and
// another node makes fewer, as many or more in their place.
func testRestored(t *testing.T, c *cluster, addr string) {
	const lost = 3
	for way, away := range map[string]func(*harness.Relay){"disconnected": (*harness.Relay).Cut, "still connected": (*harness.Relay).Stall} {
		for _, commits := range []int{lost - 1, lost, lost + 2} {
			for reader := range readers {
				t.Run(fmt.Sprintf("%s, %d commits for %d, then %s", way, commits, lost, reader), func(t *testing.T) {
					url, w := c.pg.NewURL(t), harness.StartRelay(t, addr, 0)
					s := openStore(t, c.via(url, w.Address()))
					defer w.Mend()
					keys := []string{"n/changed", "n/created", "n/deleted", "n/later"}
					set(t, s, "n/changed", "kept")
					set(t, s, "n/deleted", "kept")
					restore := backUp(t, url)
					set(t, s, "n/changed", "lost")
					set(t, s, "n/created", "lost")
					must(t, s.Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) error { return tx.Delete("n/deleted") }))
					for _, warm := range []string{"read-only Update", "View"} {
						wantRecords(t, s, warm, records{"n/changed": "lost", "n/created": "lost"}, keys...)
					}

					away(w)
					restore()
					other := openStore(t, url)
					for range commits {
						must(t, other.Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) error { return tally(tx, "n/later") }))
					}
					w.Mend()

					want := records{"n/changed": "kept", "n/deleted": "kept", "n/later": strings.Repeat("|", commits)}
					wantRecords(t, s, reader, want, keys...)
					wantRecords(t, s, "Update", want, keys...)
					wantRecords(t, other, "Update", want, keys...)
				})
			}
		}
	}
}
