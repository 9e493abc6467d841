package access

import (
	"bytes"
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/words"
	"tenantry/internal/core/authz"
)

// Snapshot is everything that decisions in one account depend on, as of one access version. A cached snapshot is
// shared between requests, so nothing that it holds or returns may be modified.
type Snapshot struct {
	Account *ent.Account
	// Root is the row whose plan columns count: the parent's, or the account's own.
	Root *ent.Account
	Term authz.Term
	// Features are those of the root's plan, and those that a deal adds.
	Features authz.Features
	// Tree lists the root account, then its sub-accounts.
	Tree               []uuid.UUID
	OwnerID            uuid.UUID
	DefaultApplication *ent.Application
	defaultRoleID      uuid.UUID
	adminRoleID        uuid.UUID
	// managed lists the catalog's roles, which are among the roles too.
	managed []*authz.Role
	catalog *authz.Catalog
	now     func() time.Time

	roles        layered[*authz.Role]
	applications layered[*ent.Application]
	members      layered[*Grants] // people with the same grants share them
	keys         layered[*Key]
	groups       layered[*Group]
	version      int64
	loadedAt     time.Time
}

// Key is an API key that has not been revoked.
type Key struct {
	Grants
	// Creators is the person who made the key, then each key through which they did.
	Creators  []uuid.UUID
	ExpiresAt *time.Time
}

// Maker returns the person who made the key, by themselves or through other keys.
func (k *Key) Maker() uuid.UUID { return k.Creators[0] }

// LiveAt reports whether the key has yet to expire.
func (k *Key) LiveAt(now time.Time) bool { return k.ExpiresAt == nil || now.Before(*k.ExpiresAt) }

// ApplicationRole is a role held in one application.
type ApplicationRole struct {
	Application *ent.Application
	Role        *authz.Role
	End         End
}

// ID returns the account's id.
func (s *Snapshot) ID() uuid.UUID { return s.Account.ID }

// IsSubAccount reports whether the account has a parent.
func (s *Snapshot) IsSubAccount() bool { return s.Account.ParentID != nil }

// Subject describes a member or key, in one application, for authz. Anyone else is a stranger.
func (s *Snapshot) Subject(id, applicationID uuid.UUID, now time.Time) authz.Subject {
	return s.subjectLater(id, applicationID, now, now)
}

// subjectLater is Subject with only the grants that last beyond a later instant.
func (s *Snapshot) subjectLater(id, applicationID uuid.UUID, now, later time.Time) authz.Subject {
	stored, ok := s.members.get(id)
	if !ok {
		key, ok := s.keys.get(id)
		if !ok || !key.LiveAt(now) {
			return authz.Subject{}
		}
		stored = &key.Grants
	}
	grants := stored.At(later)
	return authz.Subject{
		Member:          true,
		Suspended:       grants.Suspended,
		Restriction:     s.Term.Status(now).Restriction(),
		Features:        s.Features,
		AccountRole:     s.Role(grants.RoleID),
		ApplicationRole: s.RoleIn(grants, applicationID),
		ByGroups:        s.byGroups(grants.groups, applicationID),
	}
}

// inForce leaves out of stored grants whatever has ended.
func (s *Snapshot) inForce(stored Grants) Grants {
	if stored.firstEnd == Never {
		return stored
	}
	return stored.At(s.now())
}

// Member returns a person's grants that are in force.
func (s *Snapshot) Member(userID uuid.UUID) (Grants, bool) {
	if grants, ok := s.members.get(userID); ok {
		return s.inForce(*grants), true
	}
	return Grants{}, false
}

// HasActive reports whether a person is a member and not suspended.
func (s *Snapshot) HasActive(userID uuid.UUID) bool {
	grants, isMember := s.Member(userID)
	return isMember && !grants.Suspended
}

// GrantsOf returns the grants in force of a member or a key, and none for anyone else.
func (s *Snapshot) GrantsOf(id uuid.UUID) Grants { return s.inForce(s.Stored(id)) }

// Stored is GrantsOf with those that have ended and still have rows. It is for code that writes such rows.
func (s *Snapshot) Stored(id uuid.UUID) Grants {
	if grants, ok := s.members.get(id); ok {
		return *grants
	}
	if key, ok := s.keys.get(id); ok {
		return key.Grants
	}
	return Grants{}
}

// Members visits every person's grants in force, in no order.
func (s *Snapshot) Members() iter.Seq2[uuid.UUID, Grants] {
	return func(yield func(uuid.UUID, Grants) bool) {
		for id, grants := range s.members.all() {
			if !yield(id, s.inForce(*grants)) {
				return
			}
		}
	}
}

// MemberCount counts the people, suspended ones included.
func (s *Snapshot) MemberCount() int { return s.members.size }

// RoleCount counts the roles of both scopes.
func (s *Snapshot) RoleCount() int { return s.roles.size }

// ApplicationCount counts the applications.
func (s *Snapshot) ApplicationCount() int { return s.applications.size }

// KeyCount counts the keys that have not been revoked, expired ones included.
func (s *Snapshot) KeyCount() int { return s.keys.size }

// Key returns a key that has not been revoked.
func (s *Snapshot) Key(id uuid.UUID) (*Key, bool) { return s.keys.get(id) }

// Keys visits the keys that have not been revoked, in no order.
func (s *Snapshot) Keys() iter.Seq2[uuid.UUID, *Key] { return s.keys.all() }

