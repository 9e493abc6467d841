// Package groups is the console's screens for groups, their roles and their members.
package groups

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	const group = frame.InAccount + "/groups/{group}"
	lists, manages := frame.Showing(api.NavigationItemGroups), frame.Offering(api.PageActionManageGroups)
	takesAway := frame.Offering(api.PageActionRemoveFromGroup)
	return []frame.Route{
		{Path: frame.InAccount + "/groups", Gate: lists, Get: showGroups},
		{Path: frame.InAccount + "/groups/new", Gate: manages, Get: showNewGroup, Post: createGroup},
		{Path: group, Gate: lists, Get: showGroup},
		{Path: group + "/edit", Gate: manages, Get: showEditGroup, Post: editGroup},
		{Path: group + "/delete", Gate: takesAway, Get: showDeleteGroup, Post: deleteGroup},
		{Path: group + "/add", Gate: manages, Get: showAddUsers, Post: addUsers},
		{Path: group + "/members/{user}/end", Gate: manages, Get: changeEnd, Post: changeEnd},
		{Path: group + "/members/{user}/remove", Gate: takesAway, Get: showRemoveUser, Post: removeUser},
	}
}
