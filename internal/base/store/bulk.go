package store

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"entgo.io/ent/dialect"
)

const (
	// bulkRows bounds the memory that one statement takes.
	bulkRows = 5000
	// replanRows is how many new rows it takes to make a plan for a small table a bad one.
	replanRows = 500
)

// bulk is one write to many rows. PostgreSQL gets an array for each column. SQLite, which has no round trips, runs a
// prepared statement for each row.
type bulk struct {
	postgres, sqlite string
	columns          []column
}

// list joins a text for each column, in which {name}, {type} and {n} stand for its name, type and place from 1.
func list(columns []column, pattern string) string {
	parts := make([]string, len(columns))
	for i, c := range columns {
		part := strings.ReplaceAll(pattern, "{name}", `"`+c.name+`"`)
		parts[i] = strings.ReplaceAll(strings.ReplaceAll(part, "{type}", c.postgresType), "{n}", strconv.Itoa(i+1))
	}
	return strings.Join(parts, ", ")
}

func unnest(columns []column) string {
	return fmt.Sprintf("unnest(%s) AS given (%s)", list(columns, "${n}::{type}[]"), list(columns, "{name}"))
}

func (l *layout) insertion(onConflict string) bulk {
	into := fmt.Sprintf("INSERT INTO %s (%s) ", l.table, list(l.columns, "{name}"))
	return bulk{into + "SELECT * FROM " + unnest(l.columns) + onConflict, into + "VALUES (" + list(l.columns, "?") + ")" + onConflict, l.columns}
}

func (l *layout) upsert() bulk {
	return l.insertion(" ON CONFLICT (id) DO UPDATE SET " + list(l.columns[1:], "{name} = excluded.{name}"))
}

func (l *layout) update(changed columnSet) bulk {
	var set []column
	for i, c := range l.columns {
		if changed&(1<<i) != 0 {
			set = append(set, c)
		}
	}
	given := append(slices.Clone(set), l.column(idColumn))
	return bulk{
		fmt.Sprintf("UPDATE %s AS stored SET %s FROM %s WHERE stored.id = given.id", l.table, list(set, "{name} = given.{name}"), unnest(given)),
		fmt.Sprintf("UPDATE %s SET %s WHERE id = ?", l.table, list(set, "{name} = ?")),
		given,
	}
}

func (l *layout) deletion() bulk {
	from := "DELETE FROM " + l.table
	return bulk{from + " WHERE id = ANY ($1::uuid[])", from + " WHERE id = ?", []column{l.column(idColumn)}}
}

func (b bulk) run(ctx context.Context, rows []reflect.Value) error {
	if len(rows) == 0 {
		return nil
	}
	return WithSQLTx(ctx, func(tx *sql.Tx) error {
		db := txFrom(ctx).db
		statement, send := b.postgres, b.sendArrays
		if db.dialect == dialect.SQLite {
			statement, send = b.sqlite, b.sendEach
		}
		defer traceStatement(ctx, statement)()
		for chunk := range slices.Chunk(rows, bulkRows) {
			db.statements.Add(1)
			if err := send(ctx, tx, chunk); err != nil {
				return err
			}
		}
		return nil
	})
}

func (b bulk) sendEach(ctx context.Context, tx *sql.Tx, rows []reflect.Value) error {
	statement, err := tx.PrepareContext(ctx, b.sqlite)
	if err != nil {
		return err
	}
	defer statement.Close()
	values := make([]any, len(b.columns))
	for _, row := range rows {
		for i, c := range b.columns {
			values[i] = c.valueIn(row)
		}
		// Watching the context would cost a goroutine for each row. Cancelling still ends the transaction.
		if _, err := statement.Exec(values...); err != nil {
			return err
		}
	}
	return nil
}

func (b bulk) sendArrays(ctx context.Context, tx *sql.Tx, rows []reflect.Value) error {
	if len(rows) >= replanRows {
		// A connection keeps its plans for checking foreign keys. One made while a table was small reads all of it,
		// for each row, though this transaction may just have filled it.
		if _, err := tx.ExecContext(ctx, "DISCARD PLANS"); err != nil {
			return err
		}
	}
	arrays := make([]any, len(b.columns))
	var text []byte
	for i, c := range b.columns {
		text = text[:0]
		for _, row := range rows {
			text = c.appendElement(append(text, ','), row)
		}
		text[0] = '{'
		arrays[i] = string(append(text, '}'))
	}
	_, err := tx.ExecContext(ctx, b.postgres, arrays...)
	return err
}

// appendElement writes a row's value as an element of a PostgreSQL array.
func (c column) appendElement(text []byte, row reflect.Value) []byte {
	switch value := c.valueIn(row).(type) {
	case string:
		text = append(text, '"')
		for _, b := range []byte(value) {
			if b == '"' || b == '\\' {
				text = append(text, '\\')
			}
			text = append(text, b)
		}
		return append(text, '"')
	case bool:
		return strconv.AppendBool(text, value)
	case int64:
		return strconv.AppendInt(text, value, 10)
	case time.Time:
		return value.AppendFormat(text, time.RFC3339Nano)
	default:
		return append(text, "NULL"...)
	}
}
