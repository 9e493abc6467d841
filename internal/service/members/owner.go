package admin

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

type ownerState struct {
	OwnerID uuid.UUID `json:"ownerId"`
}

// TransferOwnership makes an active, verified member of a root account the Owner of its whole tree. The former
// Owner becomes Admin. It needs an operator key.
func (s *Service) TransferOwnership(ctx context.Context, in model.MemberInput) error {
	rule := access.Rule{AccountID: in.AccountID, Who: access.OperatorOnly}
	return s.Writes.Do(ctx, rule, func(ctx context.Context, c *write.Change) error {
		if c.Account.IsSubAccount() {
			return fault.Invalid("accountId", "A sub-account's Owner is its parent's. Name the parent.")
		}
		heir, err := s.membership(ctx, in.UserID)
		switch {
		case err != nil || heir.IsOwner:
			return err
		case heir.Suspended:
			return fault.New(fault.Conflict, "A suspended member cannot become the Owner.").On("userId")
		case heir.Edges.User.VerifiedAt == nil:
			return fault.New(fault.Conflict, "A member who has never signed in cannot become the Owner.").On("userId")
		}
		return inTree(ctx, c, func(ctx context.Context, c *write.Change) error { return s.crown(ctx, c, heir.Edges.User) })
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
		return s.newMembership(c, heir, Profile{}).SetIsOwner(true).SetRoleID(roleID(authz.OwnerRole)).Exec(ctx)
	}
	return s.DB.Membership.Update().Where(membership.UserID(heir.ID)).
		SetIsOwner(true).SetSuspended(false).SetRoleID(roleID(authz.OwnerRole)).Exec(ctx)
}