// Role returns one of the account's roles, or nil.
func (s *Snapshot) Role(id uuid.UUID) *authz.Role {
	if id == uuid.Nil {
		return nil
	}
	role, _ := s.roles.get(id)
	return role
}

// DefaultRole returns the application role that is given when none is named: the account's own, else the catalog's, or nil.
func (s *Snapshot) DefaultRole() *authz.Role {
	if own := s.Role(s.defaultRoleID); own != nil {
		return own
	}
	if i := slices.IndexFunc(s.managed, func(r *authz.Role) bool { return r.IsDefault }); i >= 0 {
		return s.managed[i]
	}
	return nil
}

// Roles lists the roles that can be given, in the order of PlaceOf.
func (s *Snapshot) Roles() []*authz.Role {
	roles := make([]*authz.Role, 0, s.roles.size)
	for _, role := range s.roles.all() {
		if !role.Dormant {
			roles = append(roles, role)
		}
	}
	slices.SortFunc(roles, func(a, b *authz.Role) int {
		x, y := s.PlaceOf(a), s.PlaceOf(b)
		return bytes.Compare(x[:], y[:])
	})
	return roles
}

// FindRole returns a role that matches, or nil.
func (s *Snapshot) FindRole(matches func(*authz.Role) bool) *authz.Role {
	for _, role := range s.roles.all() {
		if matches(role) {
			return role
		}
	}
	return nil
}

// RoleIn returns the grants' own role in an application, or nil.
func (s *Snapshot) RoleIn(grants Grants, applicationID uuid.UUID) *authz.Role {
	for _, a := range grants.applications {
		if a.applicationID == applicationID {
			return s.Role(a.roleID)
		}
	}
	return nil
}

// RolesHeld visits, once each, the ids of the roles of both scopes that the grants hold, those of their groups too.
func (s *Snapshot) RolesHeld(grants Grants) iter.Seq[uuid.UUID] {
	return func(yield func(uuid.UUID) bool) {
		seen := s.appendRoles(make([]uuid.UUID, 0, 8), grants)
		for g := range s.EachGroup(grants) {
			seen = s.appendRoles(seen, g.Grants)
		}
		slices.Values(seen)(yield)
	}
}

// appendRoles adds those of the grants' own roles that the list lacks.
func (s *Snapshot) appendRoles(ids []uuid.UUID, grants Grants) []uuid.UUID {
	if grants.RoleID != uuid.Nil && !slices.Contains(ids, grants.RoleID) {
		ids = append(ids, grants.RoleID)
	}
	for _, a := range grants.applications {
		if _, exists := s.applications.get(a.applicationID); exists && !slices.Contains(ids, a.roleID) {
			ids = append(ids, a.roleID)
		}
	}
	return ids
}

// Holds reports whether the grants hold a role anywhere in the account.
func (s *Snapshot) Holds(grants Grants, roleID uuid.UUID) bool {
	for id := range s.RolesHeld(grants) {
		if id == roleID {
			return true
		}
	}
	return false
}

// ApplicationRoles lists the grants' own application roles, by application name.
func (s *Snapshot) ApplicationRoles(grants Grants) []ApplicationRole {
	held := make([]ApplicationRole, 0, len(grants.applications))
	for _, a := range grants.applications {
		if application, ok := s.applications.get(a.applicationID); ok {
			held = append(held, ApplicationRole{application, s.Role(a.roleID), a.end})
		}
	}
	slices.SortFunc(held, func(a, b ApplicationRole) int { return byName(a.Application, b.Application) })
	return held
}

// Application returns one of the account's applications, the default one for nil, or NOT_FOUND.
func (s *Snapshot) Application(id *uuid.UUID) (*ent.Application, error) {
	if id == nil {
		return s.DefaultApplication, nil
	}
	if application, ok := s.applications.get(*id); ok {
		return application, nil
	}
	return nil, s.NoSuchApplication()
}

// NoSuchApplication returns NOT_FOUND in the product's words.
func (s *Snapshot) NoSuchApplication() *fault.Error { return fault.Missing(s.Say("application")) }

// Say puts the product's words into a text of ours.
func (s *Snapshot) Say(text string) string { return s.catalog.Words.Say(text) }

// Worded is Say for a format.
func (s *Snapshot) Worded(format string) string { return s.catalog.Words.Format(format) }

// Applications lists the applications by name.
func (s *Snapshot) Applications() []*ent.Application {
	applications := make([]*ent.Application, 0, s.applications.size)
	for _, application := range s.applications.all() {
		applications = append(applications, application)
	}
	slices.SortFunc(applications, byName)
	return applications
}

func byName(a, b *ent.Application) int {
	return cmp.Or(cmp.Compare(a.SortName, b.SortName), bytes.Compare(a.ID[:], b.ID[:]))
}

func (s *Snapshot) fork() *Snapshot {
	next := *s
	next.roles, next.applications = s.roles.fork(), s.applications.fork()
	next.members, next.keys, next.groups = s.members.fork(), s.keys.fork(), s.groups.fork()
	return &next
}

// weight is the snapshot's share of the cache, in units of about one member.
func (s *Snapshot) weight() uint32 {
	return uint32(20 + s.members.size + 3*(s.keys.size+s.groups.size+s.roles.size+s.applications.size))
}

// Words returns what the product calls things.
func (s *Snapshot) Words() words.Words { return s.catalog.Words }
