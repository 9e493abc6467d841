package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"

	"github.com/lib/pq"
)

// pqConn is all that database/sql uses of a lib/pq connection.
type pqConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

// committedConn runs at READ COMMITTED whatever the server's default_transaction_isolation: at a stricter level, a
// statement that has waited for a row's lock fails. A session setting would not pass a pooler, so each transaction
// names its level, those of the job queue and of the migrations included.
type committedConn struct {
	pqConn
	// enclose gives a transaction to each statement that has none. Reads need none: alone, they see the same at any level.
	enclose bool
	inTx    bool
}

// encloseIfStrict sets enclose only where the default calls for it, since it costs two round trips.
func (c *committedConn) encloseIfStrict(ctx context.Context) error {
	rows, err := c.pqConn.QueryContext(ctx, "SHOW default_transaction_isolation", nil)
	if err != nil {
		return err
	}
	level := make([]driver.Value, 1)
	err = rows.Next(level)
	c.enclose = fmt.Sprintf("%s", level[0]) != "read committed"
	return errors.Join(err, rows.Close())
}

func (c *committedConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if options.Isolation == driver.IsolationLevel(sql.LevelDefault) {
		options.Isolation = driver.IsolationLevel(sql.LevelReadCommitted)
	}
	tx, err := c.pqConn.BeginTx(ctx, options)
	if err != nil {
		return nil, err
	}
	c.inTx = true
	return committedTx{tx, c}, nil
}

func (c *committedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if !c.enclose || c.inTx {
		return c.pqConn.ExecContext(ctx, query, args)
	}
	tx, err := c.BeginTx(context.WithoutCancel(ctx), driver.TxOptions{})
	if err != nil {
		return nil, err
	}
	result, err := c.pqConn.ExecContext(ctx, query, args)
	if err == nil {
		return result, tx.Commit()
	}
	const refusesTransaction = "25001" // as CREATE INDEX CONCURRENTLY does
	if tx.Rollback() == nil && pq.As(err, refusesTransaction) != nil {
		return c.pqConn.ExecContext(ctx, query, args)
	}
	return nil, err
}

func (c *committedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if !c.enclose || c.inTx {
		return c.pqConn.QueryContext(ctx, query, args)
	}
	tx, err := c.BeginTx(context.WithoutCancel(ctx), driver.TxOptions{})
	if err != nil {
		return nil, err
	}
	rows, err := c.pqConn.QueryContext(ctx, query, args)
	if err != nil {
		_ = tx.Rollback() // if it fails, lib/pq discards the connection
		return nil, err
	}
	return enclosedRows{rows, tx}, nil
}

type committedTx struct {
	driver.Tx
	conn *committedConn
}

func (tx committedTx) Commit() error {
	tx.conn.inTx = false
	return tx.Tx.Commit()
}

func (tx committedTx) Rollback() error {
	tx.conn.inTx = false
	return tx.Tx.Rollback()
}

// enclosedRows ends its statement's transaction when it is closed.
type enclosedRows struct {
	driver.Rows
	tx driver.Tx
}

func (r enclosedRows) Close() error {
	if err := r.Rows.Close(); err != nil {
		_ = r.tx.Rollback() // if it fails, lib/pq discards the connection
		return err
	}
	return r.tx.Commit()
}
