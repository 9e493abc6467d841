package members

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"tenantry/ent/applicationmembership"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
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
	row, err := s.DB.ApplicationMembership.Query().Where(applicationmembership.ID(id), notEnded(s.Access.Now())).WithMembership().
		Only(store.AcrossAccounts(ctx, "the row only says which account to decide in"))
	if err != nil {
		return nil, err
	}
	return s.nodeIn(ctx, row.AccountID, row.ApplicationID, row.Edges.Membership.UserID)
}

func (s *Service) nodeIn(ctx context.Context, accountID, applicationID, userID uuid.UUID) (*model.Member, error) {
	ctx, caller, err := access.Authorize(ctx, access.Needs(accountID, authz.ListApplicationMembers...).In(applicationID))
	if err != nil {
		return nil, err
	}
	return s.ApplicationMember(ctx, caller.Account, applicationID, userID)
}

// groupSeatID is the id of a member in an application where only groups give them roles, and no row does: the half of
// the membership's id that tells its time, and the random half of the application's.
func groupSeatID(membershipID, applicationID uuid.UUID) uuid.UUID {
	copy(membershipID[8:], applicationID[8:])
	return membershipID
}

// GroupSeatNode is ApplicationNode for a groupSeatID.
func (s *Service) GroupSeatNode(ctx context.Context, id uuid.UUID) (model.Node, error) {
	rows, err := s.DB.Membership.Query().Where(membership.IDGTE(groupSeatID(id, uuid.Nil)), membership.IDLTE(groupSeatID(id, uuid.Max))).
		All(store.AcrossAccounts(ctx, "the rows only say which account to decide in"))
	for _, row := range rows {
		account, err := access.CallerFrom(ctx).Account(ctx, row.AccountID)
		if account == nil {
			return nil, cmp.Or(err, error(fault.Missing("member")))
		}
		grants := account.GrantsOf(row.UserID)
		for _, application := range account.ApplicationsOf(grants) {
			if groupSeatID(row.ID, application.ID) == id && account.RoleIn(grants, application.ID) == nil {
				return s.nodeIn(ctx, row.AccountID, application.ID, row.UserID)
			}
		}
	}
	return nil, cmp.Or(err, error(fault.Missing("member")))
}
