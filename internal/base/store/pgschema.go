package store

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"entgo.io/ent/dialect"
	"github.com/lib/pq"
)

const searchPathAdvice = "Behind a pooler, take search_path out of --database-url and give it to the role: ALTER ROLE … SET search_path = …"

var (
	searchPathOption = regexp.MustCompile(`search[_-]path=(\S+)`)
	firstOfPath      = regexp.MustCompile(`^\s*(?:"((?:[^"]|"")*)"|([^,\s\\]*))`)
)

// searchPath returns the path that the URL asks for, or "".
func (cfg *pgConfig) searchPath() string {
	if found := searchPathOption.FindStringSubmatch(cfg.Options); found != nil && cfg.Runtime["search_path"] == "" {
		return found[1]
	}
	return cfg.Runtime["search_path"]
}

func firstSchema(path string) string {
	found := firstOfPath.FindStringSubmatch(path)
	return strings.ReplaceAll(found[1], `""`, `"`) + strings.ToLower(found[2])
}

// prepareSchema makes sure that a new database's tables will go to the first schema of the search path. Tables that
// the path finds already stay where they are.
func (db *DB) prepareSchema(ctx context.Context, wantedPath string) error {
	var path, current string
	var installed bool
	if err := db.writePool.QueryRowContext(ctx,
		`SELECT current_setting('search_path'), coalesce(current_schema(), ''), to_regclass('access_changes') IS NOT NULL`,
	).Scan(&path, &current, &installed); err != nil {
		return fmt.Errorf("connect to the database: %w", err)
	}
	schema, wanted := firstSchema(path), firstSchema(wantedPath)
	switch {
	case installed:
		return nil
	case wanted != "" && wanted != schema && wanted != current:
		return fmt.Errorf("search_path did not reach the database, whose path is %s. %s", path, searchPathAdvice)
	case schema == current || schema == "" || schema == "$user":
		return nil
	}
	_, err := db.writePool.ExecContext(ctx, "CREATE SCHEMA IF NOT EXISTS "+pq.QuoteIdentifier(schema))
	const uniqueViolation, duplicateSchema = "23505", "42P06" // another replica was first
	if err != nil && pq.As(err, uniqueViolation, duplicateSchema) == nil {
		return fmt.Errorf("create the schema %q that search_path names: %w", schema, err)
	}
	return nil
}

// Superusers count as members of every role, and so are left out with the members of the table's owner.
const otherRoles = `SELECT r.name FROM pg_class t,
	(SELECT rolname FROM pg_roles WHERE rolname !~ '^pg_' UNION SELECT 'public') r (name)
	WHERE t.oid = to_regclass('credentials') AND r.name NOT IN (current_user, session_user)
	AND CASE WHEN r.name = 'public' THEN true ELSE NOT pg_has_role(r.name, t.relowner, 'MEMBER') END
	AND has_schema_privilege(r.name, t.relnamespace, 'USAGE')
	AND (has_any_column_privilege(r.name, t.oid, 'SELECT, INSERT, UPDATE') OR has_table_privilege(r.name, t.oid, 'DELETE, TRUNCATE, TRIGGER'))
	ORDER BY 1`

// OtherRoles lists the PostgreSQL roles that can read or change the credentials, besides ours and its administrators.
func (db *DB) OtherRoles(ctx context.Context) (roles []string, err error) {
	if db.dialect != dialect.Postgres {
		return nil, nil
	}
	err = db.readPool.QueryRowContext(ctx, "SELECT ARRAY("+otherRoles+")").Scan((*pq.StringArray)(&roles))
	return roles, err
}
