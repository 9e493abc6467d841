package store

import (
	"context"
	"sync/atomic"

	"entgo.io/ent/dialect"
	"github.com/google/uuid"
	"golang.org/x/sync/semaphore"
)

// turns orders the transactions that write. They wait here, in memory, so that waiting takes no connection.
//
// A tree's change passes three queues, each first come, first served: that of its tree, that of all trees, and that
// for a connection. A short transaction, such as a sign-in, joins only the last. So trees take turns however many
// changes each has waiting. On PostgreSQL they leave some connections free, and on SQLite a sign-in waits for at most
// one of them.
type turns struct {
	byTree, asides     Lines
	trees, connections *semaphore.Weighted
	waiting            atomic.Int64
}

func newTurns(connections int) *turns {
	forTrees := max(1, connections*4/5)
	return &turns{trees: semaphore.NewWeighted(int64(forTrees)), connections: semaphore.NewWeighted(int64(connections))}
}

// awaitTurn waits until a transaction may take a connection. tree is uuid.Nil for a short one.
func (db *DB) awaitTurn(ctx context.Context, tree uuid.UUID) (leave func(), err error) {
	t := db.turns
	t.waiting.Add(1)
	defer t.waiting.Add(-1)
	if tree == uuid.Nil {
		return acquire(ctx, t.connections, func() {})
	}
	if leave, err = t.byTree.Enter(ctx, tree); err != nil {
		return nil, err
	}
	for _, queue := range []*semaphore.Weighted{t.trees, t.connections} {
		if leave, err = acquire(ctx, queue, leave); err != nil {
			return nil, err
		}
	}
	if db.dialect == dialect.SQLite {
		db.yieldToJobQueue(ctx)
	}
	return leave, nil
}

// acquire takes a place in a queue, and returns what gives up that place and then the earlier ones.
func acquire(ctx context.Context, queue *semaphore.Weighted, leaveEarlier func()) (leave func(), err error) {
	if err := queue.Acquire(ctx, 1); err != nil {
		leaveEarlier()
		return nil, classify(err)
	}
	return func() {
		queue.Release(1)
		leaveEarlier()
	}, nil
}

// yieldToJobQueue lets the job queue's own statements, which take no turn, use SQLite's connection first: a sign-in
// mail waits for one. The pool picks among its waiters by chance, and is idle only once it has none.
func (db *DB) yieldToJobQueue(ctx context.Context) {
	const mostYields = 16
	for i := 0; i < mostYields && db.writePool.Stats().InUse > 0; i++ {
		if conn, err := db.writePool.Conn(ctx); err == nil {
			_ = conn.Close() // hands it to the next waiter
		}
	}
}

// Waiting counts the transactions that wait for their turn in this process.
func (db *DB) Waiting() int64 { return db.turns.waiting.Load() }
