// Package members is the console's screens for User Management, with invitations and files, and an application's members.
package members

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	listsUsers := frame.Showing(api.NavigationItemUserManagement)
	listsMembers := frame.Showing(api.NavigationItemApplicationMembers)
	return []frame.Route{
		{Path: frame.InAccount + "/users", Gate: listsUsers, Get: showUsers},
		{Path: frame.InAccount + "/users/invite", Gate: frame.Offering(api.PageActionInviteMember), Get: showInvite, Post: invite},
		{Path: frame.InAccount + "/users/import", Gate: frame.Offering(api.PageActionImportMembers), Get: showImport, Post: importUsers},
		{Path: frame.InAccount + "/users/template", Gate: frame.Offering(api.PageActionImportMembers), Get: showTemplate},
		{Path: frame.InAccount + "/users/bulk", Gate: listsUsers, Get: actInBulk, Post: actInBulk},
		{Path: frame.InAccount + "/users/export", Gate: frame.Offering(api.PageActionExportMembers), Get: exportUsers},
		{Path: frame.InAccount + "/users/{user}", Gate: listsUsers, Get: showEditUser, Post: editUser},
		{Path: frame.InAccount + "/users/{user}/suspend", Gate: listsUsers, Get: leaveOne(api.MemberActionSuspend), Post: leaveOne(api.MemberActionSuspend)},
		{Path: frame.InAccount + "/users/{user}/restore", Gate: listsUsers, Get: showRestore, Post: restore},
		{Path: frame.InAccount + "/users/{user}/delete", Gate: listsUsers, Get: leaveOne(api.MemberActionDelete), Post: leaveOne(api.MemberActionDelete)},
		{Path: frame.InAccount + "/users/{user}/resend", Gate: listsUsers, Get: showResend, Post: resend},
		{Path: frame.InApplication + "/members", Gate: listsMembers, Get: showMembers},
		{Path: frame.InApplication + "/members/add", Gate: frame.Offering(api.PageActionAddApplicationMember), Get: showAddMember, Post: addMember},
		{Path: frame.InApplication + "/members/{user}/role", Gate: listsMembers, Get: showChangeRole, Post: changeRole},
		{Path: frame.InApplication + "/members/{user}/remove", Gate: listsMembers, Get: showRemoveMember, Post: removeMember},
	}
}
