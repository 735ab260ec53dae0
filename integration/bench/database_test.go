package bench_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"go.uber.org/zap"

	"github.com/caddy-paywall/caddy-paywall/integration/harness"
	"github.com/caddy-paywall/caddy-paywall/storage"
	"github.com/caddy-paywall/caddy-paywall/storage/postgres"
)

// oneWay is half of the round trip to a managed database.
const oneWay = time.Millisecond

// database is a shop's schema in PostgreSQL, which syncs every commit.
type database struct {
	server *harness.Postgres
	url    string
	// conn is direct, for checks.
	conn *pgx.Conn
}

// newDatabase holds a copy of the Badger store in dir.
func newDatabase(b *testing.B, dir string) *database {
	b.Helper()
	server := harness.StartPostgres(b)
	d := &database{server: server, url: server.NewURL(b)}
	d.conn = connect(b, d.url)
	harness.Equal(b, "fsync", value[string](b, d.conn, `SHOW fsync`), "on")

	config, err := postgres.Parse(d.url)
	must(b, err)
	to, err := postgres.Open(b.Context(), config, zap.NewNop())
	must(b, err)
	defer func() { must(b, to.Close()) }()
	inStore(b, dir, func(from storage.Store) { copyRecords(b, to, from) })
	// Otherwise the server would do these by itself, in the middle of some row.
	for _, statement := range []string{`CREATE TABLE public.probe (value text)`, `VACUUM ANALYZE`, `CHECKPOINT`} {
		_, err = d.conn.Exec(b.Context(), statement)
		must(b, err)
	}
	return d
}

func copyRecords(b *testing.B, to, from storage.Store) {
	b.Helper()
	var batch []storage.Change
	flush := func() {
		must(b, to.Update(b.Context(), func(tx storage.Tx) error {
			for _, c := range batch {
				if err := tx.Set(c.Key, c.Value); err != nil {
					return err
				}
			}
			return nil
		}))
		batch = nil
	}
	must(b, from.View(b.Context(), func(r storage.Reader) error {
		return r.Scan(storage.Range{}, func(key string, value []byte) (bool, error) {
			if batch = append(batch, storage.Change{Key: key, Value: append([]byte{}, value...)}); len(batch) == 5000 {
				flush()
			}
			return true, nil
		})
	}))
	flush()
}

func connect(b *testing.B, url string) *pgx.Conn {
	b.Helper()
	conn, err := pgx.Connect(b.Context(), url)
	must(b, err)
	b.Cleanup(func() { conn.Close(context.Background()) })
	return conn
}

func value[T any](b *testing.B, conn *pgx.Conn, query string, args ...any) (v T) {
	b.Helper()
	must(b, conn.QueryRow(b.Context(), query, args...).Scan(&v))
	return v
}

// route is one way to a database, with what it allows a client that does nothing else.
type route struct {
	url   string
	relay *harness.Relay
	probe *pgx.Conn
	// trips and commits are so many a second, one figure for each call of sample.
	trips, commits []float64
}

func (d *database) onLoopback(b *testing.B) *route { return d.through(b, d.server.Addr(), nil) }

func (d *database) distant(b *testing.B) *route {
	relay := harness.StartRelay(b, d.server.Addr(), oneWay)
	return d.through(b, relay.Address(), relay)
}

// pooled has PgBouncer beside the database, as managed services do.
func (d *database) pooled(b *testing.B) *route {
	relay := harness.StartRelay(b, d.server.PgBouncer(b, poolerPassword, "pool_mode = transaction"), oneWay)
	return d.through(b, relay.Address(), relay)
}

const poolerPassword = "unchecked-by-the-server"

func (d *database) through(b *testing.B, addr string, relay *harness.Relay) *route {
	url := strings.Replace(d.url, "@"+d.server.Addr(), ":"+poolerPassword+"@"+addr, 1)
	plain, _, _ := strings.Cut(url, "&search_path") // PgBouncer refuses it
	return &route{url: url, relay: relay, probe: connect(b, plain+"&default_query_exec_mode=exec")}
}

// sample times bare round trips, and one writer's commits of 1 KiB, each of one round trip.
func (r *route) sample(b *testing.B) {
	b.Helper()
	r.trips = append(r.trips, alone(b, func() error { return r.probe.Ping(b.Context()) }))
	r.commits = append(r.commits, alone(b, func() error {
		_, err := r.probe.Exec(b.Context(), `INSERT INTO public.probe VALUES ($1)`, page)
		return err
	}))
}

func (r *route) note() string {
	return fmt.Sprintf("a bare round trip takes %.2f ms; %.0f single commits/s", 1000/median(r.trips), median(r.commits))
}
