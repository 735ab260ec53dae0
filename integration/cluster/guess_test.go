package cluster_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/postgres"
)

func TestGuessing(t *testing.T) {
	t.Parallel()
	pg := harness.StartPostgres(t)
	for name, test := range map[string]func(t *testing.T, url string){
		"OnlyWhenAllowed":     guessesOnlyWhenAllowed,
		"ClockFollowsCommits": clockFollowsCommits,
		"LongChainsAndScans":  longChainsAndScans,
		"StaleCircle":         staleCircle,
		"PanicOnAWrongGuess":  panicOnAWrongGuess,
		"DeadIdleConnections": deadIdleConnections,
		"PlansStaySimple":     plansStaySimple,
		"MissedComeFirst":     missedChangesComeFirst,
	} {
		t.Run(name, func(t *testing.T) { test(t, pg.NewURL(t)) })
	}
}

// bothWays runs read in a View and in an Update that allow guesses.
func bothWays(t *testing.T, open func() storage.Store, read func(storage.Reader) error) {
	t.Helper()
	ctx := storage.AllowGuesses(t.Context())
	must(t, open().View(ctx, read))
	must(t, open().Update(ctx, func(tx storage.Tx) error { return read(tx) }))
}

func guessesOnlyWhenAllowed(t *testing.T, url string) {
	s, other := openStore(t, url), openStore(t, url)
	set(t, s, "n/a", "old")
	set(t, other, "n/a", "new")
	var seen []string
	read := func(r storage.Reader) error {
		value, err := r.Get("n/a")
		seen = append(seen, string(value))
		return err
	}
	must(t, s.View(t.Context(), read))
	must(t, s.Update(t.Context(), func(tx storage.Tx) error { return read(tx) }))
	must(t, s.View(storage.AllowGuesses(t.Context()), read))
	harness.Equal(t, "what the runs read", strings.Join(seen, " "), "new new old new")
}

// A client that asks for the payments after the last id it saw must miss none.
func clockFollowsCommits(t *testing.T, url string) {
	nodes := []storage.Store{openStore(t, url), openStore(t, url), openStore(t, url)}
	var clock atomic.Int64
	var writing sync.WaitGroup
	for i := range 12 {
		writing.Go(func() {
			for range 10 {
				err := nodes[i%len(nodes)].Update(storage.AllowGuesses(t.Context()), func(tx storage.Tx) error {
					return tx.Set(fmt.Sprintf("n/%06d", clock.Add(1)), nil)
				})
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	writing.Wait()
	var stored, outOfOrder int
	must(t, connect(t, url).QueryRow(t.Context(), `SELECT count(*), count(*) FILTER (WHERE seq < before)
		FROM (SELECT seq, lag(seq) OVER (ORDER BY key) AS before FROM paywall_records) AS r`).Scan(&stored, &outOfOrder))
	harness.Equal(t, "records", stored, 120)
	harness.Equal(t, "ids that were committed before an earlier one", outOfOrder, 0)
}

func longChainsAndScans(t *testing.T, url string) {
	const links, rows = 40, 5000
	must(t, openStore(t, url).Update(t.Context(), func(tx storage.Tx) (err error) {
		for i := range rows {
			err = errors.Join(err, tx.Set(fmt.Sprint("n/", i), []byte(strconv.Itoa(i+1))))
		}
		return err
	}))
	open := func() storage.Store { return openStore(t, url) }
	bothWays(t, open, func(r storage.Reader) (err error) {
		at := []byte("0")
		for i := 0; i < links && err == nil; i++ {
			at, err = r.Get("n/" + string(at))
		}
		if string(at) != strconv.Itoa(links) {
			return fmt.Errorf("the chain ended at %q: %v", at, err)
		}
		return nil
	})
	bothWays(t, open, func(r storage.Reader) error {
		count := 0
		_ = r.Scan(storage.Range{Prefix: "n/"}, func(string, []byte) (bool, error) { count++; return true, nil })
		if count != rows {
			return fmt.Errorf("the scan gave %d records", count)
		}
		return nil
	})
}

// Values from different times can form a circle that the database never held.
func staleCircle(t *testing.T, url string) {
	other := openStore(t, url)
	bothWays(t, func() storage.Store {
		s := openStore(t, url)
		set(t, s, "n/a", "n/b")
		set(t, other, "n/a", "")
		set(t, s, "n/b", "n/a")
		return s
	}, func(r storage.Reader) (err error) {
		for next := []byte("n/b"); len(next) > 0 && err == nil; {
			next, err = r.Get(string(next))
		}
		return err
	})
}

func panicOnAWrongGuess(t *testing.T, url string) {
	set(t, openStore(t, url), "n/a", "x")
	core, logged := observer.New(zap.ErrorLevel)
	c, err := postgres.Parse(url)
	must(t, err)
	bothWays(t, func() storage.Store {
		s, err := postgres.Open(t.Context(), c, zap.New(core))
		must(t, err)
		t.Cleanup(func() { must(t, s.Close()) })
		return s
	}, func(r storage.Reader) error {
		if _, err := r.Get("n/a"); err != nil {
			panic(err)
		}
		return nil
	})
	harness.Equal(t, "logged panics", logged.FilterMessageSnippet("panic").Len(), 0)
}

// A firewall or a pooler may close the idle connections at any time.
func deadIdleConnections(t *testing.T, url string) {
	s, admin := openStore(t, url+"&application_name=idle"), connect(t, url)
	read := func(r storage.Reader) error { _, err := r.Get("n/a"); return err }
	for _, use := range []func(){
		func() { set(t, s, "n/a", "1") },
		func() { must(t, s.View(t.Context(), read)) },
		func() { must(t, s.View(storage.AllowGuesses(t.Context()), read)) },
	} {
		use()
		_, err := admin.Exec(t.Context(), `SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = 'idle'`)
		must(t, err)
		use()
	}
}
