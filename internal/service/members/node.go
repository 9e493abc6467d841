package members

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent/membership"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// Node is `node` for a member of an account. One's own membership needs no permission.
func (s *Service) Node(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.Membership.Query().Where(membership.ID(id)).WithUser().Only(store.AcrossAccounts(ctx, "the row only says which account to decide in"))
	if err != nil {
		return nil, err
	}
	caller, err := access.StandingIn(ctx, row.AccountID)
	if err == nil && (caller.Principal.ID != row.UserID || !caller.Principal.Reaches(row.AccountID)) {
		err = caller.Require(authz.ReadUsers)
	}
	return Describe(row), err
}

// ApplicationNode is `node` for a member of an application.
func (s *Service) ApplicationNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	row, err := s.DB.ApplicationMembership.Get(store.AcrossAccounts(ctx, "the row only says which account to decide in"), id)
	if err != nil {
		return nil, err
	}
	ctx, caller, err := access.Authorize(ctx, access.Needs(row.AccountID, authz.ListApplicationMembers...).In(row.ApplicationID))
	if err != nil {
		return nil, err
	}
	return s.ApplicationMember(ctx, caller.Account, row.ApplicationID, row.UserID)
}
