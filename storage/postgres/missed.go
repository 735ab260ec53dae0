package postgres

import (
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/feed"
)

// changesSince lists the changes after commit $1 under the prefixes $2. The upper
// bound leaves out nothing, but steers the planner to the index where a table has no statistics yet.
const changesSince = `SELECT key, value, seq FROM (
		SELECT key, value, seq FROM paywall_records UNION ALL SELECT key, NULL, seq FROM paywall_deleted) AS c
	WHERE seq > $1 AND seq <= (SELECT seq FROM paywall_head)
		AND EXISTS (SELECT FROM unnest($2::bytea[]) AS prefix WHERE position(prefix IN key) = 1)
	ORDER BY seq`

const feedPage = 1024

// missed is what other nodes committed between this node's place in the feed and
// its next commit. It is read along with the lock, which saves the writer the feed's round trips.
type missed struct {
	after    int64
	prefixes *[][]byte
	changes  []storage.Change
	seqs     []int64
}

func (f *following) missed() (*missed, statement) {
	m := &missed{after: f.seen.Load(), prefixes: f.prefixes.Load()}
	return m, statement{changesSince + ` LIMIT $3`, []argument{bigint(m.after), byteas(*m.prefixes), bigint(feedPage)}, func(row [][]byte) {
		m.changes = append(m.changes, storage.Change{Key: string(row[0]), Value: row[1], Deleted: row[1] == nil})
		m.seqs = append(m.seqs, readBigint(row[2]))
	}}
}

// committed tells this node's followers of its own commit, before the writer is answered.
func (s *store) committed(seq int64, m *missed, own []storage.Change) {
	f := &s.follow
	f.mu.Lock()
	defer f.mu.Unlock()
	seen := f.seen.Load()
	// Unless m holds every change that the followers lack, the feed must be asked.
	whole := !f.broken && m.after <= seen && seen < seq && m.prefixes == f.prefixes.Load() && len(m.changes) < feedPage
	if !whole {
		if s.refresh(); f.broken && f.seen.Load() < seq {
			feed.Publish(f.followers, own) // and again, in order, when the feed is back
		}
		return
	}
	told := 0 // counts those that a poll has published meanwhile
	for told < len(m.seqs) && m.seqs[told] <= seen {
		told++
	}
	feed.Publish(f.followers, m.changes[told:])
	feed.Publish(f.followers, own)
	f.seen.Store(seq)
}
