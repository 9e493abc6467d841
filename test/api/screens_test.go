package api

import (
	"testing"

	. "tenantry/test/harness"
)

func TestAccountSettingsTabs(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT")
	member := a.MemberWithRole(role)
	for slug, want := range map[string][]string{
		"account:read:users":     {"ACCOUNT_SETTINGS", "USER_MANAGEMENT", "GROUPS", "ACCESS_EXPLORER"},
		"account:read:roles":     {"ACCOUNT_SETTINGS", "ROLES_MANAGEMENT"},
		"account:update:roles":   {"ACCOUNT_SETTINGS", "ROLES_MANAGEMENT"},
		"account:read:billing":   {"ACCOUNT_SETTINGS", "BILLING"},
		"account:read:devices":   {"DEVICES"},
		"account:update:users":   {},
		"account:create:roles":   {},
		"account:update:billing": {},
	} {
		setSlugs(a, role, slug)
		Equal(t, slug, a.Get(member, `access { navigation }`).OK().Get("access.navigation"), want)
	}
}

// setSlugs gives a role exactly these slugs.
func setSlugs(a *Account, roleID string, slugs ...string) {
	a.Owner.T.Helper()
	a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": roleID, "permissions": append([]string{}, slugs...), "includeHidden": true}).OK()
}

func TestApplicationSidebarAndButtons(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT")
	member := a.MemberWithRole(role)
	for _, c := range []struct{ slugs, navigation, actions []string }{
		{[]string{"account:read:devices", "account:create:users"}, []string{}, []string{}},
		{[]string{"account:read:users"}, []string{"APPLICATION_MEMBERS"}, []string{}},
		{[]string{"account:update:users"}, []string{"APPLICATION_MEMBERS"}, []string{"ADD_APPLICATION_MEMBER"}},
		{[]string{"account:update:users", "account:create:users"}, []string{"APPLICATION_MEMBERS"}, []string{"ADD_APPLICATION_MEMBER", "ADD_NEW_ADDRESS"}},
	} {
		setSlugs(a, role, c.slugs...)
		a.GetIn(member, a.Default, `access { navigation actions }`).OK().Is("access.navigation", c.navigation).Is("access.actions", c.actions)
	}
	a.GetIn(a.Owner, a.Default, `access { role { name } }`).OK().Is("access.role.name", "Owner")
}

func TestMemberRowMenus(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT")
	caller := a.MemberWithRole(role)
	invited, suspended, suspendedAdmin := a.Invite(""), a.Invite(""), a.Invite(a.RoleNamed("ACCOUNT", "Admin"))
	for _, m := range []*Client{suspended, suspendedAdmin} {
		a.Do(a.Owner, "memberSuspend { status }", Vars{"userId": m.ID}).OK()
	}
	menus := func(slugs ...string) *Result {
		setSlugs(a, role, append(slugs, "account:read:users")...)
		return a.Get(caller, `members(orderBy: {field: CREATED_AT}) { nodes { actions } }`).OK()
	}
	// The rows: the Owner, the caller, someone invited, someone suspended, a suspended Admin.
	const rows = "members.nodes.actions"
	menus().Is(rows, [][]string{{}, {}, {}, {}, {}})
	menus("account:update:users").Is(rows, [][]string{{}, {"EDIT"}, {"EDIT", "SUSPEND"}, {"EDIT", "RESTORE"}, {"EDIT"}})
	menus("account:delete:users").Is(rows, [][]string{{}, {}, {"DELETE"}, {"DELETE"}, {"DELETE"}})
	menus("account:create:users").Is(rows, [][]string{{}, {}, {"RESEND_INVITATION"}, {}, {}})

	a.Add(invited, a.Default, a.RoleNamed("APPLICATION", "Viewer"))
	a.GetIn(a.ApplicationMember(a.Default, "app:read:users", "app:update:users"), a.Default, `member(userId: %q) { actions }`, invited.ID).
		OK().Is("member.actions", []string{"CHANGE_APPLICATION_ROLE"})
}

func TestRoleRowMenus(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	manager := a.Member("account:create:roles", "account:update:roles", "account:delete:roles")
	const menus = `roles(scope: ACCOUNT) { nodes { type locked actions } }`
	all := []string{"EDIT", "DUPLICATE", "DELETE"}
	a.Get(a.Owner, menus).OK().Is("roles.nodes.type", []string{"OWNER", "ADMIN", "CUSTOM"}).
		Is("roles.nodes.locked", []bool{true, true, false}).Is("roles.nodes.actions", [][]string{{}, {"EDIT", "DUPLICATE"}, all})
	a.Get(manager, menus).OK().Is("roles.nodes.actions", [][]string{{}, {}, all})
	a.Get(a.Member("account:read:roles"), menus).OK().Is("roles.nodes.actions", [][]string{{}, {}, {}, {}})
}
