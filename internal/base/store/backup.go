package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Backup writes a consistent copy of the SQLite database to a new file, while servers go on writing. It migrates
// nothing, so a newer release can back up an older one's data.
func Backup(ctx context.Context, cfg Config, file string) error {
	if cfg.DatabaseURL != "" {
		return errors.New("backup copies a SQLite database. For PostgreSQL, use pg_dump or continuous archiving")
	}
	source, err := filepath.Abs(filepath.Join(cfg.DataDir, SQLiteFile))
	if err != nil {
		return err
	}
	if _, err := os.Stat(source); err != nil {
		return fmt.Errorf("--data-dir holds no database: %w", err)
	}
	if _, err := os.Lstat(file); err == nil {
		return fmt.Errorf("%s exists already, and backup overwrites nothing", file)
	}
	if file, err = filepath.Abs(file); err != nil {
		return err
	}

	// The copy takes its name only once it is whole and on the disk. Like the original, it is for its owner alone.
	part, err := os.CreateTemp(filepath.Dir(file), filepath.Base(file)+".*.part")
	if err != nil {
		return cannotWrite(file, err)
	}
	defer os.Remove(part.Name())
	if err := errors.Join(copySQLite(ctx, source, part.Name()), part.Sync(), part.Close()); err != nil {
		// Even to read, SQLite writes beside the database.
		return fmt.Errorf("copy %s to %s: %w", source, file, cmp.Or(PrepareFolder(cfg.DataDir), checkSQLiteFiles(source), err))
	}
	return os.Rename(part.Name(), file)
}

func copySQLite(ctx context.Context, source, target string) error {
	db, err := openSQLiteFile(source, "mode=rw")
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.ExecContext(ctx, "VACUUM INTO ?", target)
	return err
}
