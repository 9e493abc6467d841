package main

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/service/signin"
)

// auditorSlug is all that the Auditor account role holds. Giving and taking that role changes no seeded answer.
const auditorSlug = "account:read:devices"

// Positions among an account's roles. The seeded application roles lie between the Admin and the Auditor.
const (
	ownerRole = 0
	adminRole = 1
	auditor   = 5
)

// table writes the rows of one account, each without its leading id and creation time, through add.
type table struct {
	name, columns string
	rows          func(account int, p population, add func(id uuid.UUID, values ...any))
}

// tables lists what is seeded, each table after those that it refers to.
func tables(catalog *authz.Catalog, now time.Time) []table {
	roles := append(catalog.SeedRoles(), authz.Role{
		Name: "Auditor", Scope: authz.AccountScope, Type: authz.CustomRole, Set: catalog.Decode(auditorSlug),
	})
	var roleOf [admin + 1]int
	for l := viewer; l <= admin; l++ {
		roleOf[l] = slices.IndexFunc(roles, func(r authz.Role) bool { return r.Scope == authz.ApplicationScope && r.Name == levelNames[l] })
	}
	eachMember := func(rows func(member, func(uuid.UUID, ...any))) func(int, population, func(uuid.UUID, ...any)) {
		return func(account int, p population, add func(uuid.UUID, ...any)) {
			for index := range p.members {
				rows(member{account, index}, add)
			}
		}
	}
	return append([]table{
		{"accounts", "name, sort_name, access_version, plan_key, limit_overrides", func(a int, _ population, add func(uuid.UUID, ...any)) {
			name := fmt.Sprint("Account ", a)
			add(accountID(a), name, valid.SortKey(name), access.NextVersion(0), "scale", `{"users":10000000,"devices":10000000}`)
		}},
		{"roles", "account_id, scope, type, name, sort_name, description, permissions, is_default", func(a int, _ population, add func(uuid.UUID, ...any)) {
			for i, r := range roles {
				add(id(roleKind, a, i), accountID(a), string(r.Scope), string(r.Type), r.Name, valid.NameKey(r.Name),
					r.Description, catalog.Encode(r.Set), r.IsDefault)
			}
		}},
		{"applications", "account_id, name, sort_name, is_default", func(a int, p population, add func(uuid.UUID, ...any)) {
			for i := range applications + p.spareApplications {
				name := fmt.Sprint("Application ", i)
				add(id(applicationKind, a, i), accountID(a), name, valid.SortKey(name), i == 0)
			}
		}},
		{"users", "email, first_name, last_name, verified_at", eachMember(func(m member, add func(uuid.UUID, ...any)) {
			add(m.id(), m.email(), "Sample", "Person", now)
		})},
		{"memberships", "account_id, user_id, role_id, is_owner, sort_email, sort_first_name, sort_last_name",
			eachMember(func(m member, add func(uuid.UUID, ...any)) {
				role := uuid.NullUUID{UUID: id(roleKind, m.account, min(m.index, adminRole)), Valid: m.index < administrators}
				add(id(membershipKind, m.account, m.index), accountID(m.account), m.id(), role, m.index == ownerRole,
					m.email(), "sample", "person")
			})},
		{"application_memberships", "account_id, application_id, membership_id, user_id, role_id",
			func(a int, p population, add func(uuid.UUID, ...any)) {
				p.eachLevel(a, func(m member, i int, l level) {
					if l != noRole && !p.byGroups {
						add(id(grantKind, a, m.index*applications+i), accountID(a), id(applicationKind, a, i),
							id(membershipKind, a, m.index), m.id(), id(roleKind, a, roleOf[l]))
					}
				})
			}},
		{"credentials", "kind, hash, name, user_id, expires_at", func(a int, _ population, add func(uuid.UUID, ...any)) {
			for _, m := range []member{{a, 0}, {a, 1}, {a, administrators}} {
				add(id(sessionKind, a, m.index), "session", access.HashSecret(m.token()), m.email(), m.id(), now.Add(signin.SessionLifetime))
			}
		}},
		{"resources", "account_id, application_id, kind, name, sort_name", func(a int, p population, add func(uuid.UUID, ...any)) {
			for i := range p.devices {
				add(id(deviceKind, a, i), accountID(a), id(applicationKind, a, 0), "DEVICE", "Device", "device")
			}
		}},
		{"challenges", "email, token_hash, code_hash, redirect, expires_at, code_expires_at", func(a int, p population, add func(uuid.UUID, ...any)) {
			for i := range p.links {
				hash := access.HashSecret(linkToken(a, i))
				add(id(linkKind, a, i), member{a, 0}.email(), hash, hash, "", now.Add(time.Hour), now.Add(time.Hour))
			}
		}},
	}, groupTables(roleOf)...)
}

