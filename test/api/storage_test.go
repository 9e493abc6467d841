package api

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"tenantry/internal/base/store"

	. "tenantry/test/harness"
)

func TestMigrationsMatchTheEntities(t *testing.T) {
	t.Parallel()
	db, err := store.Open(t.Context(), NewStore(t))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	missing, err := db.Drift(t.Context())
	if err != nil || len(missing) > 0 {
		t.Errorf("error %v; these statements are in no migration:\n%s", err, strings.Join(missing, "\n"))
	}
}

func TestReplicasMigrateTogether(t *testing.T) {
	t.Parallel()
	empty := NewStore(t)
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			db, err := store.Open(t.Context(), empty)
			if err != nil {
				t.Error(err)
				return
			}
			_ = db.Close()
		})
	}
	wg.Wait()
	var applied int
	err := OpenSQL(t, empty).QueryRowContext(t.Context(), `SELECT count(*) FROM tenantry_db_version WHERE version_id = 1`).Scan(&applied)
	Equal(t, "times applied", []any{applied, err}, []any{1, nil})
}

func TestADatabaseFromANewerReleaseIsRefused(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Stop()
	if _, err := OpenSQL(t, s.Store).ExecContext(t.Context(), `INSERT INTO tenantry_db_version (version_id, is_applied) VALUES (999, true)`); err != nil {
		t.Fatal(err)
	}
	if err := TryStart(t, s.Store).Error(); !strings.Contains(err, "newer release") || !strings.Contains(err, "999") {
		t.Errorf("got %q", err)
	}
}

func TestTheDatabaseAllowsOneOwnerAndOneDefault(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	a.Invite("")
	a.Application("Second")
	for _, statement := range []string{`UPDATE memberships SET is_owner = true`, `UPDATE applications SET is_default = true`} {
		if _, err := OpenSQL(t, s.Store).ExecContext(t.Context(), statement); err == nil || !strings.Contains(strings.ToLower(err.Error()), "unique") {
			t.Errorf("%s: got %v", statement, err)
		}
	}
}

// This is what a resolver or service that forgot its check would get.
func TestAForgottenCheckReachesNoRows(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other := s.NewAccount(), s.NewAccount()
	db, unscoped, inA := s.DB, t.Context(), store.InAccounts(t.Context(), uuid.MustParse(a.ID))
	counts := func(ctx context.Context) []int {
		return []int{
			db.Account.Query().CountX(ctx), db.Role.Query().CountX(ctx), db.Membership.Query().CountX(ctx),
			db.AuditEvent.Query().CountX(ctx), db.Membership.Query().QueryRole().CountX(ctx),
		}
	}
	Equal(t, "with no scope", counts(unscoped), []int{0, 0, 0, 0, 0})
	Equal(t, "in one account", counts(inA), []int{1, 5, 1, 2, 1})

	foreign := uuid.MustParse(other.Default)
	if err := db.Application.UpdateOneID(uuid.MustParse(a.Default)).SetName("x").Exec(inA); err == nil {
		t.Error("a write outside a transaction went through")
	}
	for name, write := range map[string]func(context.Context) error{
		"update": db.Application.UpdateOneID(foreign).SetName("x").Exec,
		"delete": db.Application.DeleteOneID(foreign).Exec,
		"create": db.Application.Create().SetCreatedAt(s.Clock.Now()).SetAccountID(uuid.MustParse(other.ID)).SetName("x").SetSortName("x").Exec,
	} {
		if db.InTx(inA, write) == nil {
			t.Errorf("%s reached another account", name)
		}
	}
	other.Get(other.Owner, `applications { nodes { name } }`).OK().Is("applications.nodes.name", []string{"Default"})
}

func TestAnotherProgramsVersionTableIsLeftAlone(t *testing.T) {
	t.Parallel()
	data := NewStore(t)
	db := OpenSQL(t, data)
	for _, statement := range []string{
		`CREATE TABLE goose_db_version (id integer PRIMARY KEY, version_id bigint NOT NULL, is_applied boolean NOT NULL, tstamp timestamp)`,
		`INSERT INTO goose_db_version (id, version_id, is_applied) VALUES (1, 0, true), (2, 1, true), (3, 2, true)`,
	} {
		if _, err := db.ExecContext(t.Context(), statement); err != nil {
			t.Fatal(err)
		}
	}
	s := StartOn(t, data, time.Time{})
	a := s.NewAccount()
	a.Get(a.Owner.On(s.Replica()), "name").OK().Is("name", "Acme")
	var rows, newest int
	err := db.QueryRowContext(t.Context(), `SELECT count(*), max(version_id) FROM goose_db_version`).Scan(&rows, &newest)
	Equal(t, "the other program's table", []any{rows, newest, err}, []any{3, 2, nil})
}
