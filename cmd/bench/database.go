package main

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"tenantry/internal/base/store"
)

// describe names the database, with the settings that bear on the figures.
func (b *bench) describe(ctx context.Context) (string, error) {
	if b.postgres == "" {
		return "SQLite", nil
	}
	db, err := sql.Open("postgres", b.postgres)
	if err != nil {
		return "", err
	}
	defer db.Close()
	var title string
	err = db.QueryRowContext(ctx, `SELECT format('PostgreSQL %s, fsync %s, shared_buffers %s',
		split_part(current_setting('server_version'), ' ', 1), current_setting('fsync'), current_setting('shared_buffers'))`).Scan(&title)
	if err != nil {
		return "", fmt.Errorf("--postgres: %w", err)
	}
	return title, nil
}

// newStore returns an empty database, which is removed at clean-up.
func (b *bench) newStore(ctx context.Context) (cfg store.Config, err error) {
	cfg.DatabaseConns = 20
	if cfg.DataDir, err = os.MkdirTemp(b.dir, "data-"); err != nil {
		return cfg, err
	}
	b.later(func() error { return os.RemoveAll(cfg.DataDir) })
	if b.postgres == "" {
		return cfg, nil
	}
	address, err := url.Parse(b.postgres)
	if err != nil {
		return cfg, errors.New("--postgres must be a URL that starts with postgres://") // the URL may hold a password
	}
	name := "bench_" + strings.ToLower(rand.Text())
	if err := execute(ctx, b.postgres, "CREATE DATABASE "+name); err != nil {
		return cfg, err
	}
	b.later(func() error {
		return execute(context.WithoutCancel(ctx), b.postgres, "DROP DATABASE "+name+" WITH (FORCE)")
	})
	address.Path = "/" + name
	cfg.DatabaseURL = address.String()
	return cfg, nil
}

// settle does now the work that PostgreSQL would do in the background after a bulk load, during someone's round.
func settle(ctx context.Context, databaseURL string) error {
	if databaseURL == "" {
		return nil
	}
	return execute(ctx, databaseURL, "VACUUM ANALYZE", "CHECKPOINT")
}

func execute(ctx context.Context, databaseURL string, statements ...string) error {
	db, err := sql.Open("postgres", databaseURL)
	if err != nil {
		return err
	}
	defer db.Close()
	for _, statement := range statements {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}
