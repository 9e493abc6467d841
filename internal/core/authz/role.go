package authz

import "github.com/google/uuid"

// RoleType tells the two system roles from the rest.
type RoleType string

// The role types, spelled as in the API.
const (
	OwnerRole  RoleType = "OWNER"
	AdminRole  RoleType = "ADMIN"
	CustomRole RoleType = "CUSTOM"
)

// Role is a stored role with its slugs as a set. It is shared between requests and never modified.
type Role struct {
	ID          uuid.UUID
	AccountID   uuid.UUID
	Name        string
	Description *string
	Scope       Scope
	Type        RoleType
	IsDefault   bool
	Set         Set
}

// Locked reports whether this is a system role.
func (r *Role) Locked() bool { return r.Type != CustomRole }

// SeedRoles returns the roles that a new account starts with, the Owner role first and the Admin role second.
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
		return Role{Name: name, Scope: scope, Type: kind, Set: set, Description: &description, IsDefault: name == "Operator"}
	}
	return []Role{
		seed("Owner", AccountScope, OwnerRole, c.account, "Passes every check."),
		seed("Admin", AccountScope, AdminRole, c.account, "Administers the account."),
		seed("Admin", ApplicationScope, CustomRole, c.application, "Uses everything in an application and manages its members."),
		seed("Operator", ApplicationScope, CustomRole, operator, "Uses everything in an application."),
		seed("Viewer", ApplicationScope, CustomRole, viewer, "Looks, and changes nothing."),
	}
}
