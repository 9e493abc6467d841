package authz

import (
	"fmt"

	"tenantry/internal/base/fault"
)

// The escalation rules. The Owner holds everything, so none of them ever binds the Owner.

// MayAssign returns nil if the caller may give the role to someone else. For an application role, caller describes
// them in that application.
func (c *Catalog) MayAssign(caller Subject, role *Role) error {
	if role.Type == OwnerRole {
		return fault.New(fault.Protected, "The Owner role cannot be assigned.")
	}
	if role.Scope == ApplicationScope && c.Allows(caller.Unrestricted(), UpdateUsers) {
		return refuseAhead(caller, role)
	}
	return c.MayPassOn(caller, role)
}

// MayPassOn returns nil if the caller holds every slug of the role.
func (c *Catalog) MayPassOn(caller Subject, role *Role) error {
	if err := c.requireHeld(caller, role.Set, fmt.Sprintf("The role “%s” gives permissions that you do not hold", role.Name)); err != nil {
		return err
	}
	return refuseAhead(caller, role)
}

// refuseAhead leaves a role whose permissions this replica cannot all see to those who surely hold them.
func refuseAhead(caller Subject, role *Role) error {
	isIt := func(held *Role) bool { return held != nil && held.ID == role.ID }
	if !role.Ahead || caller.IsOwner() || isIt(caller.AccountRole) || isIt(caller.ApplicationRole) {
		return nil
	}
	refusal := fault.New(fault.Escalation, "The role “%s” has permissions that are still being introduced. Try again in a few minutes.", role.Name)
	refusal.Slugs = []string{}
	return refusal
}

// MayPutInRole returns nil if the caller may add these slugs to a role. Application roles are not limited here,
// since the caller acts from no application; RefuseGain keeps them from profiting by it.
func (c *Catalog) MayPutInRole(caller Subject, added Set) error {
	return c.requireHeld(caller, added.Intersect(c.account), "An account role takes only permissions that you hold. You lack")
}

// RefuseGain returns nil only for a change that gave its caller, their keys and the calling key's makers nothing:
// neither a permission nor, to a maker who was suspended or gone, their place in the account.
func (c *Catalog) RefuseGain(gained Set, makerReturned bool) error {
	switch {
	case !gained.Empty():
		return fault.Escalating("Nobody gains permissions or keeps them longer by their own act or through their API keys. This would add",
			c.Slugs(gained))
	case makerReturned:
		refusal := fault.New(fault.Escalation, "An API key cannot bring back the person who made it. Someone else has to.")
		refusal.Slugs = []string{}
		return refusal
	default:
		return nil
	}
}

func (c *Catalog) requireHeld(caller Subject, set Set, reason string) error {
	if lacking := set.Without(c.Held(caller.Unrestricted())); !lacking.Empty() {
		return fault.Escalating(reason, c.Slugs(lacking))
	}
	return nil
}

// MayEditRole returns nil if the role is one that this caller could edit, given the permission to edit roles.
func MayEditRole(caller Subject, role *Role) error {
	switch {
	case role.Type == OwnerRole:
		return fault.New(fault.Protected, "The Owner role cannot be edited.")
	case role.Managed():
		return fault.New(fault.Protected, "“%s” is a built-in role, so it cannot be edited. Duplicate it, and edit the copy.", role.Name)
	case role.Type == AdminRole && !caller.IsOwner():
		return fault.New(fault.Protected, "Only the Owner can edit the Admin role.")
	default:
		return nil
	}
}

// MayDuplicateRole returns nil if the caller could copy the role, given the permission to create roles.
func (c *Catalog) MayDuplicateRole(caller Subject, role *Role) error {
	if role.Type == OwnerRole {
		return fault.New(fault.Protected, "The Owner role cannot be duplicated.")
	}
	return c.MayPutInRole(caller, role.Set)
}
