package store

import (
	"context"
	"slices"
	"strings"
)

// Holder keeps part of a transaction in memory: rows that it has read, and writes that it holds back so as to make
// many with one statement. Other code need not know of it. The transaction flushes it before any statement that
// could tell the difference, and has it forget before any that could make it wrong.
type Holder interface {
	// Tables names the tables whose rows it keeps, or on which its writes depend.
	Tables() []string
	// Flush writes what is held back. Its own statements flush no holder.
	Flush(context.Context) error
	// Forget drops all that it keeps.
	Forget()
}

// Holding returns the holder of a type in the context's transaction, made by create on first use. Only the goroutine
// that changes things may call it.
func Holding[H Holder](ctx context.Context, create func() H) H {
	tx := txFrom(ctx)
	for _, holder := range tx.holders {
		if found, ok := holder.(H); ok {
			return found
		}
	}
	created := create()
	tx.holders = append(tx.holders, created)
	return created
}

type unheldKey struct{}

// Unheld returns a context whose statements flush no holder. It is for those that cannot concern what is held, such
// as a holder's read of what it does not have yet.
func Unheld(ctx context.Context) context.Context { return context.WithValue(ctx, unheldKey{}, true) }

// Flush writes all that the holders hold back, in the order in which they were made.
func (tx *Tx) Flush(ctx context.Context) error {
	for _, holder := range tx.holders {
		if err := holder.Flush(Unheld(ctx)); err != nil {
			return err
		}
	}
	return nil
}

// flushFor flushes the holders whose tables a statement names. A delete may cascade, and so concerns them all.
func (tx *Tx) flushFor(ctx context.Context, statement string) error {
	if len(tx.holders) == 0 || ctx.Value(unheldKey{}) != nil {
		return nil
	}
	tx.flushing.Lock()
	defer tx.flushing.Unlock()
	named := func(table string) bool { return strings.Contains(statement, table) }
	for _, holder := range tx.holders {
		if !strings.HasPrefix(statement, "DELETE") && !slices.ContainsFunc(holder.Tables(), named) {
			continue
		}
		if err := holder.Flush(Unheld(ctx)); err != nil {
			return err
		}
		if isWrite(statement) {
			holder.Forget()
		}
	}
	return nil
}

func (tx *Tx) forgetHeld() {
	for _, holder := range tx.holders {
		holder.Forget()
	}
}

func isWrite(statement string) bool { return !strings.HasPrefix(statement, "SELECT") }
