package access

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/group"
	"tenantry/ent/groupgrant"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// Group is a group with its roles. Its members name it, and it does not name them, so a change to it touches none.
type Group struct {
	authz.Group
	Grants   Grants
	sortName string
}

// RoleByGroup is a role that someone holds through a group.
type RoleByGroup struct {
	Group *Group
	// Application is nil for the group's account role.
	Application *ent.Application
	Role        *authz.Role
	// End is that of their place in the group.
	End End
}

// Group returns one of the account's groups, or NOT_FOUND.
func (s *Snapshot) Group(id uuid.UUID) (*Group, error) {
	if found, ok := s.groups.get(id); ok {
		return found, nil
	}
	return nil, fault.Missing("group")
}

// Groups visits the groups, in no order.
func (s *Snapshot) Groups() iter.Seq2[uuid.UUID, *Group] { return s.groups.all() }

// GroupCount counts the groups.
func (s *Snapshot) GroupCount() int { return s.groups.size }

// EachGroup visits the groups that the grants come with, in no order.
func (s *Snapshot) EachGroup(grants Grants) iter.Seq[*Group] {
	return func(yield func(*Group) bool) {
		for _, p := range grants.groups {
			if found, exists := s.groups.get(p.groupID); exists && !yield(found) {
				return
			}
		}
	}
}

// GroupsOf lists the groups that the grants come with, by name.
func (s *Snapshot) GroupsOf(grants Grants) []*Group {
	return slices.SortedFunc(s.EachGroup(grants), func(a, b *Group) int {
		return cmp.Or(cmp.Compare(a.sortName, b.sortName), slices.Compare(a.ID[:], b.ID[:]))
	})
}

// rolesOfGroup lists a group's account role, if it has one, and then its application roles.
func (s *Snapshot) rolesOfGroup(g *Group, end End) (held []RoleByGroup) {
	if role := s.Role(g.Grants.RoleID); role != nil {
		held = append(held, RoleByGroup{g, nil, role, end})
	}
	for _, each := range s.ApplicationRoles(g.Grants) {
		held = append(held, RoleByGroup{g, each.Application, each.Role, end})
	}
	return held
}

// RolesByGroup lists the roles that the grants hold through groups.
func (s *Snapshot) RolesByGroup(grants Grants) (held []RoleByGroup) {
	for _, g := range s.GroupsOf(grants) {
		end, _ := grants.EndInGroup(g.ID)
		held = append(held, s.rolesOfGroup(g, end)...)
	}
	return held
}

// IsIn reports whether the grants hold a role in an application, of their own or through a group.
func (s *Snapshot) IsIn(grants Grants, applicationID uuid.UUID) bool {
	for g := range s.EachGroup(grants) {
		if s.RoleIn(g.Grants, applicationID) != nil {
			return true
		}
	}
	return s.RoleIn(grants, applicationID) != nil
}

// ApplicationsOf lists, by name, the applications that the grants are in.
func (s *Snapshot) ApplicationsOf(grants Grants) []*ent.Application {
	applications := make([]*ent.Application, 0, len(grants.applications))
	add := func(grants Grants) {
		for _, a := range grants.applications {
			if application, exists := s.applications.get(a.applicationID); exists {
				applications = append(applications, application)
			}
		}
	}
	add(grants)
	for g := range s.EachGroup(grants) {
		add(g.Grants)
	}
	slices.SortFunc(applications, byName)
	return slices.Compact(applications)
}

// byGroups returns what groups give in the account and in one application. It allocates nothing.
func (s *Snapshot) byGroups(groups []place, applicationID uuid.UUID) (given authz.Set) {
	for _, p := range groups {
		if g, exists := s.groups.get(p.groupID); exists {
			for _, role := range [...]*authz.Role{s.Role(g.Grants.RoleID), s.RoleIn(g.Grants, applicationID)} {
				if role != nil {
					given = given.Union(role.Set)
				}
			}
		}
	}
	return given
}

// Decide decides for a member or key. Where it is a group that allows, it names the oldest such group and its role.
func (s *Snapshot) Decide(subject authz.Subject, id, applicationID uuid.UUID, now time.Time, p *authz.Permission) authz.Decision {
	d := s.catalog.Decide(subject, p)
	if !d.Allowed || d.Role != nil {
		return d
	}
	subject.ByGroups = authz.Set{}
	for _, each := range s.Stored(id).groups {
		g, exists := s.groups.get(each.groupID)
		if !exists || each.end.HasCome(now) || (d.Group != nil && slices.Compare(d.Group.ID[:], g.ID[:]) < 0) {
			continue
		}
		subject.AccountRole, subject.ApplicationRole = s.Role(g.Grants.RoleID), s.RoleIn(g.Grants, applicationID)
		if own := s.catalog.Decide(subject, p); own.Reason == d.Reason {
			d.Role, d.Group = own.Role, &g.Group
		}
	}
	return d
}

func (svc *Service) loadGroups(ctx context.Context, _ *Snapshot, ids []uuid.UUID) (map[uuid.UUID]*Group, error) {
	rows, err := svc.db.Group.Query().Where(among(group.FieldID, ids)).All(ctx)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	groups := make(map[uuid.UUID]*Group, len(rows))
	for _, row := range rows {
		g := &Group{Group: authz.Group{ID: row.ID, AccountID: row.AccountID, Name: row.Name}, sortName: row.SortName}
		if groups[row.ID] = g; row.RoleID != nil {
			g.Grants.RoleID = *row.RoleID
		}
	}
	assigned, err := svc.db.GroupGrant.Query().Where(among(groupgrant.FieldGroupID, ids)).All(ctx)
	for _, row := range assigned {
		if g := groups[row.GroupID]; g != nil {
			g.Grants.applications = append(g.Grants.applications, &assignment{applicationID: row.ApplicationID, roleID: row.RoleID})
		}
	}
	return groups, err
}
