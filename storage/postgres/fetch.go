package postgres

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/storage/internal/guess"
)

// answering gives an empty answer to q, and the statements that fill it in. They use a
// lateral join, since with "key = ANY" and a long list the planner may read the whole table.
func answering(q guess.Query) (guess.Answer, []statement) {
	a := guess.Answer{Records: map[string]guess.Record{}, Pages: map[guess.Page][]guess.Record{}}
	var statements []statement
	if len(q.Keys) > 0 {
		asked := slices.Compact(slices.Sorted(slices.Values(q.Keys))) // views that share a query repeat keys
		keys := make([][]byte, len(asked))
		for i, key := range asked {
			keys[i] = []byte(key)
		}
		statements = append(statements, statement{
			`SELECT n, value FROM unnest($1) WITH ORDINALITY AS asked (k, n),
				LATERAL (SELECT value FROM paywall_records WHERE key = k LIMIT 1) AS found`,
			[]argument{byteas(keys)},
			func(row [][]byte) {
				key := asked[readBigint(row[0])-1]
				a.Records[key] = guess.Record{Key: key, Value: row[1]}
			},
		})
	}
	type shape struct {
		limit    int
		backward bool
	}
	alike := map[shape][]guess.Page{}
	for _, p := range q.Pages {
		if _, asked := a.Pages[p]; !asked {
			a.Pages[p] = nil
			alike[shape{p.Limit, p.Backward}] = append(alike[shape{p.Limit, p.Backward}], p)
		}
	}
	for _, pages := range alike {
		statements = append(statements, answeringPages(a, pages))
	}
	return a, statements
}

// answeringPages takes pages of one length and direction.
func answeringPages(a guess.Answer, pages []guess.Page) statement {
	firsts, ends := make([][]byte, len(pages)), make([][]byte, len(pages))
	for i, p := range pages {
		first, end := p.Bounds()
		firsts[i], ends[i] = []byte(first), []byte(end)
	}
	return statement{
		strings.ReplaceAll(`SELECT n, key, value FROM unnest($1, $2) WITH ORDINALITY AS asked (low, high, n),
			LATERAL (SELECT key, value FROM paywall_records WHERE key >= low AND key < high ORDER BY key ? LIMIT $3) AS found
			ORDER BY n, key ?`, "?", direction(pages[0].Range)),
		[]argument{byteas(firsts), byteas(ends), bigint(int64(pages[0].Limit))},
		func(row [][]byte) {
			p := pages[readBigint(row[0])-1]
			a.Pages[p] = append(a.Pages[p], guess.Record{Key: string(row[1]), Value: row[2]})
		},
	}
}

const (
	// With few fetchers, the views of a busy node share their round trips.
	fetchers = 2
	// mostShared bounds how many views share one.
	mostShared = 256
)

// fetch is one view's query, on its way to a fetcher.
type fetch struct {
	query  guess.Query
	answer guess.Answer
	err    error
	done   chan struct{}
}

// fetch answers q from one snapshot, which is taken after the call.
func (s *store) fetch(ctx context.Context, q guess.Query) (guess.Answer, error) {
	f := &fetch{query: q, done: make(chan struct{})}
	timeout := time.NewTimer(patience)
	defer timeout.Stop()
	for queue := s.fetches; ; queue = nil { // send once, and go on waiting
		select {
		case queue <- f:
		case <-f.done:
			return f.answer, f.err
		case <-ctx.Done():
			return guess.Answer{}, ctx.Err()
		case <-timeout.C:
			return guess.Answer{}, context.DeadlineExceeded
		}
	}
}

func (s *store) serveFetches() {
	for {
		select {
		case <-s.stop:
			return
		case first := <-s.fetches:
			s.fetchTogether(s.joinedBy(first))
		}
	}
}

func (s *store) joinedBy(first *fetch) []*fetch {
	waiting := []*fetch{first}
	for len(waiting) < mostShared {
		select {
		case f := <-s.fetches:
			waiting = append(waiting, f)
		default:
			return waiting
		}
	}
	return waiting
}

func (s *store) fetchTogether(waiting []*fetch) {
	var q guess.Query
	for _, f := range waiting {
		q.Keys, q.Pages = append(q.Keys, f.query.Keys...), append(q.Pages, f.query.Pages...)
	}
	a, reads := answering(q)
	err := within(context.Background(), s.readers, slices.Concat(plain(s.beginRead...), reads, plain(`COMMIT`)), func(reader) error { return nil })
	for _, f := range waiting {
		f.answer, f.err = a, err
		close(f.done)
	}
}
