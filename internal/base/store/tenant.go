package store

import (
	"context"
	"fmt"
	"slices"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/ent/intercept"
)

// sharedEntities belong to no account. Every other entity is filtered, so a new one is closed until listed here.
var sharedEntities = []string{
	ent.TypeUser, ent.TypeIdentity, ent.TypeCredential, ent.TypeChallenge, ent.TypeAddressChange,
	ent.TypeOpenIDClient, ent.TypeAuthorizationCode, ent.TypeSigningKey, ent.TypePlatformEvent, ent.TypeEventBatch, ent.TypeFeed,
	ent.TypePlan, ent.TypeCatalogState, ent.TypeRateWindow, ent.TypeIdempotencyRecord, ent.TypeJobLine, ent.TypeWaitingJob,
}

const accountColumn = "account_id"

type tenantScope struct {
	accounts []uuid.UUID
	all      bool
	// platform reaches the rows with no account, and accounts then holds only the zero id.
	platform bool
}

type scopeKey struct{}

// InAccounts returns a context that reads and writes only these accounts' rows, and the account rows of their
// sub-accounts. A context without a scope sees no tenant rows at all. Only packages access and write call this,
// once a decision has allowed it.
func InAccounts(ctx context.Context, ids ...uuid.UUID) context.Context {
	return context.WithValue(ctx, scopeKey{}, tenantScope{accounts: ids})
}

// OnPlatform is InAccounts for the platform's own webhooks and their deliveries.
func OnPlatform(ctx context.Context) context.Context {
	return context.WithValue(ctx, scopeKey{}, tenantScope{accounts: []uuid.UUID{uuid.Nil}, platform: true})
}

// AcrossAccounts lifts the tenant filter. It is the only way round it; the reason is for the reader of the call.
func AcrossAccounts(ctx context.Context, _ string) context.Context {
	return context.WithValue(ctx, scopeKey{}, tenantScope{all: true})
}

// scopeFor returns the context's scope, and whether it limits this entity.
func scopeFor(ctx context.Context, entity string) (tenantScope, bool) {
	scope, _ := ctx.Value(scopeKey{}).(tenantScope)
	return scope, !scope.all && !slices.Contains(sharedEntities, entity)
}

func (s tenantScope) predicate(entity string) func(*entsql.Selector) {
	if entity == ent.TypeAccount {
		return entsql.OrPredicates(
			entsql.FieldIn(account.FieldID, s.accounts...), entsql.FieldIn(account.FieldParentID, s.accounts...))
	}
	if s.platform {
		return entsql.FieldIsNull(accountColumn)
	}
	return entsql.FieldIn(accountColumn, s.accounts...)
}

func filterByTenant(client *ent.Client) {
	// A traverser runs on every step of a query, so edges and counts are filtered too.
	client.Intercept(intercept.TraverseFunc(func(ctx context.Context, q intercept.Query) error {
		if scope, limited := scopeFor(ctx, q.Type()); limited {
			q.WhereP(scope.predicate(q.Type()))
		}
		return nil
	}))
	client.Use(func(next ent.Mutator) ent.Mutator {
		return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
			if err := confine(ctx, m); err != nil {
				return nil, err
			}
			return next.Mutate(ctx, m)
		})
	})
}

func confine(ctx context.Context, m ent.Mutation) error {
	if tx := txFrom(ctx); tx == nil || tx.readOnly {
		return errNoTransaction
	}
	scope, limited := scopeFor(ctx, m.Type())
	if !limited {
		return nil
	}
	if !m.Op().Is(ent.OpCreate) {
		m.(interface {
			WhereP(...func(*entsql.Selector))
		}).WhereP(scope.predicate(m.Type()))
		return nil
	}
	var owner uuid.UUID
	switch m := m.(type) {
	case *ent.AccountMutation:
		owner, _ = m.ID()
	case interface{ AccountID() (uuid.UUID, bool) }:
		owner, _ = m.AccountID()
	}
	if !slices.Contains(scope.accounts, owner) {
		return fmt.Errorf("store: a new %s lies outside the authorised account", m.Type())
	}
	return nil
}
