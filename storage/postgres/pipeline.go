package postgres

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
)

// statement is one of several that travel together, in one round trip. It is
// never prepared, since that would take another, and a pooler may change sessions.
type statement struct {
	sql  string
	args []argument
	// each, if set, is given the rows in binary, once all the statements have succeeded.
	each func(row [][]byte)
}

type argument struct {
	oid   uint32
	value any
}

func bigint(n int64) argument { return argument{pgtype.Int8OID, n} }
func byteas(list [][]byte) argument {
	return argument{pgtype.ByteaArrayOID, pgtype.FlatArray[[]byte](list)}
}
func booleans(list []bool) argument { return argument{pgtype.BoolArrayOID, list} }

func readBigint(column []byte) int64 { return int64(binary.BigEndian.Uint64(column)) }

func plain(sql ...string) (statements []statement) {
	for _, one := range sql {
		statements = append(statements, statement{sql: one})
	}
	return statements
}

// send runs statements in one round trip, up to the first that fails.
func (r reader) send(statements ...statement) error {
	var b pgconn.Batch
	inBinary := []int16{pgtype.BinaryFormatCode}
	for _, st := range statements {
		values, oids := make([][]byte, len(st.args)), make([]uint32, len(st.args))
		for i, arg := range st.args {
			value, err := r.conn.TypeMap().Encode(arg.oid, pgtype.BinaryFormatCode, arg.value, nil)
			if err != nil {
				return err
			}
			values[i], oids[i] = value, arg.oid
		}
		b.ExecParams(st.sql, values, oids, inBinary, inBinary)
	}
	ctx, cancel := context.WithTimeout(r.ctx, patience)
	defer cancel()
	results, err := r.conn.PgConn().ExecBatch(ctx, &b).ReadAll()
	if err != nil {
		return err
	}
	if len(results) != len(statements) {
		return fmt.Errorf("PostgreSQL answered %d of %d statements", len(results), len(statements))
	}
	for i, st := range statements {
		if st.each != nil {
			for _, row := range results[i].Rows {
				st.each(row)
			}
		}
	}
	return nil
}

// within sends the statements that open a transaction, runs fn, and rolls back
// whatever is not committed. The opening must write nothing: it may be sent twice.
func within(ctx context.Context, pool *pgxpool.Pool, opening []statement, fn func(reader) error) error {
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	// An idle connection may have died. Trying it costs a round trip less than a ping would.
	for others := pool.Stat().IdleConns(); ; others-- {
		conn, err := pool.Acquire(waiting)
		if err != nil {
			return err
		}
		r := reader{ctx, conn.Conn()}
		if err = r.send(opening...); err != nil && r.conn.IsClosed() && others > 0 && waiting.Err() == nil {
			conn.Release()
			continue
		}
		defer conn.Release() // the pool drops one that is still in a transaction
		defer r.rollBack()
		if err != nil {
			return err
		}
		return fn(r)
	}
}

func (r reader) rollBack() {
	if r.conn.PgConn().TxStatus() != 'I' {
		_ = reader{context.WithoutCancel(r.ctx), r.conn}.send(statement{sql: `ROLLBACK`})
	}
}
