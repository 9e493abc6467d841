package access

import (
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

// Assignable returns a role of the scope that the caller may give to others.
func (s Standing) Assignable(field string, id uuid.UUID, scope authz.Scope) (*authz.Role, error) {
	role, err := s.Account.RoleOfScope(field, id, scope)
	if err != nil {
		return nil, err
	}
	return role, s.svc.Catalog.MayAssign(s.Subject, role)
}

// MayGiveAccountRole refuses an optional `roleId` that the caller may not give to others.
func (s Standing) MayGiveAccountRole(id *uuid.UUID) error {
	if id == nil {
		return nil
	}
	_, err := s.Assignable("roleId", *id, authz.AccountScope)
	return err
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
	mine := []*ent.Application{}
	for _, held := range s.Account.ApplicationRoles(s.Account.GrantsOf(s.Principal.ID)) {
		mine = append(mine, held.Application)
	}
	return mine
}

// SeesApplication reports whether the API lists an application to the caller anywhere.
func (s Standing) SeesApplication(application *ent.Application) bool {
	return !s.Principal.CheckOnly && s.IsActive() &&
		(s.Allows(authz.ReadApplications) || s.svc.Catalog.EntersEveryApplication(s.Subject) || s.In(application).Subject.ApplicationRole != nil)
}
