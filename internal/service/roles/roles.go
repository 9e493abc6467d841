package roles

import (
	"context"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/role"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

type roleState struct {
	Name        string      `json:"name"`
	Description *string     `json:"description"`
	Scope       authz.Scope `json:"scope"`
	Permissions []string    `json:"permissions"`
}

func (s *Service) roleStateOf(r *authz.Role) roleState {
	return roleState{r.Name, r.Description, r.Scope, s.Access.Catalog.Slugs(r.Set)}
}

func (s *Service) fillRole(row *ent.RoleCreate, c *write.Change, r *authz.Role) *ent.RoleCreate {
	return row.SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetScope(string(r.Scope)).SetType(string(r.Type)).
		SetName(r.Name).SetSortName(valid.NameKey(r.Name)).SetSearchName(valid.SortKey(r.Name)).SetNillableDescription(r.Description).
		SetPermissions(s.Access.Catalog.Encode(r.Set)).SetIsDefault(r.IsDefault)
}

// Seed writes the roles that a new account starts with.
func (s *Service) Seed(ctx context.Context, c *write.Change) (ownerRoleID, adminRoleID uuid.UUID, err error) {
	seeds := s.Access.Catalog.SeedRoles()
	rows, err := s.DB.Role.MapCreateBulk(seeds, func(row *ent.RoleCreate, i int) { s.fillRole(row, c, &seeds[i]) }).Save(ctx)
	if err != nil {
		return uuid.Nil, uuid.Nil, err
	}
	return rows[0].ID, rows[1].ID, nil
}

// changeRole runs a change to one of the account's roles.
func changeRole[T any](ctx context.Context, s *Service, rule access.Rule, id *uuid.UUID, key *string,
	fn func(context.Context, *write.Change, *authz.Role) (T, error),
) (T, error) {
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (zero T, _ error) {
		id, err := s.Access.Catalog.RoleRequired(c.AccountID, id, key)
		if err != nil {
			return zero, err
		}
		target := c.Account.Role(id)
		if target == nil || target.Dormant {
			return zero, fault.Missing("role")
		}
		return fn(ctx, c, target)
	})
}

// CreateRole creates a custom role.
func (s *Service) CreateRole(ctx context.Context, in model.RoleCreateInput) (*model.Role, error) {
	rule := access.Needs(in.AccountID, authz.CreateRoles)
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Role, error) {
		set, err := s.Access.Catalog.ParseSet(in.Scope, in.Permissions)
		if err != nil {
			return nil, err
		}
		if err := s.Access.Catalog.MayPutInRole(c.Subject, set); err != nil {
			return nil, err
		}
		return s.addRole(ctx, c, &authz.Role{Name: in.Name, Description: in.Description, Scope: in.Scope, Set: set})
	})
}

// DuplicateRole copies a role, hidden slugs included, into a new custom role.
func (s *Service) DuplicateRole(ctx context.Context, in model.RoleDuplicateInput) (*model.Role, error) {
	return changeRole(ctx, s, access.Needs(in.AccountID, authz.CreateRoles), in.RoleID, in.RoleKey,
		func(ctx context.Context, c *write.Change, original *authz.Role) (*model.Role, error) {
			if err := s.Access.Catalog.MayDuplicateRole(c.Subject, original); err != nil {
				return nil, err
			}
			name := model.OrZero(in.Name)
			if in.Name == nil {
				name = copyName(c.Account, original)
			}
			copied, err := s.addRole(ctx, c, &authz.Role{Name: name, Description: original.Description, Scope: original.Scope, Set: original.Set})
			if err != nil {
				return nil, err
			}
			if !s.maySeeInto(c.Standing, original) {
				copied.Description, copied.Disclosure = nil, model.CopiedUnseen
			}
			return copied, nil
		})
}

// maySeeInto reports whether the caller could query a role's description and slugs.
func (s *Service) maySeeInto(caller access.Standing, r *authz.Role) bool {
	if caller.Allows(authz.ListRoles...) || caller.HoldsRole(r.ID) {
		return true
	}
	assigns := func(there access.Standing, slugs ...string) bool {
		return there.Allows(slugs...) && s.Access.Catalog.MayAssign(there.Subject, r) == nil
	}
	if r.Scope == authz.AccountScope {
		return assigns(caller, authz.CreateUsers, authz.UpdateUsers)
	}
	return slices.ContainsFunc(append(caller.Applications(), caller.Application), func(a *ent.Application) bool {
		return assigns(caller.In(a), authz.AppCreateUsers, authz.AppUpdateUsers, authz.UpdateUsers)
	})
}

// copyName returns the first free one of "NAME copy", "NAME copy 2" and so on.
func copyName(account *access.Snapshot, original *authz.Role) string {
	taken := map[string]bool{}
	for _, r := range account.Roles() {
		if r.Scope == original.Scope {
			taken[valid.NameKey(r.Name)] = true
		}
	}
	const roomForSuffix = 16
	stem := fmt.Sprintf("%.*s copy", valid.MaxName-roomForSuffix, original.Name)
	name := stem
	for n := 2; taken[valid.NameKey(name)] && n <= len(taken)+1; n++ {
		name = fmt.Sprintf("%s %d", stem, n)
	}
	return name
}

