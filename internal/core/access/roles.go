package access

import (
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// RoleOfScope returns one of the account's roles, which must be of the scope. field names the input for the error.
func (s *Snapshot) RoleOfScope(field string, id uuid.UUID, scope authz.Scope) (*authz.Role, error) {
	role := s.Role(id)
	switch {
	case role == nil || role.Dormant:
		return nil, fault.Missing("role").On(field)
	case role.Scope != scope && scope == authz.AccountScope:
		return nil, fault.Invalid(field, s.Worded("“%s” is an application role. An account role is needed here."), role.Name)
	case role.Scope != scope:
		return nil, fault.Invalid(field, s.Worded("“%s” is an account role. An application role is needed here."), role.Name)
	}
	return role, nil
}

// ApplicationRolesGiven reads a list of roles that are to go to one holder, such as "key". vet may refuse each.
func (s Standing) ApplicationRolesGiven(holder string, given []*NamedApplicationRole, vet func(Standing, *authz.Role) error) ([]ApplicationRole, error) {
	var held []ApplicationRole
	seen := map[uuid.UUID]bool{}
	for _, in := range given {
		application, err := s.Account.Application(&in.ApplicationID)
		if err != nil {
			return nil, err
		}
		if seen[application.ID] {
			return nil, fault.Invalid("applicationRoles", s.Account.Worded("A %s has one role in an application, and “%s” is named twice."), holder, application.Name)
		}
		seen[application.ID] = true
		roleID, err := s.svc.Catalog.RoleRequired(s.Account.ID(), in.RoleID, in.RoleKey)
		if err != nil {
			return nil, err
		}
		role, err := s.Account.RoleOfScope("applicationRoles", roleID, authz.ApplicationScope)
		if err != nil {
			return nil, err
		}
		if err := vet(s.In(application), role); err != nil {
			return nil, err
		}
		held = append(held, ApplicationRole{Application: application, Role: role})
	}
	return held, nil
}

// NamedApplicationRole is an ApplicationRole as an input names it.
type NamedApplicationRole struct {
	ApplicationID uuid.UUID
	RoleID        *uuid.UUID
	RoleKey       *string
}

// HoldersOf lists the members, keys and groups whose own rows name a role.
func (s *Snapshot) HoldersOf(role *authz.Role) (holders Touched) {
	for id, grants := range s.members.all() {
		if s.Holds(grants.Own(), role.ID) {
			holders.Members = append(holders.Members, id)
		}
	}
	for id, key := range s.Keys() {
		if s.Holds(key.Grants, role.ID) {
			holders.Keys = append(holders.Keys, id)
		}
	}
	for id, g := range s.Groups() {
		if s.Holds(g.Grants, role.ID) {
			holders.Groups = append(holders.Groups, id)
		}
	}
	return holders
}

// IsInUse reports whether a role has any holder but members for whom it has ended.
func (s *Snapshot) IsInUse(role *authz.Role) bool {
	holders := s.HoldersOf(role)
	return holders.count() > len(holders.Members) || slices.ContainsFunc(holders.Members, func(id uuid.UUID) bool { return s.Holds(s.GrantsOf(id), role.ID) })
}

// HoldsRole reports whether the caller is active, and holds a role anywhere in the account.
func (s Standing) HoldsRole(id uuid.UUID) bool {
	return s.IsActive() && s.Account.Holds(s.Account.GrantsOf(s.Principal.ID), id)
}

// Applications lists the applications in which the caller has a role, or all of them with the master key.
func (s Standing) Applications() []*ent.Application {
	if s.svc.Catalog.EntersEveryApplication(s.Subject) {
		return s.Account.Applications()
	}
	return s.Account.ApplicationsOf(s.Account.GrantsOf(s.Principal.ID))
}

// SeesApplication reports whether the API lists an application to the caller anywhere.
func (s Standing) SeesApplication(application *ent.Application) bool {
	return !s.Principal.CheckOnly && s.IsActive() &&
		(s.Allows(authz.ReadApplications) || s.svc.Catalog.EntersEveryApplication(s.Subject) || s.Account.IsIn(s.Account.GrantsOf(s.Principal.ID), application.ID))
}
