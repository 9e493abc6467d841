package store

import (
	"context"
	"errors"
	"strings"

	atlasmigrate "ariga.io/atlas/sql/migrate"
	atlas "ariga.io/atlas/sql/schema"
	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
	"entgo.io/ent/dialect/sql/schema"

	"tenantry/ent/migrate"
)

// Drift returns the statements that would take this migrated database to what ent/schema describes: the draft of
// the next migration. It changes nothing, and is empty when the migrations are complete.
func (db *DB) Drift(ctx context.Context) ([]string, error) {
	var statements []string
	capture := func(schema.Applier) schema.Applier {
		return schema.ApplyFunc(func(_ context.Context, _ dialect.ExecQuerier, plan *atlasmigrate.Plan) error {
			for _, change := range plan.Changes {
				statements = append(statements, change.Cmd+";")
			}
			return nil
		})
	}
	differ, err := schema.NewMigrate(entsql.OpenDB(db.dialect, db.writePool),
		schema.WithDropColumn(true), schema.WithDropIndex(true),
		schema.WithDiffHook(db.collateSortColumns), schema.WithApplyHook(capture))
	if err != nil {
		return nil, err
	}
	if err := differ.Create(ctx, migrate.Tables...); err != nil && !errors.Is(err, atlasmigrate.ErrNoPlan) {
		return nil, err
	}
	return statements, nil
}

// collateSortColumns makes PostgreSQL order sort_* columns by code point, as SQLite does, whatever its locale.
func (db *DB) collateSortColumns(next schema.Differ) schema.Differ {
	return schema.DiffFunc(func(current, desired *atlas.Schema) ([]atlas.Change, error) {
		for _, table := range desired.Tables {
			for _, column := range table.Columns {
				if db.dialect == dialect.Postgres && strings.HasPrefix(column.Name, "sort_") {
					column.SetCollation("C")
				}
			}
		}
		return next.Diff(current, desired)
	})
}
