package authz

import (
	"slices"

	"github.com/google/uuid"
)

// RoleType tells the two system roles from the rest.
type RoleType string

// The role types, spelled as in the API.
const (
	OwnerRole  RoleType = "OWNER"
	AdminRole  RoleType = "ADMIN"
	CustomRole RoleType = "CUSTOM"
)

// Role is one of an account's roles, with its slugs as a set. It is shared between requests and never modified.
type Role struct {
	ID          uuid.UUID
	AccountID   uuid.UUID
	Name        string
	Description *string
	Scope       Scope
	Type        RoleType
	IsDefault   bool
	Set         Set
	// Key is set for a managed role, which follows the catalog.
	Key *string
	// Unstored marks a managed role that has no row in its account yet.
	Unstored bool
	// Dormant marks a managed role that this replica's catalog lacks. It grants nothing, and cannot be given.
	Dormant bool
	// Ahead marks a role with a permission that only a newer replica's catalog has, so Set is not all that it gives.
	Ahead bool
}

// Group names one of an account's groups.
type Group struct {
	ID, AccountID uuid.UUID
	Name          string
}

// Managed reports whether the role follows the catalog.
func (r *Role) Managed() bool { return r.Key != nil }

// Locked reports whether this is a system role or a managed one.
func (r *Role) Locked() bool { return r.Type != CustomRole || r.Managed() }

// SeedRoles returns the roles that a new account starts with, the Owner role first and the Admin role second. Three
// application roles follow, unless the catalog has its own.
func (c *Catalog) SeedRoles() []Role {
	var operator, viewer Set
	for _, p := range c.permissions {
		if p.Scope != ApplicationScope || p.Resource == "users" {
			continue
		}
		operator.Add(p)
		if p.Action == "read" {
			viewer.Add(p)
		}
	}
	seed := func(name string, scope Scope, kind RoleType, set Set, description string) Role {
		return Role{Name: name, Scope: scope, Type: kind, Set: set, Description: new(c.Words.Say(description)), IsDefault: name == "Operator"}
	}
	system := []Role{
		seed("Owner", AccountScope, OwnerRole, c.account, "Passes every check."),
		seed("Admin", AccountScope, AdminRole, c.account, "Administers the account."),
	}
	if slices.ContainsFunc(c.managed, func(m *managedRole) bool { return m.Scope == ApplicationScope }) {
		return system
	}
	return append(system,
		seed("Admin", ApplicationScope, CustomRole, c.application, "Uses everything in an application and manages its members."),
		seed("Operator", ApplicationScope, CustomRole, operator, "Uses everything in an application."),
		seed("Viewer", ApplicationScope, CustomRole, viewer, "Looks, and changes nothing."),
	)
}
