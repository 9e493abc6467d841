package graph

import (
	"cmp"
	"context"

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

func (memberResolver) Role(ctx context.Context, m *model.Member) (*model.Role, error) {
	caller, err := standingOver(ctx, m)
	if err != nil || !caller.IsActive() {
		return nil, err
	}
	// A lapsed account still lets its administrators suspend someone, and see whom.
	caller = caller.Unrestricted()
	if caller.Principal.ID != m.UserID && !m.RoleSent && !m.ToStaff && (m.Unlisted || !caller.Allows(authz.ReadUsers, authz.UpdateUsers)) {
		return nil, nil
	}
	return model.NewRole(caller.Account.Role(caller.Account.GrantsOf(m.UserID).RoleID), model.NameOnly), nil
}

func (memberResolver) ApplicationRole(ctx context.Context, m *model.Member) (*model.Role, error) {
	caller, err := standingOver(ctx, m)
	if err != nil || !caller.IsActive() || m.ApplicationID == nil {
		return nil, err
	}
	return model.NewRole(caller.Account.RoleIn(caller.Account.GrantsOf(m.UserID), *m.ApplicationID), model.NameOnly), nil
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

func applicationRoleOf(held access.ApplicationRole) *model.ApplicationRole {
	return &model.ApplicationRole{Application: held.Application, Role: model.NewRole(held.Role, model.NameOnly)}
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
