package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"

	"github.com/lib/pq"
	"modernc.org/sqlite"
	sqlitecodes "modernc.org/sqlite/lib"

	"tenantry/internal/base/fault"
)

// classify turns a failure that a retry may cure into UNAVAILABLE, and leaves other errors as they are.
func classify(err error) error {
	if err != nil && transient(err) {
		return fault.Down("The database", err)
	}
	return err
}

// LostRace reports whether a write failed because another transaction took a unique value first, or each waited for
// a value of the other's.
func LostRace(err error) bool {
	const uniqueViolation, deadlock = "23505", "40P01"
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() == sqlitecodes.SQLITE_CONSTRAINT_UNIQUE
	}
	return pq.As(err, uniqueViolation, deadlock) != nil
}

// LostRow reports whether a write failed because another transaction deleted a row that it refers to. On SQLite, with
// its one writer, none can.
func LostRow(err error) bool {
	const foreignKeyViolation = "23503"
	return pq.As(err, foreignKeyViolation) != nil
}

func transient(err error) bool {
	if _, ok := errors.AsType[connectError](err); ok {
		return true
	}
	if e, ok := errors.AsType[*pq.Error](err); ok {
		const readOnlyServer, lockNotAvailable = "25006", "55P03"
		switch e.Code.Class() {
		case "08", "40", "53", "57", "58": // connection, deadlock, resources, shutdown, I/O
			return true
		}
		return e.Code == readOnlyServer || e.Code == lockNotAvailable
	}
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		switch e.Code() & 0xff {
		case sqlitecodes.SQLITE_BUSY, sqlitecodes.SQLITE_LOCKED, sqlitecodes.SQLITE_FULL,
			sqlitecodes.SQLITE_IOERR, sqlitecodes.SQLITE_INTERRUPT:
			return true
		}
		return false
	}
	if _, ok := errors.AsType[net.Error](err); ok {
		return true
	}
	for _, target := range []error{
		driver.ErrBadConn, sql.ErrConnDone, sql.ErrTxDone, io.EOF, io.ErrUnexpectedEOF,
		context.Canceled, context.DeadlineExceeded,
	} {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}
