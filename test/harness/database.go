package harness

import (
	"context"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"strings"
	"testing"

	"tenantry/internal/base/store"
)

// PostgresVariable names the variable that moves the suite to PostgreSQL.
const PostgresVariable = "TENANTRY_TEST_POSTGRES"

// NewStore returns the settings of an empty database that is removed when the test ends.
func NewStore(t testing.TB) store.Config {
	t.Helper()
	cfg := store.Config{DataDir: t.TempDir()}
	server := os.Getenv(PostgresVariable)
	if server == "" {
		return cfg
	}
	address, err := url.Parse(server)
	if err != nil {
		t.Fatalf("%s: %v", PostgresVariable, err)
	}
	name := "test_" + strings.ToLower(rand.Text())
	administer(t, server, "CREATE DATABASE "+name)
	t.Cleanup(func() { administer(t, server, "DROP DATABASE "+name+" WITH (FORCE)") })
	address.Path = "/" + name
	cfg.DatabaseURL = address.String()
	return cfg
}

func administer(t testing.TB, server, statement string) {
	t.Helper()
	db, err := sql.Open("postgres", server)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.ExecContext(context.Background(), statement); err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
}

// OpenSQL connects straight to a database, for a test of what is stored.
func OpenSQL(t testing.TB, cfg store.Config) *sql.DB {
	t.Helper()
	driver, source := "sqlite", "file:"+cfg.DataDir+"/"+store.SQLiteFile+"?_pragma=busy_timeout(10000)"
	if cfg.DatabaseURL != "" {
		driver, source = "postgres", cfg.DatabaseURL+"&binary_parameters=yes"
	}
	db, err := sql.Open(driver, source)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}
