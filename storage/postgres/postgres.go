// Package postgres is the store that several nodes can share.
//
// Every write takes the lock on one row, which makes transactions serialisable
// and numbers them in commit order. Each record carries the number of its last
// write, so the change feed is a query, and a node can catch up from any point.
// Package guess keeps the round trips under the lock few.
package postgres

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/group"
	"github.com/caddy-paywall/caddy-paywall/storage/internal/guess"
)

// patience bounds each exchange, so that a silent database is an error and not a hang.
const patience = 10 * time.Second

//go:embed schema.sql
var schema string

// schemaVersion names the tables in schema.sql.
const schemaVersion = 1

const (
	beginRead = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`
	hasTables = `EXISTS (SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'paywall_head')`
	// Our queries read few rows, but the planner's estimates grow with the table. From about
	// two million records, it would start parallel workers or compile code, which takes far longer.
	// PostgreSQL 10 has no jit setting.
	plainPlans = `SELECT set_config('max_parallel_workers_per_gather', '0', true),
		CASE WHEN current_setting('jit', true) IS NOT NULL THEN set_config('jit', 'off', true) END`
)

var errNoHead = errors.New("the table paywall_head has lost its row")

type store struct {
	// The writer and the feed each have a connection of their own. Queued behind
	// readers, the feed would lag, and that sends still more readers to the database.
	readers, writer, feed *pgxpool.Pool

	// These open a transaction.
	beginRead, beginWrite []string

	log *zap.Logger

	guard   group.Guard
	queue   *group.Queue
	fetches chan *fetch
	recent  guess.Recent
	stop    chan struct{}
	workers sync.WaitGroup

	follow following
}

// Config is a parsed connection URL.
type Config struct{ pool *pgxpool.Config }

// splitsPassword matches a URL in which part of a password could be taken for
// the host or the database, which errors name.
var splitsPassword = regexp.MustCompile(`^\w+://.*[/?#@].*@`)

// Parse reads a URL, or keyword=value pairs. Its error never repeats the password.
func Parse(url string) (Config, error) {
	c, err := pgxpool.ParseConfig(url)
	if err != nil || splitsPassword.MatchString(url) {
		return Config{}, errors.New("this is not a PostgreSQL address; write one such as postgres://user:password@host/database, " +
			"with any special character in the password percent-encoded")
	}
	if !strings.Contains(url, "pool_max_conns") {
		c.MaxConns = 8
	}
	c.MaxConns = max(c.MaxConns, 2) // a backup holds one for long
	if c.ConnConfig.ConnectTimeout == 0 {
		c.ConnConfig.ConnectTimeout = patience / 2
	}
	return Config{c}, nil
}

// Name says which tables c leads to, without its password.
func (c Config) Name() string {
	conn := c.pool.ConnConfig
	name := fmt.Sprintf("%s@%s:%d/%s %s", conn.User, conn.Host, conn.Port, conn.Database, conn.RuntimeParams[searchPath])
	if path := sessionSettings(conn.RuntimeParams)[searchPath]; path != conn.RuntimeParams[searchPath] {
		name += "(search_path=" + path + ")"
	}
	return name
}

// Open connects, and makes the tables if they are not there.
func Open(ctx context.Context, c Config, log *zap.Logger) (storage.Store, error) {
	s := &store{log: log, queue: group.NewQueue(log), fetches: make(chan *fetch, mostShared), stop: make(chan struct{})}
	s.follow.epoch = time.Now()
	s.follow.prefixes.Store(new([][]byte))
	way, err := c.findRoute(ctx)
	if err == nil {
		err = s.connect(ctx, way)
	}
	if err == nil {
		err = s.prepare(ctx)
	}
	if err != nil {
		go s.eachPool((*pgxpool.Pool).Close) // closing waits long for a silent server
		return nil, fmt.Errorf("opening the store in PostgreSQL: %w", err)
	}
	s.workers.Go(func() { s.queue.Serve(s.stop, s.commit) })
	s.workers.Go(s.poll)
	for range fetchers {
		s.workers.Go(s.serveFetches)
	}
	return s, nil
}

// Exists reports whether the tables are there. It makes nothing.
func (c Config) Exists(ctx context.Context) (bool, error) {
	way, err := c.findRoute(ctx)
	if err != nil {
		return false, fmt.Errorf("opening the store in PostgreSQL: %w", err)
	}
	return way.hasTables, nil
}

func (s *store) connect(ctx context.Context, way route) error {
	if way.pathIgnored {
		s.log.Warn("the connection pooler ignores the URL's search_path, and the shop's tables are in the default schema; they are used there")
	}
	setup := slices.Concat(way.setup, []string{plainPlans})
	s.beginRead, s.beginWrite = slices.Concat([]string{beginRead}, setup), slices.Concat(beginWrite, setup)
	way.pool.ShouldPing = func(context.Context, pgxpool.ShouldPingParams) bool { return false } // within retries instead
	// The writer and the feed use one connection each. The second is a spare, for while a dead one closes.
	single := way.pool.Copy()
	single.MaxConns, single.MinConns, single.MinIdleConns = 2, 0, 0
	var errs [3]error
	s.readers, errs[0] = pgxpool.NewWithConfig(ctx, way.pool.Copy())
	s.writer, errs[1] = pgxpool.NewWithConfig(ctx, single.Copy())
	if params := single.ConnConfig.RuntimeParams; params["application_name"] == "" {
		params["application_name"] = "paywall feed" // explains its constant queries in pg_stat_activity
	}
	s.feed, errs[2] = pgxpool.NewWithConfig(ctx, single)
	return errors.Join(errs[:]...)
}

func (s *store) eachPool(fn func(*pgxpool.Pool)) {
	for _, pool := range []*pgxpool.Pool{s.readers, s.writer, s.feed} {
		if pool != nil {
			fn(pool)
		}
	}
}

func (s *store) prepare(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return pgx.BeginTxFunc(ctx, s.writer, pgx.TxOptions{BeginQuery: strings.Join(s.beginWrite, "; ")}, func(tx pgx.Tx) error {
		// Nodes that start together would each make the tables.
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtext('paywall_head'))`); err != nil {
			return err
		}
		var made, hasSchema bool
		err := tx.QueryRow(ctx, `SELECT `+hasTables+`, current_schema() IS NOT NULL`).Scan(&made, &hasSchema)
		if err == nil && !hasSchema {
			err = errors.New("search_path names no schema that this role can use; make it with CREATE SCHEMA, or correct its name")
		}
		if err == nil && !made {
			_, err = tx.Exec(ctx, schema)
		}
		var version int
		var seq int64
		if err == nil {
			err = tx.QueryRow(ctx, `SELECT schema_version, seq FROM paywall_head`).Scan(&version, &seq)
			s.follow.seen.Store(seq)
		}
		if err == nil && version != schemaVersion {
			err = fmt.Errorf("its tables have version %d, and this program knows only version %d; run a newer caddy-paywall", version, schemaVersion)
		}
		return err
	})
}

func (s *store) View(ctx context.Context, fn func(storage.Reader) error) error {
	return s.guard.While(ctx, func() error {
		if storage.GuessesAllowed(ctx) {
			if done, err := guess.View(&s.recent, func(q guess.Query) (guess.Answer, error) { return s.fetch(ctx, q) }, fn); done {
				return err
			}
		}
		return within(ctx, s.readers, plain(s.beginRead...), func(r reader) error { return fn(r) })
	})
}

func (s *store) Update(ctx context.Context, fn func(storage.Tx) error) error {
	return s.guard.While(ctx, func() error { return s.queue.Do(ctx, fn) })
}

// Cramped cannot see the server's disk. When that is full, writes fail cleanly.
func (s *store) Cramped() bool { return false }

func (s *store) Close() error {
	return s.guard.Close(func() error {
		close(s.stop)
		s.workers.Wait()
		s.eachPool((*pgxpool.Pool).Close)
		return nil
	})
}
