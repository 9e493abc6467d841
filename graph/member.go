package graph

import (
	"cmp"
	"context"
	"time"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// A Member is reached by many paths, so each of its edges asks for itself what the caller may see, and leaves out
// the rest without an error.

// standingOver returns the caller in the member's account, and in the application that the member was listed in.
func standingOver(ctx context.Context, m *model.Member) (access.Standing, error) {
	caller, err := access.StandingIn(ctx, m.AccountID)
	if err != nil || !caller.IsActive() {
		return caller, err
	}
	application, err := caller.Account.Application(m.ApplicationID)
	if err != nil {
		return caller, err
	}
	return caller.In(application), nil
}

func (r memberResolver) Account(ctx context.Context, m *model.Member) (*model.Account, error) {
	return r.s.visibleAccount(ctx, m.AccountID)
}

// AccountName needs no decision: whoever can see a member knows the account, or is that member.
func (memberResolver) AccountName(ctx context.Context, m *model.Member) (string, error) {
	account, err := access.CallerFrom(ctx).Account(ctx, m.AccountID)
	if account == nil {
		return "", cmp.Or(err, error(fault.Missing("account")))
	}
	return account.Account.Name, nil
}

// accountRoleOf returns a member's own account role and its end, or nothing if the caller may not see it.
func accountRoleOf(ctx context.Context, m *model.Member) (*authz.Role, access.End, error) {
	caller, err := standingOver(ctx, m)
	if err != nil || !caller.IsActive() {
		return nil, access.Never, err
	}
	// A lapsed account still lets its administrators suspend someone, and see whom.
	caller = caller.Unrestricted()
	if caller.Principal.ID != m.UserID && !m.RoleSent && !m.ToStaff && (m.Unlisted || !caller.Allows(authz.ReadUsers, authz.UpdateUsers)) {
		return nil, access.Never, nil
	}
	grants := caller.Account.GrantsOf(m.UserID)
	return caller.Account.Role(grants.RoleID), grants.RoleEnd, nil
}

func (memberResolver) Role(ctx context.Context, m *model.Member) (*model.Role, error) {
	role, _, err := accountRoleOf(ctx, m)
	return model.NewRole(role, model.NameOnly), err
}

func (memberResolver) RoleExpiresAt(ctx context.Context, m *model.Member) (*time.Time, error) {
	_, end, err := accountRoleOf(ctx, m)
	return end.Time(), err
}

// listedRoleOf is accountRoleOf for the application that the member was listed in.
func listedRoleOf(ctx context.Context, m *model.Member) (*authz.Role, access.End, error) {
	caller, err := standingOver(ctx, m)
	if err != nil || !caller.IsActive() || m.ApplicationID == nil {
		return nil, access.Never, err
	}
	grants := caller.Account.GrantsOf(m.UserID)
	end, _ := grants.EndIn(*m.ApplicationID)
	return caller.Account.RoleIn(grants, *m.ApplicationID), end, nil
}

func (memberResolver) ApplicationRole(ctx context.Context, m *model.Member) (*model.Role, error) {
	role, _, err := listedRoleOf(ctx, m)
	return model.NewRole(role, model.NameOnly), err
}

func (memberResolver) ApplicationRoleExpiresAt(ctx context.Context, m *model.Member) (*time.Time, error) {
	_, end, err := listedRoleOf(ctx, m)
	return end.Time(), err
}

func (memberResolver) ApplicationRoles(ctx context.Context, m *model.Member) ([]*model.ApplicationRole, error) {
	caller, err := standingOver(ctx, m)
	if err != nil || !caller.IsActive() {
		return nil, err
	}
	var shown []*model.ApplicationRole
	for _, held := range caller.Account.ApplicationRoles(caller.Account.GrantsOf(m.UserID)) {
		listedHere := m.ApplicationID != nil && *m.ApplicationID == held.Application.ID
		if listedHere || m.ToStaff || caller.Principal.ID == m.UserID || caller.In(held.Application).Allows(authz.ListApplicationMembers...) {
			shown = append(shown, applicationRoleOf(held))
		}
	}
	return shown, nil
}

func applicationRolesOf(account *access.Snapshot, grants access.Grants) []*model.ApplicationRole {
	shown := []*model.ApplicationRole{}
	for _, held := range account.ApplicationRoles(grants) {
		shown = append(shown, applicationRoleOf(held))
	}
	return shown
}

func applicationRoleOf(held access.ApplicationRole) *model.ApplicationRole {
	return &model.ApplicationRole{Application: held.Application, Role: model.NewRole(held.Role, model.NameOnly), ExpiresAt: held.End.Time()}
}

func (r memberResolver) Memberships(ctx context.Context, m *model.Member) ([]*model.Member, error) {
	caller, err := standingOver(ctx, m)
	if err != nil {
		return nil, err
	}
	return r.s.Members.Memberships(ctx, caller, m)
}

func (r memberResolver) Actions(ctx context.Context, m *model.Member) ([]authz.MemberAction, error) {
	caller, err := standingOver(ctx, m)
	if err != nil || !caller.IsActive() {
		return nil, err
	}
	return r.s.Catalog.MemberActions(caller.Subject, authz.MemberRow{
		Subject:  caller.Account.Subject(m.UserID, caller.Application.ID, r.s.Access.Now()),
		IsCaller: caller.Principal.ID == m.UserID, Reached: m.JoinedAt != nil && !m.InvitationBounced, InApplication: m.ApplicationID != nil,
	}), nil
}
