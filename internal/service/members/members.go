package members

import (
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// memberState holds only what this account entered, so the audit log reveals nothing of the person's own.
type memberState struct {
	Email string `json:"email"`
	Profile
	Role          *audit.RoleRef `json:"role"`
	RoleExpiresAt *time.Time     `json:"roleExpiresAt,omitempty"`
	Suspended     bool           `json:"suspended"`
}

func memberStateOf(account *access.Snapshot, row *ent.Membership) memberState {
	roleID, end := storedRole(row)
	return memberState{
		row.Edges.User.Email, Profile{row.FirstName, row.LastName, row.Phone},
		audit.RefOf(account.Role(roleID)), end.Time(), row.Suspended,
	}
}

// memberOf returns a member of the change's account with their user, or NOT_FOUND.
func (s *Service) memberOf(ctx context.Context, c *write.Change, userID uuid.UUID) (*ent.Membership, error) {
	return s.rosterOf(ctx, c).member(ctx, c, userID, nil)
}

func errOwnerProtected() error {
	return fault.New(fault.Protected, "The Owner cannot be edited, suspended or removed.")
}

// editMember loads a member other than the Owner, lets edit change a copy, and records the result.
func (s *Service) editMember(ctx context.Context, rule access.Rule, userID uuid.UUID, action audit.Action, sent sentFields,
	edit func(*write.Change, *ent.Membership) error,
) (*model.Member, error) {
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Member, error) {
		before, err := s.memberOf(ctx, c, userID)
		if err != nil {
			return nil, err
		}
		if before.IsOwner {
			return nil, errOwnerProtected()
		}
		after := new(*before)
		if err := edit(c, after); err != nil {
			return nil, err
		}
		s.rosterOf(ctx, c).update(c, before, after)
		c.Record(audit.Changed(action, userID, memberStateOf(c.Account, before), memberStateOf(c.Account, after)))
		return resultOf(c, after, nil, sent), nil
	})
}

// UpdateMember changes the details that this account keeps about a member, or their account role.
func (s *Service) UpdateMember(ctx context.Context, in model.MemberUpdateInput) (*model.Member, error) {
	sent := sentFields{in.FirstName.IsSet(), in.LastName.IsSet(), in.Phone.IsSet(), in.RoleID.IsSet() || in.RoleKey.IsSet()}
	return s.editMember(ctx, access.Needs(in.AccountID, authz.UpdateUsers), in.UserID, audit.MemberUpdated, sent,
		func(c *write.Change, row *ent.Membership) error {
			profile, err := Profile{
				model.OrCurrent(row.FirstName, in.FirstName), model.OrCurrent(row.LastName, in.LastName), model.OrCurrent(row.Phone, in.Phone),
			}.Normalised()
			if err != nil {
				return err
			}
			profile.enterIn(row)

			return s.giveAccountRole(c, row, in)
		})
}

// giveAccountRole applies an update's role and its end. Keeping a role, or ending it sooner, is not assigning it.
func (s *Service) giveAccountRole(c *write.Change, row *ent.Membership, in model.MemberUpdateInput) error {
	given, err := s.roleGiven(in.AccountID, in.RoleID, in.RoleKey)
	if err != nil || (!given.IsSet() && !in.RoleExpiresAt.IsSet()) {
		return err
	}
	held := c.Account.GrantsOf(row.UserID)
	roleID := model.OrCurrent(model.UnlessZero(held.RoleID), given)
	end, err := endUpdated(c, held.RoleEnd, in.RoleExpiresAt)
	if err != nil {
		return err
	}
	if roleID == nil && in.RoleExpiresAt.Value() != nil {
		return errEndOfNothing()
	}
	if storeRole(row, roleID, end); model.OrZero(roleID) == held.RoleID && !end.After(held.RoleEnd) {
		return nil
	}
	return c.MayGiveAccountRole(roleID, end)
}

// roleGiven reads the roleId and roleKey of an update as one field.
func (s *Service) roleGiven(accountID uuid.UUID, id graphql.Omittable[*uuid.UUID], key graphql.Omittable[*string]) (graphql.Omittable[*uuid.UUID], error) {
	if !key.IsSet() {
		return id, nil
	}
	named, err := s.Access.Catalog.RoleNamed("role", accountID, id.Value(), key.Value())
	return graphql.OmittableOf(named), err
}

// SuspendMember takes away all of a member's access, and keeps their roles and seat.
func (s *Service) SuspendMember(ctx context.Context, in model.MemberInput) (*model.Member, error) {
	return s.editMember(ctx, access.Needs(in.AccountID, authz.UpdateUsers).TakingAway(), in.UserID, audit.MemberSuspended, sentFields{},
		func(c *write.Change, row *ent.Membership) error {
			if in.UserID == c.Principal.ID {
				return fault.New(fault.Protected, "You cannot suspend yourself.")
			}
			row.Suspended = true
			return nil
		})
}

// RestoreMember ends a suspension, which counts as assigning the member's roles and those of their groups.
func (s *Service) RestoreMember(ctx context.Context, in model.MemberInput) (*model.Member, error) {
	return s.editMember(ctx, access.Needs(in.AccountID, authz.UpdateUsers), in.UserID, audit.MemberRestored, sentFields{},
		func(c *write.Change, row *ent.Membership) error {
			if !row.Suspended {
				return nil
			}
			row.Suspended = false
			return mayRestore(c, row)
		})
}
