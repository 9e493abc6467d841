package admin

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// Node returns the account, application, role or member with an id, under the rule of the field that usually leads
// to it. Another account's object reads like one that does not exist.
func (s *Service) Node(ctx context.Context, id uuid.UUID) (model.Node, error) {
	principal, err := access.CallerFrom(ctx).Principal(ctx)
	if err != nil {
		return nil, err
	}
	if principal.CheckOnly {
		return nil, access.ErrCheckOnly()
	}
	for _, find := range []func(context.Context, uuid.UUID) (model.Node, error){
		s.accountNode, s.applicationNode, s.roleNode, s.memberNode, s.applicationMemberNode,
	} {
		node, err := find(ctx, id)
		if fault.Is(err, fault.NotFound) {
			break
		}
		if !ent.IsNotFound(err) {
			return node, err
		}
	}
	return nil, fault.Missing("object")
}

func locating(ctx context.Context) context.Context {
	return store.AcrossAccounts(ctx, "the row that is found only says which account to decide in")
}

func (s *Service) accountNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	if _, err := s.DB.Account.Get(locating(ctx), id); err != nil {
		return nil, err
	}
	if _, _, err := access.Authorize(ctx, access.Rule{AccountID: id, Who: access.MemberOrOperator}); err != nil {
		return nil, err
	}
	return s.Account(ctx, id)
}

func (s *Service) applicationNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.Application.Get(locating(ctx), id)
	if err != nil {
		return nil, err
	}
	_, caller, err := access.Authorize(ctx, access.Rule{AccountID: row.AccountID, Who: access.MemberOrOperator}.In(id))
	return caller.Application, err
}

func (s *Service) roleNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.Role.Get(locating(ctx), id)
	if err != nil {
		return nil, err
	}
	caller, err := access.StandingIn(ctx, row.AccountID)
	if err != nil {
		return nil, err
	}
	if !caller.IsActive() || !caller.Account.Holds(caller.Account.GrantsOf(caller.Principal.ID), id) {
		if err := caller.Require(authz.ListRoles...); err != nil {
			return nil, err
		}
	}
	return model.NewRole(s.Access.RoleOf(row), model.NameOnly), nil
}

func (s *Service) memberNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.Membership.Query().Where(membership.ID(id)).WithUser().Only(locating(ctx))
	if err != nil {
		return nil, err
	}
	caller, err := access.StandingIn(ctx, row.AccountID)
	if err == nil && caller.Principal.ID != row.UserID {
		err = caller.Require(authz.ReadUsers)
	}
	return memberOf(row), err
}

func (s *Service) applicationMemberNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.ApplicationMembership.Get(locating(ctx), id)
	if err != nil {
		return nil, err
	}
	ctx, caller, err := access.Authorize(ctx, access.Needs(row.AccountID, authz.ListApplicationMembers...).In(row.ApplicationID))
	if err != nil {
		return nil, err
	}
	return s.ApplicationMember(ctx, caller.Account, row.ApplicationID, row.UserID)
}
