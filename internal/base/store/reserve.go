package store

import (
	"context"

	"tenantry/ent"
)

// ReserveAddresses keeps other transactions from creating these users' addresses until the context's has ended, and
// creates none itself. It takes them in their order, and skips those that exist.
func ReserveAddresses(ctx context.Context, people []*ent.User) error {
	// An insert waits for the transaction that last inserted its unique value, even if that has deleted the row again.
	table, rows := layoutOf[ent.User](), valuesOf(people)
	if err := table.insertion(" ON CONFLICT DO NOTHING").run(ctx, rows); err != nil {
		return err
	}
	return table.deletion().run(ctx, rows)
}
