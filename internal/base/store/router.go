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
	if txFrom(ctx) == nil {
		return errNoTransaction
	}
	conn, release, err := r.route(ctx, query, args)
	if err != nil {
		return err
	}
	defer release()
	defer traceStatement(ctx, query)()
	return classify(conn.Exec(ctx, query, args, result))
}

func (r router) Query(ctx context.Context, query string, args, result any) error {
	conn, release, err := r.route(ctx, query, args)
	if err != nil {
		return err
	}
	defer traceStatement(ctx, query)()
	if err := conn.Query(ctx, query, args, result); err != nil {
		release()
		return classify(err)
	}
	rows := result.(*entsql.Rows) // Conn.Query accepts nothing else
	rows.ColumnScanner = heldRows{rows.ColumnScanner, release}
	return nil
}

// route returns the connection for a statement, which is the statement's alone until release.
func (r router) route(ctx context.Context, query string, args any) (conn entsql.Conn, release func(), err error) {
	r.prepare(args)
	tx := txFrom(ctx)
	if tx == nil {
		return entsql.Conn{ExecQuerier: r.db.readPool}, func() {}, nil
	}
	if err := tx.flushFor(ctx, query); err != nil {
		return conn, nil, err
	}
	tx.turn.Lock()
	if conn.ExecQuerier, err = tx.connection(isWrite(query)); err != nil {
		tx.turn.Unlock()
		return conn, nil, err
	}
	return conn, sync.OnceFunc(tx.turn.Unlock), nil
}

// prepare counts the statement and gives its times the one form in which both databases compare them alike.
func (r router) prepare(args any) {
	r.db.statements.Add(1)
	values, _ := args.([]any)
	for i, value := range values {
		if t, ok := value.(time.Time); ok {
			values[i] = storedTime(t)
		}
	}
}

func storedTime(t time.Time) time.Time { return t.UTC().Truncate(time.Microsecond) }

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
