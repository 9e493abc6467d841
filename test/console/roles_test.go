package console

import (
	"net/http"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestTheRoleListAndItsMenus(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	admin := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin"))
	Equal(t, "the Owner's menu on Admin", menu(open(a.Owner, a, "roles"), "Admin"), []string{"Edit", "Duplicate"})

	page := open(admin, a, "roles")
	Equal(t, "locks", strings.Count(page.Source, `aria-label="Locked system role"`), 2)
	Equal(t, "the menu on Owner", menu(page, "Owner"), nil)
	Equal(t, "the menu on Admin", menu(page, "Admin"), []string{"Duplicate"})
	page.Follow("Admin").Says("account:read:users").Lacks("Review changes", "Select all")

	page = page.Follow("Application roles").In("tr", "Viewer").Says("Custom").Follow("Duplicate").Fill("Name", "operator").Press("Duplicate")
	Equal(t, "a taken name is named", page.Is(http.StatusConflict).Problem("Name") != "", true)
	page = page.Fill("Name", "Guest").Press("Duplicate").Says("The role Guest is created.")

	guest := a.Member()
	a.Add(guest, a.Default, a.RoleNamed("APPLICATION", "Guest"))
	page = page.In("tr", "Guest").Follow("Delete").Says("held by 1 user").Press("Delete role").Is(http.StatusConflict)
	page.Fill("Give its holders", "Operator").Press("Delete role").Says("The role Guest is deleted.")
	Equal(t, "the holder", guest.Check(a.ID, "", "app:create:devices"), "APPLICATION_ROLE")
}

func TestSelectAllWorksWithoutScriptsAndLeavesHiddenSlugsAlone(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	create := func(name string, showHidden bool) int {
		open(a.Owner, a, "roles").Follow("New role").Fill("Name", name).Tick("Select all", true).Tick("Show hidden", showHidden).Press("Create role").
			Says("Nothing is saved yet", "The master key lets", "any role in any application").Press("Create role")
		return len(a.Get(a.Owner, `roles(search: %q) { nodes { permissions } }`, name).OK().Strings("roles.nodes.0.permissions"))
	}
	Equal(t, "the visible slugs", create("Most", false), 29)
	Equal(t, "all slugs", create("Every", true), 35)
}

func TestARoleIsReviewedBeforeItIsSaved(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT", "account:read:devices", "account:read:settings")
	holder := a.MemberWithRole(role)
	a.Do(a.Owner, "apiKeyCreate { secret }", Vars{"name": "Nightly", "roleId": role}).OK()

	review := open(a.Owner, a, "roles", role).Fill("Name", "Auditor").
		Tick("account:read:devices", false).Tick("account:read:users", true).Press("Review changes").Is(http.StatusOK)
	review.In("section", "Who gains").Says("Test Person", "API key Nightly", "Gains View the account's users Loses View devices in any application")
	Equal(t, "before saving", holder.Check(a.ID, "", "account:read:users"), "NOT_GRANTED")

	editor := review.Press("Back to editing")
	Equal(t, "what was entered", []string{editor.Value("Name"), editor.Value("account:read:users"), editor.Value("account:read:devices")}, []string{"Auditor", "on", ""})
	editor.Press("Review changes").Press("Save role").Says("The role Auditor is saved.")
	a.Get(holder, "access { permissions }").OK().Is("access.permissions", []string{"account:read:users", "account:read:settings"})

	a.Add(holder, a.Application("Lab"), a.RoleNamed("APPLICATION", "Viewer"))
	open(a.Owner, a, "roles", a.RoleNamed("APPLICATION", "Viewer")).Tick("app:read:alerts", false).Press("Review changes").
		Says("Test Person in Lab Loses View alerts")

	refused := open(a.Member("account:update:roles"), a, "roles", role).Tick("account:delete:users", true).Press("Review changes")
	Equal(t, "the toggle after an escalation", refused.Is(http.StatusForbidden).Value("account:delete:users"), "on")
}

func TestDeletingARoleCanLeaveItsHoldersWithout(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT", "account:read:tags")
	holder := a.MemberWithRole(role)
	open(a.Owner, a, "roles", role, "delete").Fill("Give its holders", "No account role").Press("Delete role").Says("is deleted.")
	a.Get(holder, "access { role { name } permissions }").OK().Is("access", Vars{"role": nil, "permissions": []string{}})
}
