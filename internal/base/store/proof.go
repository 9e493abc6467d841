package store

import (
	"context"
	"database/sql"
	"strings"

	"entgo.io/ent/dialect"
	"github.com/google/uuid"
)

// The freshness read is the one statement on the path of every check, so it is written by hand.
const (
	postgresProof = `SELECT * FROM access_proof($1, $2)` // see migration 2
	sqliteProof   = `SELECT id, access_version FROM accounts WHERE id IN (SELECT value FROM json_each(?))
		UNION ALL SELECT id, 0 FROM credentials WHERE id IN (SELECT value FROM json_each(?))`
)

// Proof is what one statement saw of some accounts and credentials. Whatever is absent does not exist.
type Proof struct {
	Versions    map[uuid.UUID]int64
	Credentials map[uuid.UUID]bool
}

// Prove reads the committed access versions of the accounts, and which of the credentials exist.
func (db *DB) Prove(ctx context.Context, accounts, credentials []uuid.UUID) (Proof, error) {
	query, open, end := sqliteProof, '[', ']'
	if db.dialect == dialect.Postgres {
		query, open, end = postgresProof, '{', '}'
	}
	db.statements.Add(1)
	rows, err := db.readPool.QueryContext(ctx, query, idList(accounts, open, end), idList(credentials, open, end))
	if err != nil {
		return Proof{}, classify(err)
	}
	defer rows.Close()

	proof := Proof{make(map[uuid.UUID]int64, len(accounts)), make(map[uuid.UUID]bool, len(credentials))}
	var text sql.RawBytes
	var version int64
	for rows.Next() {
		if err := rows.Scan(&text, &version); err != nil {
			return Proof{}, classify(err)
		}
		id, err := uuid.ParseBytes(text)
		if err != nil {
			return Proof{}, err
		}
		if version == 0 { // an account's version is never 0
			proof.Credentials[id] = true
		} else {
			proof.Versions[id] = version
		}
	}
	return proof, classify(rows.Err())
}

// idList writes ids as a JSON array or a PostgreSQL array, which differ only in their brackets.
func idList(ids []uuid.UUID, open, end rune) string {
	var list strings.Builder
	list.Grow(len(ids)*39 + 2)
	list.WriteRune(open)
	for i, id := range ids {
		if i > 0 {
			list.WriteByte(',')
		}
		list.WriteByte('"')
		list.WriteString(id.String())
		list.WriteByte('"')
	}
	list.WriteRune(end)
	return list.String()
}
