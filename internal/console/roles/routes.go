// Package roles is the console's screens for Roles Management.
package roles

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	listsRoles := frame.Showing(api.NavigationItemRolesManagement)
	return []frame.Route{
		{Path: frame.InAccount + "/roles", Gate: listsRoles, Get: showRoles},
		{Path: frame.InAccount + "/roles/new", Gate: frame.Offering(api.PageActionCreateRole), Get: showNewRole, Post: createRole},
		{Path: frame.InAccount + "/roles/{role}", Gate: listsRoles, Get: showRole, Post: editRole},
		{Path: frame.InAccount + "/roles/{role}/duplicate", Gate: listsRoles, Get: showDuplicateRole, Post: duplicateRole},
		{Path: frame.InAccount + "/roles/{role}/delete", Gate: listsRoles, Get: showDeleteRole, Post: deleteRole},
	}
}
