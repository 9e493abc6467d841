package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/page"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

func (r accountResolver) Access(ctx context.Context, account *model.Account) (*model.Access, error) {
	r.s.Members.NoteArrival(ctx, account.ID)
	return r.s.accessOf(guarded(ctx), authz.AccountScope), nil
}

func (r applicationResolver) Access(ctx context.Context, application *ent.Application) (*model.Access, error) {
	r.s.Members.NoteArrival(ctx, application.AccountID)
	return r.s.accessOf(guarded(ctx), authz.ApplicationScope), nil
}

func (s *Services) accessOf(caller access.Standing, scope authz.Scope) *model.Access {
	role := caller.Subject.AccountRole
	if scope == authz.ApplicationScope && !caller.Subject.IsOwner() {
		role = caller.Subject.ApplicationRole
	}
	at := authz.Place{
		Scope: scope, IsSubAccount: caller.Account.IsSubAccount(),
		IsPerson: caller.Principal.Kind == access.Person, ByAccessToken: caller.Principal.FromSession != nil,
	}
	return &model.Access{
		Role:          model.NewRole(role, model.NameOnly),
		RoleExpiresAt: ownRoleEnd(caller, scope).Time(),
		RolesByGroup:  describeRolesByGroup(ownRolesByGroup(caller, scope)),
		Permissions:   s.Catalog.Slugs(s.Catalog.Held(caller.Subject).Intersect(s.Catalog.InScope(scope))),
		Features:      s.Catalog.FeatureKeys(caller.Subject.Features),
		Restriction:   caller.Subject.Restriction,
		Navigation:    s.Catalog.Navigation(caller.Subject, at),
		Actions:       s.Catalog.PageActions(caller.Subject, at),
	}
}

// ownRoleEnd returns the end of the role that the caller's access shows.
func ownRoleEnd(caller access.Standing, scope authz.Scope) access.End {
	grants := caller.Account.GrantsOf(caller.Principal.ID)
	if scope == authz.AccountScope || caller.Subject.IsOwner() {
		return grants.RoleEnd
	}
	end, _ := grants.EndIn(caller.Application.ID)
	return end
}

func (r accountResolver) WhoCan(ctx context.Context, _ *model.Account, slug string, applicationID *uuid.UUID,
	first *int, after *string, last *int, before *string,
) (*model.HolderConnection, error) {
	return r.s.Members.WhoCan(ctx, guarded(ctx), slug, applicationID, paging(first, after, last, before))
}

func paging(first *int, after *string, last *int, before *string) page.Args {
	return page.Args{First: first, After: after, Last: last, Before: before}
}
