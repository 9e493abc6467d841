package store

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/google/uuid"
	"github.com/pressly/goose/v3"

	"tenantry/internal/base/valid"
)

// refoldKeys is migration 4, on both databases. It takes the accents out of the keys by which text is searched and
// sorted, which SQL cannot do.
func refoldKeys() *goose.Migration {
	return goose.NewGoMigration(4, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
		for _, c := range []keyColumn{
			{"accounts", "sort_name", valid.SortKey},
			{"applications", "sort_name", valid.SortKey},
			{"resources", "sort_name", valid.SortKey},
			{"roles", "search_name", valid.SortKey},
			{"memberships", "sort_first_name", valid.SortKey},
			{"memberships", "sort_last_name", valid.SortKey},
			{"memberships", "sort_email", valid.EmailSortKey},
		} {
			if err := c.refold(ctx, tx); err != nil {
				return fmt.Errorf("%s.%s: %w", c.table, c.column, err)
			}
		}
		return nil
	}}, nil)
}

type keyColumn struct {
	table, column string
	fold          func(string) string
}

func (c keyColumn) refold(ctx context.Context, tx *sql.Tx) error {
	update := fmt.Sprintf("UPDATE %s SET %s = $1 WHERE id = $2", c.table, c.column)
	for after := uuid.Nil; ; {
		changed, last, err := c.nextPage(ctx, tx, after)
		if err != nil || last == after {
			return err
		}
		for id, key := range changed {
			if _, err := tx.ExecContext(ctx, update, key, id); err != nil {
				return err
			}
		}
		after = last
	}
}

// nextPage reads some rows after an id, and returns the new key of each whose key changes.
func (c keyColumn) nextPage(ctx context.Context, tx *sql.Tx, after uuid.UUID) (changed map[uuid.UUID]string, last uuid.UUID, err error) {
	rows, err := tx.QueryContext(ctx, fmt.Sprintf("SELECT id, %s FROM %s WHERE id > $1 ORDER BY id LIMIT 5000", c.column, c.table), after)
	if err != nil {
		return nil, after, err
	}
	defer rows.Close()
	changed, last = map[uuid.UUID]string{}, after
	for rows.Next() {
		var stored string
		if err := rows.Scan(&last, &stored); err != nil {
			return nil, after, err
		}
		if key := c.fold(stored); key != stored {
			changed[last] = key
		}
	}
	return changed, last, rows.Err()
}
