package postgres

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/group"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/guess"
)

// beginWrite has the server disconnect a node that holds the lock and then goes idle, vanishes
// halfway through a request, or stops reading a long reply. The last needs tcp_user_timeout,
// which PostgreSQL has from version 12, on Linux. A commit that is not on disk must never be
// acknowledged, whatever the server's default.
var beginWrite = []string{
	`BEGIN ISOLATION LEVEL READ COMMITTED`,
	`SELECT set_config('idle_in_transaction_session_timeout', '5s', true), set_config('tcp_keepalives_idle', '5', true),
		set_config('tcp_keepalives_interval', '1', true), set_config('tcp_keepalives_count', '3', true),
		CASE WHEN version() LIKE '%linux%' AND current_setting('tcp_user_timeout', true) IS NOT NULL THEN set_config('tcp_user_timeout', '8s', true) END,
		CASE WHEN current_setting('synchronous_commit') = 'off' THEN set_config('synchronous_commit', 'on', true) END`,
}

// commit implements group.Commit. Its first round trip takes the lock, and its last one
// writes. Each statement after the lock sees every commit before it.
func (s *store) commit(waiting []*group.Update) (taken int, _ error) {
	missed, readMissed := s.follow.missed()
	batch := guess.Start(waiting, &s.recent)
	var seq int64
	lock := statement{sql: `SELECT seq + 1 FROM paywall_head FOR UPDATE`, each: func(row [][]byte) { seq = readBigint(row[0]) }}
	answer, reads := answering(batch.Guesses())

	taken = len(waiting) // if the database cannot be reached, none should wait again
	var changes []storage.Change
	err := within(context.Background(), s.writer, slices.Concat(plain(s.beginWrite...), []statement{lock, readMissed}, reads), func(r reader) (err error) {
		if seq == 0 {
			return errNoHead
		}
		if seq != missed.after+1 { // another node has committed
			batch.Restart()
		}
		changes, err = batch.Finish(&locked{r, time.Now()}, answer)
		if taken = batch.Len(); err != nil {
			return err
		}
		if r.conn.IsClosed() || r.conn.PgConn().TxStatus() != 'T' {
			return errors.New("the transaction failed in PostgreSQL")
		}
		if len(changes) == 0 {
			return nil
		}
		return r.send(s.writing(seq, changes)...)
	})
	if err == nil && len(changes) > 0 {
		s.recent.Committed(changes)
		s.committed(seq, missed, changes)
	}
	return taken, err
}

// locked is the connection that holds the lock.
type locked struct {
	reader
	keptAlive time.Time
}

func (l *locked) Fetch(q guess.Query) (guess.Answer, error) {
	answer, reads := answering(q)
	return answer, l.send(reads...)
}

func (l *locked) KeepAlive() {
	if time.Since(l.keptAlive) > time.Second {
		_ = l.send(statement{sql: `SELECT 1`}) // a failure ends the transaction, which commit sees
		l.keptAlive = time.Now()
	}
}

// writing gives the statements that commit changes.
func (s *store) writing(seq int64, changes []storage.Change) (statements []statement) {
	var keys, values, deleted [][]byte
	var followed []bool
	for _, c := range changes {
		switch {
		case c.Deleted:
			deleted, followed = append(deleted, []byte(c.Key)), append(followed, s.follow.loads(c.Key))
		case c.Value == nil:
			keys, values = append(keys, []byte(c.Key)), append(values, []byte{})
		default:
			keys, values = append(keys, []byte(c.Key)), append(values, c.Value)
		}
	}
	add := func(sql string, args ...argument) { statements = append(statements, statement{sql: sql, args: args}) }
	if len(keys) > 0 {
		add(`INSERT INTO paywall_records SELECT key, value, $3 FROM unnest($1, $2) AS w (key, value)
			ON CONFLICT (key) DO UPDATE SET value = excluded.value, seq = excluded.seq`, byteas(keys), byteas(values), bigint(seq))
		add(`DELETE FROM paywall_deleted WHERE key = ANY ($1)`, byteas(keys))
	}
	if len(deleted) > 0 {
		// A follower must hear of a deletion however late it comes. Other keys can
		// hold personal data, and watchers forget everything after a gap.
		add(`WITH gone AS (DELETE FROM paywall_records WHERE key = ANY ($1) RETURNING key)
			INSERT INTO paywall_deleted SELECT key, $3, CASE WHEN NOT followed THEN now() + interval '1 hour' END
			FROM gone JOIN unnest($1, $2) AS d (key, followed) USING (key)
			ON CONFLICT (key) DO UPDATE SET seq = excluded.seq, forget_at = excluded.forget_at`, byteas(deleted), booleans(followed), bigint(seq))
	}
	add(`DELETE FROM paywall_deleted WHERE key = ANY (ARRAY (
		SELECT key FROM paywall_deleted WHERE forget_at < now() ORDER BY forget_at LIMIT $1))`, bigint(int64(len(deleted)+10)))
	add(`UPDATE paywall_head SET seq = $1`, bigint(seq))
	add(`COMMIT`)
	return statements
}
