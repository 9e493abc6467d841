package store

import (
	"context"
	"database/sql"
	"time"

	"tenantry/ent"
)

// Ent cannot return the columns of an upsert.
const countUse = `INSERT INTO rate_windows (id, uses, expires_at) VALUES ($1, 1, $2) ON CONFLICT (id) DO UPDATE SET
	uses = CASE WHEN rate_windows.expires_at > $3 THEN rate_windows.uses + 1 ELSE 1 END,
	expires_at = CASE WHEN rate_windows.expires_at > $3 THEN rate_windows.expires_at ELSE excluded.expires_at END
	RETURNING uses, expires_at`

// RateWindow is the uses of one rate limit until an instant.
type RateWindow struct {
	Uses   int
	EndsAt time.Time
}

// CountUse adds a use to a window in the context's transaction, and opens one of this length if none is open.
func (db *DB) CountUse(ctx context.Context, id string, now time.Time, length time.Duration) (window RateWindow, err error) {
	db.statements.Add(1)
	now = storedTime(now)
	err = WithSQLTx(ctx, func(tx *sql.Tx) error {
		return tx.QueryRowContext(ctx, countUse, id, now.Add(length), now).Scan(&window.Uses, &window.EndsAt)
	})
	return window, err
}

// SaveWindows stores windows as they are, in the context's transaction. Nobody else may be counting in them.
func SaveWindows(ctx context.Context, windows []*ent.RateWindow) error {
	return layoutOf[ent.RateWindow]().upsert().run(ctx, valuesOf(windows))
}
