package store

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"time"

	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"
)

var errNoTransaction = errors.New("store: a write needs a transaction")

// Tx is a transaction. It travels in a context.
type Tx struct {
	db *DB
	// ctx bounds it: when that ends, it is rolled back.
	ctx      context.Context
	readOnly bool

	// turn lets one statement run at a time: resolvers run concurrently, and lib/pq refuses overlapping queries.
	turn sync.Mutex
	// sql is nil until it starts. leave then ends its turn at the database.
	sql   *sql.Tx
	leave func()

	holders  []Holder
	flushing sync.Mutex
}

type txKey struct{}

func txFrom(ctx context.Context) *Tx {
	tx, _ := ctx.Value(txKey{}).(*Tx)
	return tx
}

// Begin returns a transaction for writing, and a context in which every query joins it. It takes no connection until
// LockTree or its first write, and reads committed data until then. The caller must Commit or Rollback.
func (db *DB) Begin(ctx context.Context) (context.Context, *Tx, error) {
	if txFrom(ctx) != nil {
		// On SQLite it would wait forever for the one writing connection.
		return nil, nil, errors.New("store: a transaction is open already")
	}
	tx := &Tx{db: db, ctx: ctx}
	return context.WithValue(ctx, txKey{}, tx), tx, nil
}

// Updating the root's row locks its tree among replicas, on both databases. A change looks rows up by their keys, and
// PostgreSQL's default cost of a random read would have it go through a table of thousands instead.
const (
	sqliteLock   = `UPDATE accounts SET access_version = access_version WHERE id = $1`
	postgresLock = sqliteLock + ` RETURNING set_config('random_page_cost', '1.1', true)`
)

// LockTree waits for an account tree's turn, starts the transaction and takes the tree's lock. The transaction must
// have written nothing.
func (tx *Tx) LockTree(ctx context.Context, root uuid.UUID) error {
	tx.turn.Lock()
	defer tx.turn.Unlock()
	if tx.sql != nil {
		return errors.New("store: a transaction wrote before it locked its tree")
	}
	lock := postgresLock
	if tx.db.dialect == dialect.SQLite {
		lock = sqliteLock
	}
	defer traceStatement(ctx, lock)()
	if err := tx.start(root); err != nil {
		return err
	}
	tx.db.statements.Add(1)
	_, err := tx.sql.ExecContext(ctx, lock, root)
	return classify(err)
}

func (tx *Tx) start(tree uuid.UUID) error {
	leave, err := tx.db.awaitTurn(tx.ctx, tree)
	if err != nil {
		return err
	}
	if tx.sql, err = tx.db.writePool.BeginTx(tx.ctx, nil); err != nil {
		leave()
		return classify(err)
	}
	tx.leave = sync.OnceFunc(leave)
	return nil
}

// connection returns where a statement runs. It needs the turn.
func (tx *Tx) connection(writes bool) (entsql.ExecQuerier, error) {
	switch {
	case tx.sql != nil:
		return tx.sql, nil
	case !writes:
		return tx.db.readPool, nil
	}
	err := tx.start(uuid.Nil)
	return tx.sql, err
}

// Commit makes the transaction durable, without what its holders have not flushed. After UNAVAILABLE it is unknown
// whether it did.
func (tx *Tx) Commit() error {
	if tx.sql == nil {
		return nil
	}
	defer tx.leave()
	err := tx.sql.Commit()
	if deadline, ok := tx.ctx.Deadline(); err == nil && ok && !time.Now().Before(deadline) {
		// A commit that is cancelled while it waits for a synchronous standby reports success, yet a failover loses it.
		err = context.DeadlineExceeded
	}
	return classify(err)
}

// Rollback undoes the transaction. After Commit it does nothing.
func (tx *Tx) Rollback() {
	if tx.sql != nil {
		_ = tx.sql.Rollback() // a failed rollback discards the connection, which rolls back too
		tx.leave()
	}
}

// Savepoint runs fn and, if it fails, undoes only what fn wrote or gave to a holder. If it was fn that started the
// transaction, the tree's turn ends too, and it can start again.
func (tx *Tx) Savepoint(ctx context.Context, fn func() error) error {
	if tx.sql == nil {
		failure := fn()
		if failure != nil {
			tx.forgetHeld()
			tx.Rollback()
			tx.sql = nil
		}
		return failure
	}
	if err := tx.Flush(ctx); err != nil {
		return err
	}
	if err := exec(ctx, "SAVEPOINT step"); err != nil {
		return err
	}
	failure := fn()
	if failure != nil {
		tx.forgetHeld()
		if err := exec(ctx, "ROLLBACK TO SAVEPOINT step"); err != nil {
			return err
		}
	}
	if err := exec(ctx, "RELEASE SAVEPOINT step"); err != nil {
		return err
	}
	return failure
}

func exec(ctx context.Context, statement string) error {
	return WithSQLTx(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, statement)
		return err
	})
}

// InTx runs fn in a short transaction of its own, for data that belongs to no account. Changes inside an account go
// through package write.
func (db *DB) InTx(ctx context.Context, fn func(context.Context) error) error {
	ctx, tx, err := db.Begin(ctx)
	if err != nil {
		return err
	}
	if err := tx.start(uuid.Nil); err != nil {
		return err
	}
	defer tx.Rollback()
	if err := fn(ctx); err != nil {
		return err
	}
	return tx.Commit()
}

// InTxAside is InTx for bookkeeping on an account's rows, which a long change there may have locked. One at a time
// runs for each account, so that they cannot take every connection while they wait.
func (db *DB) InTxAside(ctx context.Context, accountID uuid.UUID, fn func(context.Context) error) error {
	leave, err := db.turns.asides.Enter(ctx, accountID)
	if err != nil {
		return err
	}
	defer leave()
	return db.InTx(ctx, fn)
}

// ReadCommitted runs fn on one consistent view of committed data, outside any transaction that ctx holds.
func (db *DB) ReadCommitted(ctx context.Context, fn func(context.Context) error) error {
	raw, err := db.readPool.BeginTx(ctx, &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return classify(err)
	}
	tx := &Tx{db: db, ctx: ctx, readOnly: true, sql: raw, leave: func() {}}
	defer tx.Rollback()
	return fn(context.WithValue(ctx, txKey{}, tx))
}

// WithoutTx returns a context whose queries do not join the transaction that ctx holds.
func WithoutTx(ctx context.Context) context.Context {
	return context.WithValue(ctx, txKey{}, (*Tx)(nil))
}

// WithSQLTx lends the context's transaction to code that writes its own SQL. No holder is flushed for it.
func WithSQLTx(ctx context.Context, fn func(*sql.Tx) error) error {
	tx := txFrom(ctx)
	if tx == nil {
		return errNoTransaction
	}
	tx.turn.Lock()
	defer tx.turn.Unlock()
	if _, err := tx.connection(true); err != nil {
		return err
	}
	return classify(fn(tx.sql))
}
