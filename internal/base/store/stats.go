package store

import (
	"context"
	"database/sql"
)

// Pools returns the pools of connections by name, for their statistics.
func (db *DB) Pools() map[string]*sql.DB {
	return map[string]*sql.DB{"read": db.readPool, "write": db.writePool}
}

// UnfinishedJobs counts the jobs that are waiting, running or to be tried again, by queue.
func (db *DB) UnfinishedJobs(ctx context.Context) (map[string]int, error) {
	rows, err := db.readPool.QueryContext(ctx,
		`SELECT queue, count(*) FROM river_job WHERE state IN ('available', 'running', 'retryable', 'scheduled') GROUP BY queue
		UNION ALL SELECT queue, count(*) FROM waiting_jobs GROUP BY queue`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	counts := map[string]int{}
	for rows.Next() {
		var queue string
		var count int
		if err := rows.Scan(&queue, &count); err != nil {
			return nil, err
		}
		counts[queue] += count
	}
	return counts, rows.Err()
}
