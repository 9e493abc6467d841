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
