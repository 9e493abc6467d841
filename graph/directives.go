package graph

import (
	"cmp"
	"context"
	"fmt"
	"reflect"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/graph/generated"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/service/resources"
)

func directives(catalog *authz.Catalog) generated.DirectiveRoot {
	return generated.DirectiveRoot{
		SignedIn: signedIn,
		Operator: operator,
		Staff:    staffOnly,
		Member: func(ctx context.Context, parent any, next graphql.Resolver, orOperator, orInvited bool) (any, error) {
			if orInvited { // the service refuses a suspended member who has joined
				return guard(ctx, parent, next, access.Rule{Who: access.EvenSuspended})
			}
			if orOperator {
				return guard(ctx, parent, next, access.Rule{Who: access.MemberOrOperator})
			}
			return guard(ctx, parent, next, access.Rule{Who: access.AnyMember})
		},
		Owner: func(ctx context.Context, parent any, next graphql.Resolver) (any, error) {
			return guard(ctx, parent, next, access.Rule{Who: access.OwnerOnly})
		},
		Requires: func(ctx context.Context, parent any, next graphql.Resolver, slug string, takesAway bool) (any, error) {
			return guard(ctx, parent, next, access.Rule{AnyOf: []string{slug}, TakesAway: takesAway})
		},
		RequiresAny: func(ctx context.Context, parent any, next graphql.Resolver, slugs []string, takesAway bool) (any, error) {
			return guard(ctx, parent, next, access.Rule{AnyOf: slugs, TakesAway: takesAway})
		},
		RequiresResource: func(ctx context.Context, parent any, next graphql.Resolver, action string) (any, error) {
			scope, _ := argument(ctx, "scope", "Scope").(authz.Scope)
			kind, _ := argument(ctx, "kind", "Kind").(model.ResourceKind)
			rule, err := resources.Target{Scope: scope, Kind: kind}.Rule(catalog, action)
			if err != nil {
				_, visitor := access.CallerFrom(ctx).Principal(ctx)
				return nil, cmp.Or(visitor, err)
			}
			return guard(ctx, parent, next, rule)
		},
	}
}

func operator(ctx context.Context, _ any, next graphql.Resolver) (any, error) {
	principal, err := access.CallerFrom(ctx).Principal(ctx)
	if err == nil {
		err = access.RequireOperator(principal)
	}
	if err != nil {
		return nil, err
	}
	return next(ctx)
}

// staffOnly lets queries beneath it reach the platform's own rows.
func staffOnly(ctx context.Context, _ any, next graphql.Resolver) (any, error) {
	ctx, _, err := access.AuthorizeStaff(ctx)
	if err != nil {
		return nil, err
	}
	return next(ctx)
}

func signedIn(ctx context.Context, _ any, next graphql.Resolver, as model.Credentials) (any, error) {
	var err error
	switch as {
	case model.CredentialsPerson:
		_, err = access.SignedInPerson(ctx)
	case model.CredentialsPersonOrStaff:
		_, err = access.PersonOrStaff(ctx)
	default:
		err = proveChecked(ctx)
	}
	if err != nil {
		return nil, err
	}
	return next(ctx)
}

type standingKey struct{}

// guard decides a rule in the field's account and application. Beneath it, queries reach that account alone.
func guard(ctx context.Context, parent any, next graphql.Resolver, rule access.Rule) (any, error) {
	switch parent := parent.(type) {
	case *model.Account:
		rule.AccountID = parent.ID
	case *ent.Application:
		rule.AccountID, rule.ApplicationID = parent.AccountID, &parent.ID
	case *ent.Webhook:
		rule.AccountID = parent.AccountID
	case *model.Group:
		rule.AccountID = parent.AccountID
	case *model.Member:
		rule.AccountID = parent.AccountID
	case nil:
		rule.AccountID, rule.ApplicationID = scopeOfArguments(ctx)
	default:
		return nil, fmt.Errorf("graph: a %T names no account to guard", parent)
	}
	ctx, standing, err := access.Authorize(ctx, rule)
	if err != nil {
		return nil, err
	}
	return next(context.WithValue(ctx, standingKey{}, &standing))
}

// guarded returns the caller's standing as the field's directive found it.
func guarded(ctx context.Context) access.Standing {
	return *ctx.Value(standingKey{}).(*access.Standing)
}

// scopeOfArguments reads a root field's account and application. `account(id)` is the one field that names its
// account as `id`.
func scopeOfArguments(ctx context.Context) (accountID uuid.UUID, applicationID *uuid.UUID) {
	accountID, named := argument(ctx, "accountId", "AccountID").(uuid.UUID)
	if !named {
		accountID, _ = graphql.GetFieldContext(ctx).Args["id"].(uuid.UUID)
	}
	switch id := argument(ctx, "applicationId", "ApplicationID").(type) {
	case uuid.UUID:
		applicationID = &id
	case *uuid.UUID:
		applicationID = id
	}
	return accountID, applicationID
}

// argument returns the field's argument, or that field of its `input`, as the resolver will receive it; or nil.
func argument(ctx context.Context, name, goName string) any {
	args := graphql.GetFieldContext(ctx).Args
	input := reflect.ValueOf(args["input"])
	if input.Kind() != reflect.Struct {
		return args[name]
	}
	if field := input.FieldByName(goName); field.IsValid() {
		return field.Interface()
	}
	return nil
}
