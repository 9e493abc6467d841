package store

import (
	"context"
	"database/sql"
	"fmt"

	"entgo.io/ent/dialect"
)

// ForgetJobs deletes, in the context's transaction, the jobs that are for a user or an address, whatever their state,
// and clears the errors of others that quote the address. A job names those as `userId` and `email`, and one of
// release 1 also as `inviter` or `message.To`.
func (db *DB) ForgetJobs(ctx context.Context, userIDOrAddress string) error {
	waitingArgs, quotes := "args", "instr(lower(json(errors)), $1) > 0"
	if db.dialect == dialect.Postgres {
		waitingArgs, quotes = "args::jsonb", "strpos(lower(errors::text), $1) > 0"
	}
	const names = `$1 IN (%[1]s->>'userId', %[1]s->>'email', %[1]s->>'inviter', %[1]s->'message'->>'To')`
	return WithSQLTx(ctx, func(tx *sql.Tx) error {
		// In this order, a job that is let in from its line is found in one place or the other.
		for _, statement := range []string{
			"DELETE FROM waiting_jobs WHERE " + fmt.Sprintf(names, waitingArgs),
			"DELETE FROM river_job WHERE " + fmt.Sprintf(names, "args"),
			"UPDATE river_job SET errors = NULL WHERE errors IS NOT NULL AND " + quotes,
		} {
			if _, err := tx.ExecContext(ctx, statement, userIDOrAddress); err != nil {
				return err
			}
		}
		return nil
	})
}
