package postgres

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// trackedByPgBouncer are the startup parameters that every PgBouncer accepts.
var trackedByPgBouncer = []string{"application_name", "client_encoding", "datestyle", "standard_conforming_strings", "timezone"}

// route is how to talk to whatever answers at a URL: PostgreSQL, or a pooler
// such as PgBouncer. A pooler may give each transaction another session, so
// nothing may be left in one: no prepared statement, and no setting.
type route struct {
	pool *pgxpool.Config
	// setup follows each BEGIN, and makes the settings that a pooler would lose.
	setup     []string
	hasTables bool
	// pathIgnored says that the tables were made where a pooler that drops
	// search_path had led, and are not in the schema that the URL names.
	pathIgnored bool
}

func (c Config) findRoute(ctx context.Context) (route, error) {
	way := route{pool: c.pool.Copy()}
	config := way.pool.ConnConfig
	settings := sessionSettings(config.RuntimeParams)
	conn, err := pgx.ConnectConfig(ctx, config)
	refused := refusesParameters(err)
	if refused {
		maps.DeleteFunc(config.RuntimeParams, func(name, _ string) bool { return !slices.Contains(trackedByPgBouncer, strings.ToLower(name)) })
		conn, err = pgx.ConnectConfig(ctx, config)
	} else {
		// A pooler may have accepted search_path only to ignore it.
		maps.DeleteFunc(settings, func(name, _ string) bool { return name != searchPath })
	}
	if err != nil {
		return way, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	defer conn.Close(ctx)

	// A pooler makes up the process id that it announces.
	var pid uint32
	err = conn.QueryRow(ctx, `SELECT pg_backend_pid(), `+hasTables, pgx.QueryExecModeSimpleProtocol).Scan(&pid, &way.hasTables)
	if err != nil || (pid == conn.PgConn().PID() && !refused) {
		return way, err
	}
	if config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	setup, inDefault := setLocal(settings), way.hasTables && !refused
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{BeginQuery: beginRead + "; " + strings.Join(setup, "; ")}, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `SELECT `+hasTables, pgx.QueryExecModeSimpleProtocol).Scan(&way.hasTables)
	})
	if inDefault && !way.hasTables {
		way.hasTables, way.pathIgnored = true, true
	} else {
		way.setup = setup
	}
	return way, err
}

func refusesParameters(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && strings.HasPrefix(refusal.Message, "unsupported") && strings.Contains(refusal.Message, "startup parameter")
}
