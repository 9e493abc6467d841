package access

import (
	"cmp"
	"fmt"
	"time"

	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// This file applies authz's rules on giving over time: a caller must meet one for as long as what they give lasts.

// meetsUntil returns when the caller, who meets a rule now, will no longer, and the refusal that they would then get.
func (s Standing) meetsUntil(rule func(authz.Subject) error) (End, error) {
	now := s.svc.Now()
	for _, end := range s.Account.Stored(s.Principal.ID).ends() {
		if err := rule(s.Account.subjectLater(s.Principal.ID, s.Application.ID, now, *end.Time())); err != nil {
			return end, err
		}
	}
	return Never, nil
}

// HoldsUntil returns when the caller's grants stop giving a slug that they hold.
func (s Standing) HoldsUntil(slug string) End {
	end, _ := s.meetsUntil(func(subject authz.Subject) error { return s.svc.Catalog.Require(subject.Unrestricted(), slug) })
	return end
}

// forAsLong refuses a caller who does not meet a rule from now until an end. what names the gift.
func (s Standing) forAsLong(until End, what string, rule func(authz.Subject) error) error {
	if err := rule(s.Subject); err != nil {
		return err
	}
	limit, err := s.meetsUntil(rule)
	if !until.After(limit) {
		return nil
	}
	if refusal, ok := fault.As(err); ok {
		refusal.Message = fmt.Sprintf("You cannot give %s for longer than your own access lasts, which is until %s.", what, limit.Time().Format(time.RFC3339))
	}
	return err
}

func named(role *authz.Role) string { return "the role “" + role.Name + "”" }

// MayAssign refuses a caller who may not give a role to someone else until an end.
func (s Standing) MayAssign(role *authz.Role, until End) error {
	return s.forAsLong(until, named(role), func(subject authz.Subject) error { return s.svc.Catalog.MayAssign(subject, role) })
}

// MayPassOn is MayAssign for an application role that goes to a key.
func (s Standing) MayPassOn(role *authz.Role, until End) error {
	return s.forAsLong(until, named(role), func(subject authz.Subject) error { return s.svc.Catalog.MayPassOn(subject, role) })
}

// MayAddToRole refuses a caller who may not add slugs to a role. Its holders would keep them for good, so the caller
// must hold for good whatever lets them: an account role's slugs, and for an application role the permission to edit it.
func (s Standing) MayAddToRole(role *authz.Role, added authz.Set) error {
	catalog := s.svc.Catalog
	rule := func(subject authz.Subject) error {
		if role.Scope == authz.ApplicationScope && !added.Empty() && !catalog.Allows(subject.Unrestricted(), authz.UpdateRoles) {
			return fault.Escalating("", catalog.Slugs(added))
		}
		return catalog.MayPutInRole(subject, added)
	}
	if limit, _ := s.meetsUntil(rule); limit == Never || !s.Account.IsInUse(role) {
		return rule(s.Subject)
	}
	return s.forAsLong(Never, "permissions to a role that is in use", rule)
}

// Assignable returns a role of the scope that the caller may give to others until an end.
func (s Standing) Assignable(field string, id uuid.UUID, scope authz.Scope, until End) (*authz.Role, error) {
	role, err := s.Account.RoleOfScope(field, id, scope)
	if err != nil {
		return nil, err
	}
	return role, s.MayAssign(role, until)
}

// MayGiveAccountRole is Assignable for an optional `roleId`.
func (s Standing) MayGiveAccountRole(id *uuid.UUID, until End) error {
	if id == nil {
		return nil
	}
	_, err := s.Assignable("roleId", *id, authz.AccountScope, until)
	return err
}

// MayGiveGroup is Assignable for all of a group's roles.
func (s Standing) MayGiveGroup(g *Group, until End) error {
	for _, held := range s.Account.rolesOfGroup(g, until) {
		if _, err := s.In(cmp.Or(held.Application, s.Application)).Assignable("groupId", held.Role.ID, held.Role.Scope, until); err != nil {
			return err
		}
	}
	return nil
}
