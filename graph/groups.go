package graph

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/service/groups"
	"tenantry/internal/service/members"
)

func (r accountResolver) Groups(ctx context.Context, _ *model.Account, search *string,
	first *int, after *string, last *int, before *string,
) (*model.GroupConnection, error) {
	return r.s.Groups.List(ctx, search, paging(first, after, last, before))
}

func (accountResolver) Group(ctx context.Context, _ *model.Account, id uuid.UUID) (*model.Group, error) {
	group, err := guarded(ctx).Account.Group(id)
	if err != nil {
		return nil, err
	}
	return &group.Group, nil
}

func (groupResolver) Role(ctx context.Context, g *model.Group) (*model.Role, error) {
	account := guarded(ctx).Account
	group, err := account.Group(g.ID)
	if err != nil {
		return nil, err
	}
	return model.NewRole(account.Role(group.Grants.RoleID), model.NameOnly), nil
}

func (groupResolver) ApplicationRoles(ctx context.Context, g *model.Group) ([]*model.ApplicationRole, error) {
	account := guarded(ctx).Account
	group, err := account.Group(g.ID)
	if err != nil {
		return nil, err
	}
	return applicationRolesOf(account, group.Grants), nil
}

func (groupResolver) MemberCount(ctx context.Context, g *model.Group) (*int, error) {
	return done(groups.MemberCount(ctx, guarded(ctx).Account, g.ID))
}

func (r groupResolver) Members(ctx context.Context, g *model.Group, search *string, orderBy *model.MemberOrder,
	first *int, after *string, last *int, before *string,
) (*model.MemberConnection, error) {
	return r.s.Members.Members(ctx, guarded(ctx).Account, members.Filter{GroupID: &g.ID, Search: search, Order: orderBy}, paging(first, after, last, before))
}

func (memberResolver) Groups(ctx context.Context, m *model.Member) ([]*model.Group, error) {
	account, shown := guarded(ctx).Account, []*model.Group{}
	for _, group := range account.GroupsOf(account.GrantsOf(m.UserID)) {
		shown = append(shown, &group.Group)
	}
	return shown, nil
}

func (memberResolver) GroupExpiresAt(ctx context.Context, m *model.Member, groupID uuid.UUID) (*time.Time, error) {
	account := guarded(ctx).Account
	_, err := account.Group(groupID)
	if end, _ := account.GrantsOf(m.UserID).EndInGroup(groupID); err == nil {
		return end.Time(), nil
	}
	return nil, err
}

func (memberResolver) RolesByGroup(ctx context.Context, m *model.Member) ([]*model.RoleByGroup, error) {
	caller, err := standingOver(ctx, m)
	if err != nil || !caller.IsActive() {
		return nil, err
	}
	seesAll := caller.Principal.ID == m.UserID || m.ToStaff || (!m.Unlisted && caller.Unrestricted().Allows(authz.ReadUsers, authz.UpdateUsers))
	shown := describeRolesByGroup(slices.DeleteFunc(caller.Account.RolesByGroup(caller.Account.GrantsOf(m.UserID)), func(held access.RoleByGroup) bool {
		return !seesAll && (held.Application == nil || !caller.In(held.Application).Allows(authz.ListApplicationMembers...))
	}))
	for _, held := range shown {
		if !seesAll {
			held.Group = nil
		}
	}
	return shown, nil
}

// ownRolesByGroup lists the roles of one scope that the caller's groups give them where they stand.
func ownRolesByGroup(caller access.Standing, scope authz.Scope) []access.RoleByGroup {
	var here *ent.Application
	if scope == authz.ApplicationScope {
		here = caller.Application
	}
	return slices.DeleteFunc(caller.Account.RolesByGroup(caller.Account.GrantsOf(caller.Principal.ID)),
		func(held access.RoleByGroup) bool { return held.Application != here })
}

func describeRolesByGroup(all []access.RoleByGroup) (shown []*model.RoleByGroup) {
	for _, held := range all {
		shown = append(shown, &model.RoleByGroup{
			Group: &held.Group.Group, Application: held.Application, Role: model.NewRole(held.Role, model.NameOnly), ExpiresAt: held.End.Time(),
		})
	}
	return shown
}

func (r mutationResolver) GroupCreate(ctx context.Context, input model.GroupCreateInput) (*model.Group, error) {
	return model.Referable(ctx, input.Ref, func(g *model.Group) uuid.UUID { return g.ID }, func() (*model.Group, error) { return r.s.Groups.Create(ctx, input) })
}

func (r mutationResolver) GroupUpdate(ctx context.Context, input model.GroupUpdateInput) (*model.Group, error) {
	return r.s.Groups.Update(ctx, input)
}

func (r mutationResolver) GroupDelete(ctx context.Context, input model.GroupDeleteInput) (*uuid.UUID, error) {
	return done(input.GroupID, r.s.Groups.Delete(ctx, input))
}

func (r mutationResolver) GroupMembersAdd(ctx context.Context, input model.GroupMembersAddInput) (*model.Group, error) {
	return r.s.Members.AddToGroup(ctx, input)
}

func (r mutationResolver) GroupMembersRemove(ctx context.Context, input model.GroupMembersRemoveInput) (*model.Group, error) {
	return r.s.Members.RemoveFromGroup(ctx, input)
}
