package store

import (
	"context"
	"encoding/binary"
	"fmt"
	"strings"
	"time"

	"entgo.io/ent/dialect"
	"github.com/google/uuid"
)

const (
	// A replica whose copy of an account is older than the log loads the account whole.
	accessChangeLife    = 24 * time.Hour
	webhookDeliveryLife = 30 * 24 * time.Hour
	idleLineLife        = 24 * time.Hour
	// A retired signing key outlasts every session that began under it, whose ID token a sign-out may bring back.
	retiredKeyLife = 31 * 24 * time.Hour
	// A usage event is kept to recognise its repeat. The monthly totals do not depend on it.
	usageEventLife = 400 * 24 * time.Hour
	// sweepBatch keeps each delete short, since on SQLite every other write waits for it.
	sweepBatch = 500
)

// Sweep deletes the rows that have run out by now, and tells swept how many from which table. Nothing depends on it
// for being right, and replicas may run it at the same time. An auditLife of 0 keeps the audit log.
func (db *DB) Sweep(ctx context.Context, now time.Time, auditLife time.Duration, swept func(table string, rows int64)) error {
	now = storedTime(now)
	sweeps := []sweep{
		{"challenges", "expires_at <= $1", now},
		{"address_changes", "expires_at <= $1", now},
		{"credentials", "kind IN ('session', 'view_as') AND expires_at <= $1", now}, // an expired API key stays listed
		{"authorization_codes", "expires_at <= $1", now},
		{"signing_keys", "retires_at <= $1", now.Add(-retiredKeyLife)},
		{"idempotency_records", "expires_at <= $1", now},
		{"rate_windows", "expires_at <= $1", now},
		{"access_changes", "created_at <= $1", now.Add(-accessChangeLife)},
		{"webhook_deliveries", "id < $1 AND status <> 'PENDING'", firstIDAt(now.Add(-webhookDeliveryLife))},
		{"event_batches", "created_at <= $1", now.Add(-FeedLife)},
		{"platform_events", "created_at <= $1", now.Add(-FeedLife)},
		{"job_lines", "used_at <= $1 AND id NOT IN (SELECT line FROM waiting_jobs)", now.Add(-idleLineLife)},
		{"usage_events", "created_at <= $1", now.Add(-usageEventLife)},
	}
	if auditLife > 0 {
		sweeps = append(sweeps, sweep{"audit_events", "created_at <= $1", now.Add(-auditLife)})
	}
	for _, s := range sweeps {
		for more := true; more; {
			rows, err := s.deleteBatch(ctx, db)
			if err != nil {
				return fmt.Errorf("sweep %s: %w", s.table, err)
			}
			swept(s.table, rows)
			more = rows == sweepBatch
		}
	}
	return nil
}

type sweep struct {
	table, condition string
	bound            fmt.Stringer // a time or an id
}

// deleteBatch searches on a reading connection, so that a sweep with nothing to do never waits for a writer.
func (s sweep) deleteBatch(ctx context.Context, db *DB) (int64, error) {
	rows, err := db.readPool.QueryContext(ctx, fmt.Sprintf("SELECT id FROM %s WHERE %s LIMIT %d", s.table, s.condition, sweepBatch), s.bound)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	args, places := []any{s.bound}, []string{}
	for rows.Next() {
		var id string
		if err := rows.Scan(&id); err != nil {
			return 0, err
		}
		args = append(args, id)
		places = append(places, fmt.Sprint("$", len(args)))
	}
	if err := rows.Err(); err != nil || len(places) == 0 {
		return 0, err
	}
	// The condition is repeated because a rate window may have been opened anew since.
	found := strings.Join(places, ",")
	if db.dialect == dialect.Postgres {
		// While it waited for a row that a long change has, it would hold other accounts' rows.
		found = fmt.Sprintf("SELECT id FROM %s WHERE id IN (%s) FOR UPDATE SKIP LOCKED", s.table, found)
	}
	statement := fmt.Sprintf("DELETE FROM %s WHERE %s AND id IN (%s)", s.table, s.condition, found)
	result, err := db.writePool.ExecContext(ctx, statement, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// firstIDAt returns the lowest UUIDv7 of an instant, by which the primary key finds older rows.
func firstIDAt(t time.Time) (id uuid.UUID) {
	binary.BigEndian.PutUint64(id[:], uint64(max(0, t.UnixMilli()))<<16)
	return id
}