func (s *Service) addRole(ctx context.Context, c *write.Change, r *authz.Role) (*model.Role, error) {
	r.ID, r.AccountID, r.Type = write.NewID(), c.AccountID, authz.CustomRole
	if err := s.checkRoleText(ctx, c.Account, r); err != nil {
		return nil, err
	}
	if err := c.Admit(ctx, write.Roles, 1); err != nil {
		return nil, err
	}
	c.Touched.Roles = []uuid.UUID{r.ID}
	c.Record(audit.Created(audit.RoleCreated, r.ID, s.roleStateOf(r)))
	return model.NewRole(r, model.JustSaved), s.fillRole(s.DB.Role.Create(), c, r).SetID(r.ID).Exec(ctx)
}

// checkRoleText normalises a role's name and description, and refuses a name that another role has. A role that
// had its name before a managed one took it may keep it.
func (s *Service) checkRoleText(ctx context.Context, account *access.Snapshot, r *authz.Role) (err error) {
	if r.Name, err = valid.Name("name", r.Name); err != nil {
		return err
	}
	if r.Description, err = valid.Description(r.Description); err != nil {
		return err
	}
	taken, err := s.DB.Role.Query().Where(role.Scope(string(r.Scope)), role.SortName(valid.NameKey(r.Name)), role.IDNEQ(r.ID)).Exist(ctx)
	namesake := func(other *authz.Role) bool {
		return other != nil && other.Scope == r.Scope && valid.NameKey(other.Name) == valid.NameKey(r.Name)
	}
	if taken || (slices.ContainsFunc(account.ManagedRoles(), namesake) && !namesake(account.Role(r.ID))) {
		return fault.New(fault.Conflict, "There is already a role named “%s” in this scope.", r.Name).On("name")
	}
	return err
}

// UpdateRole changes a role, and with it the access of everyone who holds it.
func (s *Service) UpdateRole(ctx context.Context, in model.RoleUpdateInput) (*model.Role, error) {
	return changeRole(ctx, s, access.Needs(in.AccountID, authz.UpdateRoles), in.RoleID, in.RoleKey,
		func(ctx context.Context, c *write.Change, before *authz.Role) (_ *model.Role, err error) {
			if err := authz.MayEditRole(c.Subject, before); err != nil {
				return nil, err
			}
			after := *before
			if after.Name, err = model.Renamed(before.Name, in.Name); err != nil {
				return nil, err
			}
			if before.Locked() && after.Name != before.Name {
				return nil, fault.New(fault.Protected, "A system role cannot be renamed.").On("name")
			}
			after.Description = model.OrCurrent(before.Description, in.Description)
			if after.Set, err = s.editedSet(c, before, in); err != nil {
				return nil, err
			}
			if err := s.checkRoleText(ctx, c.Account, &after); err != nil {
				return nil, err
			}

			update := s.DB.Role.UpdateOneID(before.ID).SetName(after.Name).SetSortName(valid.NameKey(after.Name)).SetSearchName(valid.SortKey(after.Name))
			model.SetOrClear(after.Description, update.Mutation().SetDescription, update.Mutation().ClearDescription)
			if in.Permissions.IsSet() {
				stored, err := s.DB.Role.Get(ctx, before.ID)
				if err != nil {
					return nil, err
				}
				update.SetPermissions(s.Access.Catalog.Reencode(stored.Permissions, after.Set))
			}
			c.Touched.Roles = []uuid.UUID{before.ID}
			c.Record(audit.Changed(audit.RoleUpdated, before.ID, s.roleStateOf(before), s.roleStateOf(&after)))
			return model.NewRole(&after, model.JustSaved), update.Exec(ctx)
		})
}

func (s *Service) editedSet(c *write.Change, before *authz.Role, in model.RoleUpdateInput) (authz.Set, error) {
	catalog := s.Access.Catalog
	slugs, given := in.Permissions.ValueOK()
	if !given {
		return before.Set, nil
	}
	set, err := catalog.ParseSet(before.Scope, slugs)
	if err != nil {
		return set, err
	}
	if !model.OrZero(in.IncludeHidden) {
		set = set.Union(before.Set.Intersect(catalog.Hidden()))
	}
	return set, c.MayAddToRole(before, set.Without(before.Set))
}

// AddToAdmin adds slugs to the Admin role, as part of a change that has been authorised.
func (s *Service) AddToAdmin(ctx context.Context, c *write.Change, slugs []string) error {
	catalog := s.Access.Catalog
	added, err := catalog.ParseSet(authz.AccountScope, slugs)
	if err != nil {
		return err
	}
	stored, err := s.DB.Role.Query().Where(role.Type(string(authz.AdminRole))).Only(ctx)
	if err != nil {
		return err
	}
	before := s.Access.RoleOf(stored)
	after := *before
	if after.Set = before.Set.Union(added); after.Set == before.Set {
		return nil
	}
	c.Touched.Roles = []uuid.UUID{before.ID}
	c.Record(audit.Changed(audit.RoleUpdated, before.ID, s.roleStateOf(before), s.roleStateOf(&after)))
	return s.DB.Role.Update().Where(role.ID(before.ID)).SetPermissions(catalog.Reencode(stored.Permissions, after.Set)).Exec(ctx)
}
