// Command draft prints the next migration for one dialect: the difference between the committed migrations and
// ent/schema. Its argument is the URL of an empty PostgreSQL database; without one it drafts for SQLite.
package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"tenantry/internal/base/store"
)

func main() {
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "draft:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "tenantry-draft")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	cfg := store.Config{DataDir: dir}
	if len(os.Args) > 1 {
		cfg.DatabaseURL = os.Args[1]
	}
	db, err := store.Open(ctx, cfg)
	if err != nil {
		return err
	}
	defer db.Close()
	statements, err := db.Drift(ctx)
	if err != nil {
		return err
	}
	fmt.Println("-- +goose Up\n" + strings.Join(statements, "\n"))
	return nil
}
