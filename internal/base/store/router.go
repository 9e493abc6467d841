package store

import (
	"context"
	"sync"
	"time"

	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
)

// router is the Ent driver. It sends each statement to the context's transaction, or else to the read pool.
type router struct{ db *DB }

func (r router) Dialect() string { return r.db.dialect }
func (r router) Close() error    { return nil }

// Tx serves the transactions that Ent opens around some of its own writes; they join the caller's.
func (r router) Tx(ctx context.Context) (dialect.Tx, error) {
	if txFrom(ctx) == nil {
		return nil, errNoTransaction
	}
	return dialect.NopTx(r), nil
}

func (r router) Exec(ctx context.Context, query string, args, result any) error {
	tx := txFrom(ctx)
	if tx == nil {
		return errNoTransaction
	}
	r.prepare(args)
	defer traceStatement(ctx, query)()
	tx.turn.Lock()
	defer tx.turn.Unlock()
	return classify(entsql.Conn{ExecQuerier: tx.sql}.Exec(ctx, query, args, result))
}

func (r router) Query(ctx context.Context, query string, args, result any) error {
	r.prepare(args)
	defer traceStatement(ctx, query)()
	conn, release := entsql.Conn{ExecQuerier: r.db.readPool}, func() {}
	if tx := txFrom(ctx); tx != nil {
		tx.turn.Lock()
		conn, release = entsql.Conn{ExecQuerier: tx.sql}, sync.OnceFunc(tx.turn.Unlock)
	}
	if err := conn.Query(ctx, query, args, result); err != nil {
		release()
		return classify(err)
	}
	rows := result.(*entsql.Rows) // Conn.Query accepts nothing else
	rows.ColumnScanner = heldRows{rows.ColumnScanner, release}
	return nil
}

// prepare counts the statement and gives its times the one form in which both databases compare them alike.
func (r router) prepare(args any) {
	r.db.statements.Add(1)
	values, _ := args.([]any)
	for i, value := range values {
		if t, ok := value.(time.Time); ok {
			values[i] = t.UTC().Truncate(time.Microsecond)
		}
	}
}

// heldRows keeps the transaction's turn until the rows are closed.
type heldRows struct {
	entsql.ColumnScanner
	release func()
}

func (h heldRows) Err() error { return classify(h.ColumnScanner.Err()) }

func (h heldRows) Close() error {
	defer h.release()
	return h.ColumnScanner.Close()
}
