package frame

import (
	"slices"

	"tenantry/internal/console/api"
)

// PermissionGroup is the permissions on one resource.
type PermissionGroup struct {
	Resource    string
	Permissions []api.Permission
}

// Hidden reports whether a role editor leaves the whole group out.
func (g PermissionGroup) Hidden() bool {
	return !slices.ContainsFunc(g.Permissions, func(p api.Permission) bool { return !p.Hidden })
}

// HasHidden reports whether it leaves any of it out.
func (g PermissionGroup) HasHidden() bool {
	return slices.ContainsFunc(g.Permissions, func(p api.Permission) bool { return p.Hidden })
}

// GroupByResource keeps the catalog's order.
func GroupByResource(permissions []api.Permission) []PermissionGroup {
	var groups []PermissionGroup
	for _, p := range permissions {
		i := slices.IndexFunc(groups, func(g PermissionGroup) bool { return g.Resource == p.Resource })
		if i < 0 {
			i, groups = len(groups), append(groups, PermissionGroup{Resource: p.Resource})
		}
		groups[i].Permissions = append(groups[i].Permissions, p)
	}
	return groups
}

// HeldGroups groups the permissions that have one of the slugs. It changes catalog.
func HeldGroups(catalog []api.Permission, slugs []string) []PermissionGroup {
	return GroupByResource(slices.DeleteFunc(catalog, func(p api.Permission) bool { return !slices.Contains(slugs, p.Slug) }))
}
