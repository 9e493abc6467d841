package operations

import (
	"database/sql"
	"testing"
)

// count counts the rows of a table, which a WHERE clause may follow.
func count(t *testing.T, db *sql.DB, from string) (n int) {
	t.Helper()
	if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM "+from).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}
