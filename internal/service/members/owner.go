package members

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

type ownerState struct {
	OwnerID uuid.UUID `json:"ownerId"`
}

// install writes a membership at once and with no invitation, for a change whose draft is then read from the tables.
func (s *Service) install(ctx context.Context, c *write.Change, person *ent.User, roleID uuid.UUID, end access.End, isOwner bool) error {
	row := newMembership(c, person, Profile{})
	storeRole(row, &roleID, end)
	if row.IsOwner = isOwner; person.VerifiedAt != nil {
		row.JoinedAt = &c.Now
	}
	if isOwner {
		s.keepFromErasure(ctx, person)
	}
	return store.InsertAll(ctx, row)
}

// keepFromErasure fails the unit if the erasure of someone whom it makes an Owner has begun by its commit. An erasure
// that begins later finds that they own an account.
func (s *Service) keepFromErasure(ctx context.Context, owner *ent.User) {
	write.AtCommit(ctx, "owner "+owner.ID.String(), func(ctx context.Context) error {
		locked, err := s.DB.User.Update().Where(user.ID(owner.ID), user.Ending(false)).SetEnding(false).Save(ctx)
		if err == nil && locked == 0 {
			return fault.New(fault.Conflict, "Someone who is being erased cannot become an Owner.")
		}
		return err
	})
}

// AddOwner makes a person the Owner of the account that a change is creating.
func (s *Service) AddOwner(ctx context.Context, c *write.Change, userID, ownerRoleID uuid.UUID) error {
	owner, err := s.DB.User.Get(ctx, userID)
	if err != nil {
		return err
	}
	return s.install(ctx, c, owner, ownerRoleID, access.Never, true)
}

// AddFounder makes the person who is creating a sub-account its Admin.
func (s *Service) AddFounder(ctx context.Context, c *write.Change, adminRoleID uuid.UUID, end access.End) error {
	founder, err := s.DB.User.Get(ctx, c.Principal.ID)
	if err != nil {
		return err
	}
	c.Record(audit.Created(audit.MemberInvited, founder.ID, memberState{
		Email: founder.Email, Role: &audit.RoleRef{ID: adminRoleID, Name: "Admin"}, RoleExpiresAt: end.Time(),
	}))
	return s.install(ctx, c, founder, adminRoleID, end, false)
}

// TransferOwnership makes an active, verified member of a root account the Owner of its whole tree. The former
// Owner becomes Admin. It needs an operator key.
func (s *Service) TransferOwnership(ctx context.Context, in model.MemberInput) error {
	rule := access.Rule{AccountID: in.AccountID, Who: access.OperatorOnly}
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		if c.Account.IsSubAccount() {
			return fault.Invalid("accountId", "A sub-account's Owner is its parent's. Name the parent.")
		}
		heir, err := s.memberOf(ctx, c, in.UserID)
		switch {
		case err != nil || heir.IsOwner:
			return err
		case heir.Suspended:
			return fault.New(fault.Conflict, "A suspended member cannot become the Owner.").On("userId")
		case heir.Edges.User.VerifiedAt == nil:
			return fault.New(fault.Conflict, "A member who has never signed in cannot become the Owner.").On("userId")
		}
		s.keepFromErasure(ctx, heir.Edges.User)
		return c.ForTree(ctx, func(ctx context.Context, c *write.Change) error { return s.crown(ctx, c, heir.Edges.User) })
	})
}

func (s *Service) crown(ctx context.Context, c *write.Change, heir *ent.User) error {
	roleID := func(kind authz.RoleType) uuid.UUID {
		return c.Account.FindRole(func(r *authz.Role) bool { return r.Type == kind }).ID
	}
	former := c.Account.OwnerID
	c.TouchMember(former)
	c.TouchMember(heir.ID)
	c.Record(audit.Changed(audit.AccountOwnerTransferred, c.AccountID, ownerState{former}, ownerState{heir.ID}))

	err := s.DB.Membership.Update().Where(membership.UserID(former)).SetIsOwner(false).SetRoleID(roleID(authz.AdminRole)).Exec(ctx)
	if err != nil {
		return err
	}
	if _, isMember := c.Account.Member(heir.ID); !isMember {
		return s.install(ctx, c, heir, roleID(authz.OwnerRole), access.Never, true)
	}
	return s.DB.Membership.Update().Where(membership.UserID(heir.ID)).
		SetIsOwner(true).SetSuspended(false).SetRoleID(roleID(authz.OwnerRole)).ClearEndingRoleID().ClearRoleExpiresAt().Exec(ctx)
}
