package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// PrepareFolder makes a folder if need be, and proves that files can be made in it.
func PrepareFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return cannotWrite(dir, err)
	}
	probe, err := os.CreateTemp(dir, ".probe-")
	if err != nil {
		return cannotWrite(dir, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// checkSQLiteFiles says which of a database's files cannot be written, and why. SQLite would say neither, or open
// the database for reading and fail at the first change.
func checkSQLiteFiles(path string) error {
	for _, file := range []string{path, path + "-wal", path + "-shm", path + ".lock"} {
		info, err := os.Stat(file)
		if err == nil && info.IsDir() {
			err = errors.New("it is a directory")
		} else if err == nil {
			err = mayWrite(file)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return cannotWrite(file, err)
		}
	}
	return nil
}

func cannotWrite(path string, err error) error {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return fmt.Errorf("cannot write to %s: %w", path, causeOf(err))
}

// causeOf strips the operation and the path from a file's error.
func causeOf(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}
