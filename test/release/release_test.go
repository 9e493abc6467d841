// Package release holds each release to its promises. testdata has a folder for each, which is never edited.
package release

import (
	"crypto/sha256"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tenantry/internal/base/store"
	. "tenantry/test/harness"
)

// record is what a release's database must still answer.
type record struct {
	Now time.Time
	// Rows counts the rows of each table.
	Rows      map[string]int
	Exchanges []exchange
	// Link is an unused sign-in link's token. Queued is the address of an invitation that had not gone out.
	Link, Queued string
}

type exchange struct {
	Token, Query string
	Answer       json.RawMessage
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func dialectOf(data store.Config) string {
	if data.DatabaseURL != "" {
		return "postgres"
	}
	return "sqlite"
}

func eachRelease(t *testing.T, test func(t *testing.T, folder string)) {
	folders := must(filepath.Glob("testdata/*"))
	Equal(t, "a release is recorded", len(folders) > 0, true)
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) { test(t, folder) })
	}
}

func countRows(t *testing.T, db *sql.DB, table string) (n int) {
	if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM "+table).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}

// restore fills a new database as a release left it.
func restore(t *testing.T, folder string) (data store.Config, db *sql.DB, recorded record) {
	data = NewStore(t)
	base, db := filepath.Join(folder, dialectOf(data)), OpenSQL(t, data)
	must(db.ExecContext(t.Context(), string(must(os.ReadFile(base+".sql")))))
	must(0, json.Unmarshal(must(os.ReadFile(base+".json")), &recorded))
	return data, db, recorded
}

func TestAReleasedDatabaseOpensWhole(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, folder string) {
		data, db, want := restore(t, folder)

		migrated := must(store.Open(t.Context(), data))
		Equal(t, "drift from the entities", must(migrated.Drift(t.Context())), []string(nil))
		must(0, migrated.Close())
		for table, rows := range want.Rows {
			Equal(t, "rows in "+table, countRows(t, db, table), rows)
		}

		// The queue follows the real clock, which on this machine may be behind the recording's.
		must(db.ExecContext(t.Context(), `UPDATE river_job SET scheduled_at = '2000-01-01 00:00:00'`))
		s := StartOn(t, data, want.Now)
		for _, e := range want.Exchanges {
			Equal(t, e.Query, s.Client(e.Token).Do(e.Query, nil).Data, ParseResult(t, string(e.Answer)).Data)
		}
		s.Accept(Mail{Token: want.Link}).CreateAccount("Written after the upgrade")
		s.Accept(s.NextMail(want.Queued, "invited"))
	})
}

// migrationSums lists each migration file with its checksum.
func migrationSums(t *testing.T) (lines string) {
	root := Path(t, "internal/base/store/migrations")
	for _, file := range must(filepath.Glob(root + "/*/*.sql")) {
		lines += fmt.Sprintf("%x  %s\n", sha256.Sum256(must(os.ReadFile(file))), filepath.ToSlash(must(filepath.Rel(root, file))))
	}
	return lines
}

func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, folder string) {
		for line := range strings.Lines(string(must(os.ReadFile(folder + "/migrations.sha256")))) {
			if !strings.Contains(migrationSums(t), line) {
				t.Errorf("this migration was edited or removed; add a new one instead: %s", line)
			}
		}
	})
}

func TestReleasedRoutesStillExist(t *testing.T) {
	t.Parallel()
	visitor := Start(t).Client("")
	// A route whose feature is not set up answers 404, but still refuses a method that it does not take.
	exists := func(route string) bool {
		return visitor.Send("GET", route, "").Status != 404 || visitor.Send("PATCH", route, "").Status != 404
	}
	Equal(t, "an unknown route exists", exists("/nowhere"), false)
	eachRelease(t, func(t *testing.T, folder string) {
		for route := range strings.FieldsSeq(string(must(os.ReadFile(folder + "/routes.txt")))) {
			if !exists(route) {
				t.Errorf("%s is gone", route)
			}
		}
	})
}
