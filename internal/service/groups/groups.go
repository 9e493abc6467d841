// Package groups makes, changes and lists an account's groups. Who is in one is a matter for package members.
package groups

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/group"
	"tenantry/ent/groupgrant"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// maxApplications is how many applications a group may have a role in.
const maxApplications = 2000

// Service runs the use cases.
type Service struct {
	DB      *store.DB
	Writes  *write.Path
	Catalog *authz.Catalog
}

// state is a group in an event, and all that a change can say about one.
type state struct {
	Name string         `json:"name"`
	Role *audit.RoleRef `json:"role"`
	// ApplicationRoles is keyed by application id.
	ApplicationRoles map[uuid.UUID]*audit.RoleRef `json:"applicationRoles"`
}

func stateOf(account *access.Snapshot, g *access.Group) state {
	return state{g.Name, audit.RefOf(account.Role(g.Grants.RoleID)), refsOf(account.ApplicationRoles(g.Grants))}
}

func refsOf(held []access.ApplicationRole) map[uuid.UUID]*audit.RoleRef {
	refs := make(map[uuid.UUID]*audit.RoleRef, len(held))
	for _, each := range held {
		refs[each.Application.ID] = audit.RefOf(each.Role)
	}
	return refs
}

// Create makes a group with no members.
func (s *Service) Create(ctx context.Context, in model.GroupCreateInput) (*model.Group, error) {
	return write.Returning(ctx, s.Writes, access.Needs(in.AccountID, authz.UpdateUsers), func(ctx context.Context, c *write.Change) (*model.Group, error) {
		id := write.NewID()
		var after state
		var err error
		if after.Name, err = s.freeName(ctx, id, in.Name); err != nil {
			return nil, err
		}
		if after.Role, err = s.accountRole(c, nil, in.RoleID, in.RoleKey); err != nil {
			return nil, err
		}
		if after.ApplicationRoles, err = s.applicationRoles(c, nil, in.ApplicationRoles); err != nil {
			return nil, err
		}
		if err := c.Admit(ctx, write.Groups, 1); err != nil {
			return nil, err
		}
		c.Touched.Groups = []uuid.UUID{id}
		c.Record(audit.Created(audit.GroupCreated, id, after))
		err = s.DB.Group.Create().SetID(id).SetCreatedAt(c.Now).SetAccountID(c.AccountID).SetNillableRoleID(idOf(after.Role)).
			SetName(after.Name).SetNameKey(valid.NameKey(after.Name)).SetSortName(valid.SortKey(after.Name)).Exec(ctx)
		if err != nil {
			return nil, err
		}
		return &model.Group{ID: id, AccountID: c.AccountID, Name: after.Name}, s.grant(ctx, c, id, after)
	})
}

// Update changes a group's name or roles. Keeping a role is not assigning it.
func (s *Service) Update(ctx context.Context, in model.GroupUpdateInput) (*model.Group, error) {
	return write.Returning(ctx, s.Writes, access.Needs(in.AccountID, authz.UpdateUsers), func(ctx context.Context, c *write.Change) (*model.Group, error) {
		g, err := c.Account.Group(in.GroupID)
		if err != nil {
			return nil, err
		}
		before := stateOf(c.Account, g)
		after, err := s.edited(ctx, c, before, in)
		if err != nil {
			return nil, err
		}
		result, entry := &model.Group{ID: g.ID, AccountID: c.AccountID, Name: after.Name}, audit.Changed(audit.GroupUpdated, g.ID, before, after)
		if entry.Unchanged() {
			return result, nil
		}
		c.Touched.Groups = []uuid.UUID{g.ID}
		c.Record(entry)
		update := s.DB.Group.Update().Where(group.ID(g.ID)).
			SetName(after.Name).SetNameKey(valid.NameKey(after.Name)).SetSortName(valid.SortKey(after.Name)).SetNillableRoleID(idOf(after.Role))
		if after.Role == nil {
			update.ClearRoleID()
		}
		if err := update.Exec(ctx); err != nil || !in.ApplicationRoles.IsSet() {
			return result, err
		}
		if _, err := s.DB.GroupGrant.Delete().Where(groupgrant.GroupID(g.ID)).Exec(ctx); err != nil {
			return nil, err
		}
		return result, s.grant(ctx, c, g.ID, after)
	})
}

