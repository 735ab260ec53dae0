package harness

import (
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

func TestRelayCountsRoundTrips(t *testing.T) {
	t.Parallel()
	const delay = time.Millisecond
	pg := StartPostgres(t)
	relay := StartRelay(t, pg.Addr(), delay)
	url := strings.Replace(pg.NewURL(t), pg.Addr(), relay.Address(), 1) + "&default_query_exec_mode=exec"
	connect := func(name string) *pgx.Conn {
		config, err := pgx.ParseConfig(url)
		must(t, err)
		config.RuntimeParams["application_name"] = name
		conn, err := pgx.ConnectConfig(t.Context(), config)
		must(t, err)
		return conn
	}
	conn, feed := connect("paywall"), connect("paywall feed")

	began := time.Now()
	Equal(t, "three in turn", relay.RoundTrips(func() {
		for range 3 {
			must(t, conn.Ping(t.Context()))
		}
	}), 3)
	if took := time.Since(began); took < 6*delay {
		t.Errorf("three round trips took only %v", took)
	}
	Equal(t, "a batch", relay.RoundTrips(func() {
		var batch pgx.Batch
		for range 5 {
			batch.Queue(`SELECT 1`)
		}
		must(t, conn.SendBatch(t.Context(), &batch).Close())
	}), 1)
	Equal(t, "a long answer", relay.RoundTrips(func() {
		var text string
		must(t, conn.QueryRow(t.Context(), `SELECT repeat('x', 1000000)`).Scan(&text))
		Equal(t, "its length", len(text), 1_000_000)
	}), 1)
	Equal(t, "the feed", relay.RoundTrips(func() { must(t, feed.Ping(t.Context())) }), 0)
}