// seed fills a new database and returns a check-only operator key. The binary makes the tables, as its release has
// them. The rows then go straight in, which takes a fraction of the time that the API would.
func (b *bench) seed(ctx context.Context, binary string, cfg store.Config, populations []population) (key string, err error) {
	printed, err := b.command(ctx, binary, "operator-key", "create", "--name=bench", "--check-only",
		"--data-dir="+cfg.DataDir, "--database-url="+cfg.DatabaseURL).Output()
	if err != nil {
		return "", fmt.Errorf("%s operator-key create: %w", binary, err)
	}
	driver, source := "postgres", cfg.DatabaseURL
	if b.postgres == "" {
		driver, source = "sqlite", "file:"+filepath.Join(cfg.DataDir, store.SQLiteFile)+"?_time_format=sqlite&_timezone=UTC"
	}
	db, err := sql.Open(driver, source)
	if err != nil {
		return "", err
	}
	defer db.Close()
	catalog, err := catalog.BuiltInPermissions()
	if err != nil {
		return "", err
	}
	now := time.Now().UTC().Truncate(time.Microsecond)
	// Resources go in with their triggers and foreign keys, so what they refer to comes first.
	const referredTo = 3
	all := tables(catalog, now)
	if !slices.ContainsFunc(populations, population.hasGroups) { // an earlier release has no such tables
		all = slices.DeleteFunc(all, func(t table) bool { return strings.HasPrefix(t.name, "group") })
	}
	for _, stage := range [][]table{all[:referredTo], all[referredTo:]} {
		group, ctx := errgroup.WithContext(ctx)
		if b.postgres == "" {
			group.SetLimit(1)
		}
		for _, t := range stage {
			group.Go(func() error { return b.fill(ctx, db, t, populations, now) })
		}
		if err := group.Wait(); err != nil {
			return "", fmt.Errorf("seed: %w", err)
		}
	}
	return strings.TrimSpace(string(printed)), settle(ctx, cfg.DatabaseURL)
}

func (b *bench) fill(ctx context.Context, db *sql.DB, t table, populations []population, now time.Time) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	// On PostgreSQL the replica role skips foreign keys, so the tables can fill side by side.
	setting := "SET LOCAL session_replication_role = replica"
	if t.name == "resources" {
		setting = "SET LOCAL session_replication_role = origin"
	}
	insert := fmt.Sprintf("COPY %s (id, created_at, %s) FROM STDIN", t.name, t.columns)
	if b.postgres == "" {
		setting = "PRAGMA cache_size = -200000"
		insert = fmt.Sprintf("INSERT INTO %s (id, created_at, %s) VALUES (?, ?, ?%s)",
			t.name, t.columns, strings.Repeat(", ?", strings.Count(t.columns, ",")))
	}
	if _, err := tx.ExecContext(ctx, setting); err != nil {
		return err
	}
	statement, err := tx.PrepareContext(ctx, insert)
	if err != nil {
		return err
	}
	defer statement.Close()
	rows := 0
	add := func(id uuid.UUID, values ...any) {
		if rows++; err == nil {
			// Watching the context would cost a goroutine for each row. Cancelling still ends the transaction.
			_, err = statement.Exec(append([]any{id, now}, values...)...)
		}
		if rows%500_000 == 0 {
			b.progress("  %s: %s rows so far", t.name, thousands(float64(rows)))
		}
	}
	for _, p := range populations {
		for account := p.first; account < p.first+p.accounts && err == nil; account++ {
			t.rows(account, p, add)
		}
	}
	if err == nil && b.postgres != "" {
		_, err = statement.ExecContext(ctx) // ends the COPY
	}
	if err != nil {
		return err
	}
	return tx.Commit()
}