func (s *Service) edited(ctx context.Context, c *write.Change, g state, in model.GroupUpdateInput) (_ state, err error) {
	if in.Name.IsSet() {
		if g.Name, err = s.freeName(ctx, in.GroupID, model.OrZero(in.Name.Value())); err != nil {
			return g, err
		}
	}
	if in.RoleID.IsSet() || in.RoleKey.IsSet() {
		if g.Role, err = s.accountRole(c, g.Role, in.RoleID.Value(), in.RoleKey.Value()); err != nil {
			return g, err
		}
	}
	if in.ApplicationRoles.IsSet() {
		g.ApplicationRoles, err = s.applicationRoles(c, g.ApplicationRoles, in.ApplicationRoles.Value())
	}
	return g, err
}

// Delete ends a group. Its members stay in the account, with their own roles.
func (s *Service) Delete(ctx context.Context, in model.GroupDeleteInput) error {
	return s.Writes.Do(ctx, access.Needs(in.AccountID, authz.UpdateUsers).TakingAway(), func(ctx context.Context, c *write.Change) error {
		g, err := c.Account.Group(in.GroupID)
		if err != nil {
			return err
		}
		c.Touched.Groups = []uuid.UUID{g.ID}
		c.Record(audit.Deleted(audit.GroupDeleted, g.ID, stateOf(c.Account, g)))
		return s.DB.Group.DeleteOneID(g.ID).Exec(ctx)
	})
}

// freeName checks a name for a group, which no other may have in any letter case.
func (s *Service) freeName(ctx context.Context, id uuid.UUID, raw string) (string, error) {
	name, err := valid.Name("name", raw)
	if err != nil {
		return "", err
	}
	taken, err := s.DB.Group.Query().Where(group.NameKey(valid.NameKey(name)), group.IDNEQ(id)).Exist(ctx)
	if taken {
		return "", fault.New(fault.Conflict, "There is already a group named “%s”.", name).On("name")
	}
	return name, err
}

func (s *Service) accountRole(c *write.Change, held *audit.RoleRef, id *uuid.UUID, key *string) (*audit.RoleRef, error) {
	id, err := s.Catalog.RoleNamed("role", c.AccountID, id, key)
	if id == nil {
		return nil, err
	}
	if held != nil && held.ID == *id {
		return held, nil
	}
	return audit.RefOf(c.Account.Role(*id)), c.MayGiveAccountRole(id, access.Never)
}

func (s *Service) applicationRoles(c *write.Change, held map[uuid.UUID]*audit.RoleRef, given []*model.ApplicationRoleInput) (map[uuid.UUID]*audit.RoleRef, error) {
	if len(given) > maxApplications {
		return nil, fault.New(fault.TooLarge, c.Account.Worded("A group has a role in at most %d applications."), maxApplications).On("applicationRoles")
	}
	roles, err := c.ApplicationRolesGiven("group", given, func(there access.Standing, role *authz.Role) error {
		if kept := held[there.Application.ID]; kept != nil && kept.ID == role.ID {
			return nil
		}
		return there.MayAssign(role, access.Never)
	})
	return refsOf(roles), err
}

func (s *Service) grant(ctx context.Context, c *write.Change, groupID uuid.UUID, g state) error {
	rows := make([]*ent.GroupGrantCreate, 0, len(g.ApplicationRoles))
	for applicationID, role := range g.ApplicationRoles {
		rows = append(rows, s.DB.GroupGrant.Create().SetCreatedAt(c.Now).SetAccountID(c.AccountID).
			SetGroupID(groupID).SetApplicationID(applicationID).SetRoleID(role.ID))
	}
	return s.DB.GroupGrant.CreateBulk(rows...).Exec(ctx)
}

func idOf(role *audit.RoleRef) *uuid.UUID {
	if role == nil {
		return nil
	}
	return &role.ID
}
