package store

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"time"
)

var errNoTransaction = errors.New("store: a write needs a transaction")

// Tx is an open transaction. It travels in a context.
type Tx struct {
	sql      *sql.Tx
	readOnly bool
	// deadline is that of the context that began it, if any.
	deadline time.Time
	// turn lets one statement run at a time: resolvers run concurrently, and lib/pq refuses overlapping queries.
	turn sync.Mutex
}

type txKey struct{}

func txFrom(ctx context.Context) *Tx {
	tx, _ := ctx.Value(txKey{}).(*Tx)
	return tx
}

// Begin opens a transaction for writing and returns a context in which every query joins it. Cancelling ctx rolls
// it back.
func (db *DB) Begin(ctx context.Context) (context.Context, *Tx, error) {
	if txFrom(ctx) != nil {
		// On SQLite it would wait forever for the one writing connection.
		return nil, nil, errors.New("store: a transaction is open already")
	}
	return begin(ctx, db.writePool, &sql.TxOptions{})
}

func begin(ctx context.Context, pool *sql.DB, options *sql.TxOptions) (context.Context, *Tx, error) {
	raw, err := pool.BeginTx(ctx, options)
	if err != nil {
		return nil, nil, classify(err)
	}
	tx := &Tx{sql: raw, readOnly: options.ReadOnly}
	tx.deadline, _ = ctx.Deadline()
	return context.WithValue(ctx, txKey{}, tx), tx, nil
}

// Commit makes the transaction durable. After UNAVAILABLE it is unknown whether it did.
func (tx *Tx) Commit() error {
	err := tx.sql.Commit()
	if err == nil && !tx.deadline.IsZero() && !time.Now().Before(tx.deadline) {
		// A commit that is cancelled while it waits for a synchronous standby reports success, yet a failover loses it.
		err = context.DeadlineExceeded
	}
	return classify(err)
}

// Rollback undoes the transaction. After Commit it does nothing.
func (tx *Tx) Rollback() {
	_ = tx.sql.Rollback() // a failed rollback discards the connection, which rolls back too
}

// Savepoint runs fn and, if it fails, undoes only what fn wrote.
func (tx *Tx) Savepoint(ctx context.Context, fn func() error) error {
	if err := tx.exec(ctx, "SAVEPOINT step"); err != nil {
		return err
	}
	failure := fn()
	if failure != nil {
		if err := tx.exec(ctx, "ROLLBACK TO SAVEPOINT step"); err != nil {
			return err
		}
	}
	if err := tx.exec(ctx, "RELEASE SAVEPOINT step"); err != nil {
		return err
	}
	return failure
}

func (tx *Tx) exec(ctx context.Context, statement string) error {
	tx.turn.Lock()
	defer tx.turn.Unlock()
	_, err := tx.sql.ExecContext(ctx, statement)
	return classify(err)
}

// InTx runs fn in a transaction of its own, for data that belongs to no account. Changes inside an account go
// through package write.
func (db *DB) InTx(ctx context.Context, fn func(context.Context) error) error {
	ctx, tx, err := db.Begin(ctx)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := fn(ctx); err != nil {
		return err
	}
	return tx.Commit()
}

// ReadCommitted runs fn on one consistent view of committed data, outside any transaction that ctx holds.
func (db *DB) ReadCommitted(ctx context.Context, fn func(context.Context) error) error {
	ctx, tx, err := begin(ctx, db.readPool, &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	return fn(ctx)
}

// WithoutTx returns a context whose queries do not join the transaction that ctx holds.
func WithoutTx(ctx context.Context) context.Context {
	return context.WithValue(ctx, txKey{}, (*Tx)(nil))
}

// WithSQLTx lends the context's transaction to a library that writes its own SQL.
func WithSQLTx(ctx context.Context, fn func(*sql.Tx) error) error {
	tx := txFrom(ctx)
	if tx == nil {
		return errNoTransaction
	}
	tx.turn.Lock()
	defer tx.turn.Unlock()
	return classify(fn(tx.sql))
}
