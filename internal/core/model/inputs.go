// Package admin holds the use cases of accounts, applications, members, roles, keys and resources.
//
// A method that changes something names its own rule and takes the write path. A method that lists something
// expects a context from access.Authorize, and finds nothing without one.
package admin

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/write"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/signin"
	"tenantry/internal/service/webhooks"
)

// Service runs the use cases.
type Service struct {
	DB       *store.DB
	Access   *access.Service
	Writes   *write.Path
	Plans    *billing.Plans
	SignIn   *signin.Service
	Limits   *ratelimit.Limiter
	Webhooks *webhooks.Service
}

// named is the audit state of an object that has only a name to show.
type named struct {
	Name string `json:"name"`
}

// renamed applies the `name` of an update, which may be omitted but not cleared.
func renamed(current string, given graphql.Omittable[*string]) (string, error) {
	name, ok := given.ValueOK()
	if !ok {
		return current, nil
	}
	return valid.Name("name", orZero(name))
}

// orCurrent applies an optional field of an update.
func orCurrent[T any](current T, given graphql.Omittable[T]) T {
	if given.IsSet() {
		return given.Value()
	}
	return current
}

func orZero[T any](value *T) (zero T) {
	if value == nil {
		return zero
	}
	return *value
}

// searchKey returns the text that a name's sort key must contain.
func searchKey(search *string) (string, error) {
	text, err := valid.OptionalName("search", search)
	return valid.SortKey(orZero(text)), err
}

// roleIn returns one of the account's roles, which must be of the scope.
func roleIn(account *access.Snapshot, field string, id uuid.UUID, scope authz.Scope) (*authz.Role, error) {
	role := account.Role(id)
	switch {
	case role == nil:
		return nil, fault.Missing("role").On(field)
	case role.Scope != scope && scope == authz.AccountScope:
		return nil, fault.Invalid(field, "“%s” is an application role. An account role is needed here.", role.Name)
	case role.Scope != scope:
		return nil, fault.Invalid(field, "“%s” is an account role. An application role is needed here.", role.Name)
	}
	return role, nil
}

// assignable returns a role of the scope that the caller may give to others.
func (s *Service) assignable(caller access.Standing, field string, id uuid.UUID, scope authz.Scope) (*authz.Role, error) {
	role, err := roleIn(caller.Account, field, id, scope)
	if err != nil {
		return nil, err
	}
	return role, s.Access.Catalog.MayAssign(caller.Subject, role)
}

// checkAccountRole refuses an optional account role that the caller may not give to others.
func (s *Service) checkAccountRole(c *write.Change, id *uuid.UUID) error {
	if id == nil {
		return nil
	}
	_, err := s.assignable(c.Standing, "roleId", *id, authz.AccountScope)
	return err
}

// inTree runs fn for each account of the locked tree, the root first.
func inTree(ctx context.Context, c *write.Change, fn func(context.Context, *write.Change) error) error {
	for _, id := range c.Account.Tree {
		ctx, other, err := c.Also(ctx, id)
		if err != nil {
			return err
		}
		if err := fn(ctx, other); err != nil {
			return err
		}
	}
	return nil
}
