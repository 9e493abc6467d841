package roles

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent/apikey"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/group"
	"tenantry/ent/groupgrant"
	"tenantry/ent/keygrant"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

type deletedRoleState struct {
	roleState
	ReplacedBy *audit.RoleRef `json:"replacedBy,omitempty"`
}

// DeleteRole deletes a custom role. One that is in use needs a replacement, which counts as assigning that role,
// or word that its holders go without.
func (s *Service) DeleteRole(ctx context.Context, in model.RoleDeleteInput) (uuid.UUID, error) {
	return changeRole(ctx, s, access.Needs(in.AccountID, authz.DeleteRoles), in.RoleID, in.RoleKey,
		func(ctx context.Context, c *write.Change, target *authz.Role) (uuid.UUID, error) {
			if target.Managed() {
				return uuid.Nil, fault.New(fault.Protected, "“%s” is a built-in role, so it cannot be deleted.", target.Name)
			}
			if target.Locked() {
				return uuid.Nil, fault.New(fault.Protected, "A system role cannot be deleted.")
			}
			replacementID, err := s.Access.Catalog.RoleNamed("replacementRole", in.AccountID, in.ReplacementRoleID, in.ReplacementRoleKey)
			if err != nil {
				return uuid.Nil, err
			}
			var replacement *authz.Role
			if replacementID != nil {
				if replacement, err = c.Account.RoleOfScope("replacementRoleId", *replacementID, target.Scope); err != nil {
					return uuid.Nil, err
				}
				if replacement.ID == target.ID {
					return uuid.Nil, fault.Invalid("replacementRoleId", "A role cannot replace itself.")
				}
			}
			outright := model.OrZero(in.WithoutReplacement)
			if outright && replacement != nil {
				return uuid.Nil, fault.Invalid("withoutReplacement", "Either name a replacement or go without one.")
			}
			if holders := c.Account.HoldersOf(target); !holders.Empty() {
				switch {
				case !c.Account.IsInUse(target):
					err = s.takeRoleAway(ctx, target)
				case outright:
					if err = c.Require(authz.UpdateUsers); err == nil {
						err = s.takeRoleAway(ctx, target)
					}
				default:
					err = s.replaceRole(ctx, c, target, replacement)
				}
				if err != nil {
					return uuid.Nil, err
				}
				c.Touched.Add(holders)
			}
			c.Touched.Add(access.Touched{Roles: []uuid.UUID{target.ID}})
			c.Record(audit.Deleted(audit.RoleDeleted, target.ID, deletedRoleState{s.roleStateOf(target), audit.RefOf(replacement)}))
			return target.ID, s.DB.Role.DeleteOneID(target.ID).Exec(ctx)
		})
}

func (s *Service) replaceRole(ctx context.Context, c *write.Change, old, replacement *authz.Role) error {
	if replacement == nil {
		return fault.New(fault.Conflict, "“%s” is in use. Name a replacement for those who hold it.", old.Name).On("replacementRoleId")
	}
	if err := c.Require(authz.UpdateUsers); err != nil {
		return err
	}
	if err := c.MayAssign(replacement, access.Never); err != nil {
		return err
	}
	if old.Scope == authz.AccountScope {
		if err := s.DB.Membership.Update().Where(membership.EndingRoleID(old.ID)).SetEndingRoleID(replacement.ID).Exec(ctx); err != nil {
			return err
		}
		if err := s.DB.Membership.Update().Where(membership.RoleID(old.ID)).SetRoleID(replacement.ID).Exec(ctx); err != nil {
			return err
		}
		if err := s.DB.Group.Update().Where(group.RoleID(old.ID)).SetRoleID(replacement.ID).Exec(ctx); err != nil {
			return err
		}
		return s.DB.APIKey.Update().Where(apikey.RoleID(old.ID)).SetRoleID(replacement.ID).Exec(ctx)
	}

	// Unlike a person, a key is never given an application role beyond what the giver holds there.
	for _, key := range c.Account.Keys() {
		for _, held := range c.Account.ApplicationRoles(key.Grants) {
			if held.Role.ID != old.ID {
				continue
			}
			if err := c.In(held.Application).MayPassOn(replacement, access.Never); err != nil {
				return err
			}
		}
	}
	err := s.DB.ApplicationMembership.Update().Where(applicationmembership.RoleID(old.ID)).SetRoleID(replacement.ID).Exec(ctx)
	if err != nil {
		return err
	}
	if err := s.DB.GroupGrant.Update().Where(groupgrant.RoleID(old.ID)).SetRoleID(replacement.ID).Exec(ctx); err != nil {
		return err
	}
	return s.DB.KeyGrant.Update().Where(keygrant.RoleID(old.ID)).SetRoleID(replacement.ID).Exec(ctx)
}

func (s *Service) takeRoleAway(ctx context.Context, role *authz.Role) error {
	if role.Scope == authz.AccountScope {
		if err := s.DB.Membership.Update().Where(membership.EndingRoleID(role.ID)).ClearEndingRoleID().ClearRoleExpiresAt().Exec(ctx); err != nil {
			return err
		}
		if err := s.DB.Membership.Update().Where(membership.RoleID(role.ID)).ClearRoleID().Exec(ctx); err != nil {
			return err
		}
		if err := s.DB.Group.Update().Where(group.RoleID(role.ID)).ClearRoleID().Exec(ctx); err != nil {
			return err
		}
		return s.DB.APIKey.Update().Where(apikey.RoleID(role.ID)).ClearRoleID().Exec(ctx)
	}
	if _, err := s.DB.ApplicationMembership.Delete().Where(applicationmembership.RoleID(role.ID)).Exec(ctx); err != nil {
		return err
	}
	if _, err := s.DB.GroupGrant.Delete().Where(groupgrant.RoleID(role.ID)).Exec(ctx); err != nil {
		return err
	}
	_, err := s.DB.KeyGrant.Delete().Where(keygrant.RoleID(role.ID)).Exec(ctx)
	return err
}
