package api

import (
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestARoleHasOneScopeAndAUniqueName(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	create := func(scope, name string, slugs ...string) *Result {
		return a.Do(a.Owner, "roleCreate { id permissions }", Vars{"scope": scope, "name": name, "permissions": slugs})
	}
	create("ACCOUNT", "Mixed", "account:read:tags", "app:read:tags").Fails("BAD_INPUT", "field", "permissions")
	create("APPLICATION", "Mixed", "account:manage:applications").Fails("BAD_INPUT", "field", "permissions")
	create("ACCOUNT", "Unknown", "account:read:everything").Fails("BAD_INPUT", "field", "permissions")
	create("account", "Lower case").Fails("BAD_INPUT", "field", "scope")
	create("ACCOUNT", "Ärzte", "account:read:tags", "account:read:tags").OK().Is("permissions", []string{"account:read:tags"})
	create("ACCOUNT", " äRZTE").Fails("CONFLICT", "field", "name")
	create("ACCOUNT", "owner").Fails("CONFLICT")
	other := create("APPLICATION", "Ärzte").OK().String("id")

	update := func(input Vars) *Result {
		input["roleId"] = other
		return a.Do(a.Owner, "roleUpdate { name description }", input)
	}
	update(Vars{"name": "viewer"}).Fails("CONFLICT")
	update(Vars{"name": "ÄRZTE", "description": "Two\nlines"}).OK().Is("", Vars{"name": "ÄRZTE", "description": "Two\nlines"})
	update(Vars{"description": strings.Repeat("x", 2001)}).Fails("TOO_LARGE", "field", "description")
	update(Vars{"description": nil}).OK().Is("", Vars{"name": "ÄRZTE", "description": nil})
}

func TestHiddenSlugsSurviveAnEditorThatLeavesThemOut(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT", "account:read:tags", "account:read:settings")
	update := func(input Vars) *Result {
		input["roleId"] = role
		return a.Do(a.Owner, "roleUpdate { permissions }", input).OK()
	}
	update(Vars{"name": "Renamed"}).Is("permissions", []string{"account:read:tags", "account:read:settings"})
	update(Vars{"permissions": []string{"account:read:users"}}).Is("permissions", []string{"account:read:users", "account:read:settings"})
	update(Vars{"permissions": []string{"account:read:users"}, "includeHidden": true}).Is("permissions", []string{"account:read:users"})
	update(Vars{"permissions": nil}).Is("permissions", []string{})
}

func TestSystemRoles(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	owner, admin := a.RoleNamed("ACCOUNT", "Owner"), a.RoleNamed("ACCOUNT", "Admin")
	anAdmin := a.MemberWithRole(admin)

	a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": owner, "description": "x"}).Fails("PROTECTED")
	a.Do(a.Owner, "roleDuplicate { id }", Vars{"roleId": owner}).Fails("PROTECTED")
	a.Do(a.Owner, "roleDelete", Vars{"roleId": owner}).Fails("PROTECTED")
	a.Do(a.Owner, "roleDelete", Vars{"roleId": admin, "replacementRoleId": a.Role("ACCOUNT")}).Fails("PROTECTED")
	a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": admin, "name": "Boss"}).Fails("PROTECTED")
	a.Do(anAdmin, "roleUpdate { id }", Vars{"roleId": admin, "permissions": []string{}}).Fails("PROTECTED")

	for _, want := range []string{"Admin copy", "Admin copy 2"} {
		a.Do(anAdmin, "roleDuplicate { name type permissions }", Vars{"roleId": admin}).OK().
			Is("name", want).Is("type", "CUSTOM").Is("permissions", slugsBut("account:"))
	}
	a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": admin, "name": "Admin", "permissions": []string{"account:read:users"}}).OK()
	Equal(t, "after the Owner's edit", anAdmin.Check(a.ID, "", "app:read:devices"), "NOT_GRANTED")
}

func TestARoleInUseNeedsAReplacement(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	old, next := a.Role("ACCOUNT", "account:read:tags"), a.Role("ACCOUNT", "account:read:devices")
	holder := a.MemberWithRole(old)
	replace := func(as *Client, with any) *Result {
		return a.Do(as, "roleDelete", Vars{"roleId": old, "replacementRoleId": with})
	}

	replace(a.Owner, nil).Fails("CONFLICT", "field", "replacementRoleId")
	replace(a.Owner, old).Fails("BAD_INPUT", "field", "replacementRoleId")
	replace(a.Owner, a.RoleNamed("APPLICATION", "Viewer")).Fails("BAD_INPUT", "field", "replacementRoleId")
	replace(a.Owner, a.RoleNamed("ACCOUNT", "Owner")).Fails("PROTECTED")
	replace(a.Member(slugsBut("account:", "account:update:users")...), next).Fails("FORBIDDEN", "required", []string{"account:update:users"})
	Equal(t, "before", holder.Check(a.ID, "", "account:read:tags"), "ACCOUNT_ROLE")

	replace(a.Member("account:delete:roles", "account:update:users", "account:read:devices"), next).OK().Is("", old)
	a.Get(holder, `access { permissions role { id } }`).OK().Is("access.permissions", []string{"account:read:devices"}).Is("access.role.id", next)
}
