package store

import (
	"context"
	"database/sql"
	"time"
)

// Ent cannot return the columns of an upsert.
const joinLine = `INSERT INTO job_lines (id, queued, used_at) VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET
	queued = job_lines.queued + excluded.queued, used_at = excluded.used_at RETURNING queued`

// JoinLine counts more jobs in a line, which stays locked for the context's transaction, and returns its count before.
func (db *DB) JoinLine(ctx context.Context, id string, jobs int) (before int, err error) {
	db.statements.Add(1)
	var after int
	err = WithSQLTx(ctx, func(tx *sql.Tx) error {
		return tx.QueryRowContext(ctx, joinLine, id, jobs, storedTime(time.Now())).Scan(&after)
	})
	return after - jobs, err
}
