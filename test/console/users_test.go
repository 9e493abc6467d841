package console

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func menu(p *scriptless.Page, row string) []string {
	page := p.In("tbody", "").In("tr", row)
	if len(page.Texts("details")) == 0 {
		return nil
	}
	return page.In("details", "").Texts("a")
}

func TestTheUserListAndItsMenus(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	admin, reader, invited := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), a.Member("account:read:users"), a.Invite("")

	page := open(admin, a, "users").Says("Invite User", "Import", "Export", "Acme (Owner)", "Acme (no role)", "4 users")
	Equal(t, "the columns", page.In("thead", "").Texts("th"), []string{"Email", "First Name", "Last Name", "Status", "Account (Role)", "Application (Role)", "Actions"})
	Equal(t, "the Owner's row", menu(page, a.Owner.Email), nil)
	Equal(t, "one's own row", menu(page, admin.Email), []string{"Edit", "Explore access"})
	Equal(t, "an invited row", menu(page, invited.Email), []string{"Edit", "Explore access", "Resend invitation", "Suspend", "Withdraw invitation"})
	Equal(t, "a reader's menu", menu(open(reader, a, "users").Lacks("Invite User", "Import"), invited.Email), nil)

	page = page.In("tr", invited.Email).Follow("Resend invitation").Press("Resend invitation").Says("A new invitation is on its way")
	page = page.In("tr", reader.Email).Follow("Suspend").Press("Suspend").Says("You have suspended " + reader.Email)
	Equal(t, "the check", reader.Check(a.ID, "", "account:read:users"), "SUSPENDED")
	page = page.Fill("Status", "Suspended").Press("Apply").Says("1 user").Lacks(invited.Email)
	page = page.Follow("Restore").Press("Restore")
	Equal(t, "the check", reader.Check(a.ID, "", "account:read:users"), "ACCOUNT_ROLE")

	page = page.In("tr", reader.Email).Follow("Delete").Says("cannot be undone", "lose access").Press("Delete user").Says("You have deleted")
	Equal(t, "the check", reader.Check(a.ID, "", "account:read:users"), "NOT_A_MEMBER")
	page.Fill("Search", "no such person").Press("Apply").Says("Nothing matches").Follow("Clear filters").Says("3 users")
}

func TestPagingKeepsTheSearch(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	for i := range 27 {
		a.Do(a.Owner, "memberInvite { userId }", Vars{"email": fmt.Sprintf("crew%02d@example.com", i), "firstName": "A", "lastName": "B"}).OK()
	}
	first := open(a.Owner, a, "users").Fill("Search", "crew").Press("Apply").Says("27 users", "crew24").Lacks("crew25", "Previous")
	second := first.Follow("Next").In("main", "").Says("crew25", "crew26").Lacks("crew24", "Next", a.Owner.Email)
	second.Follow("Previous").Says("crew00", "crew24").Lacks("crew25")
}

func TestEditingAUserAndTheirRoles(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	sub, lab, person := a.SubAccount("Branch"), a.Application("Lab"), a.Member()
	page := open(a.Owner, a, "users").In("tr", person.Email).Follow("Edit")

	page = page.Fill("First Name", "Grace").Press("Save changes").Says("are saved.")
	page = page.Fill("Role in Acme", "Admin").Press("Save changes")
	a.Get(a.Owner, `member(userId: %q) { firstName lastName role { name } }`, person.ID).OK().
		Is("member", Vars{"firstName": "Grace", "lastName": "Person", "role": Vars{"name": "Admin"}})
	page = page.Fill("Role in Acme", "No account role").Press("Save changes")
	Equal(t, "without a role", person.Check(a.ID, "", "account:read:users"), "NOT_GRANTED")
	page = page.Fill("Role in Branch", "Admin").Press("Save changes")
	Equal(t, "in the sub-account", person.Check(sub.ID, "", "account:read:users"), "ACCOUNT_ROLE")

	Equal(t, "the preselected role", page.Value("Role there"), "Operator")
	page = page.Fill("Application to add", "Lab").Press("Save changes")
	Equal(t, "as Operator", person.Check(a.ID, lab, "app:create:devices"), "APPLICATION_ROLE")
	page = page.Fill("Role in Lab", "Viewer").Press("Save changes")
	Equal(t, "as Viewer", person.Check(a.ID, lab, "app:create:devices"), "NOT_GRANTED")
	page.Fill("Role in Lab", "No access").Press("Save changes")
	Equal(t, "with no access", person.Check(a.ID, lab, "app:read:devices"), "NOT_GRANTED")

	editor := a.Member("account:read:users", "account:update:users")
	page = open(editor, a, "users", editor.ID).Lacks("Branch")
	page = page.Fill("Application to add", page.In("section", "Applications").Texts("option")[1]).Press("Save changes").Is(http.StatusForbidden)
	Equal(t, "an escalation is named beside the role", strings.Contains(page.Problem("Role there"), "“View the application's devices”"), true)
}

func TestAnImportIsPreviewedFirst(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	upload := func(file string) *scriptless.Page {
		return open(a.Owner, a, "users").Follow("Import").Fill("CSV file", file).Press("Preview")
	}
	upload("email,first name,last name\nada@example.com,Ada,King\nnonsense,A,B\n").Says("Line 3", "nonsense").Lacks("Line 2")
	Equal(t, "how often a fault is told", strings.Count(upload("email\nnonsense\n").Text(), "nonsense"), 1)
	upload(open(a.Owner, a, "users", "import").Follow("Download a template").Source).Says("To invite 1", "Role in Default: now Operator")

	page := upload("email;first name;last name;role;shoe size\r\nrene@example.com;Ren\xe9;Roy;Admin;44\r\n").
		Says("To invite 1", "Will be invited", "will not be read: shoe size")
	a.Get(a.Owner, "members { totalCount }").OK().Is("members.totalCount", 1)
	page = page.Press("Import users").Says("1 invited", "René", "Acme (Admin)")

	export := page.Follow("Export").Is(http.StatusOK)
	Equal(t, "the export's type", export.Header.Get("Content-Type"), "text/csv; charset=utf-8")
	upload("email,role\n"+a.Member().Email+",Admin\n").Says("Account role: now Admin", "The master key lets")
	upload(export.Source).Says("To invite 0 To update 0 Unchanged 2").In("main", "").Lacks("Import users")
}

func TestAnApplicationAdminManagesMembers(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	a.Role("ACCOUNT")
	lab, admin, email := a.Application("Lab"), a.Member(), NewEmail()
	a.Add(admin, lab, a.RoleNamed("APPLICATION", "Admin"))

	page := open(admin, a, "applications", lab).Follow("Administrator").Follow("Add member").Fill("Email", email).Press("Continue")
	Equal(t, "the preselected role", page.Value("Application role"), "Operator")
	page = page.Fill("First Name", "Ada").Fill("Last Name", "King").Press("Add member")
	page = page.In("tr", email).Says("Operator").Follow("Change role")
	Equal(t, "the roles offered", page.Texts("option"), []string{"Admin", "Operator", "Viewer"})
	page = page.Fill("Application role", "Viewer").Press("Change role").Says(email + " is now Viewer here.")
	page.In("tr", email).Follow("Remove").Press("Remove member").Lacks(email)
	a.Get(a.Owner, `members(search: %q) { totalCount }`, email).OK().Is("members.totalCount", 1)
	open(admin, a, "applications", a.Default, "members").Is(http.StatusForbidden)

	page = open(a.Member("account:update:users"), a, "applications", lab, "members", "add").Fill("Email", NewEmail()).Press("Continue")
	Equal(t, "a new address", page.Problem("Email"), "Nobody is registered with this address, and you can only add users who are.")
	page.Fill("Email", email).Press("Continue").Lacks("First Name").Press("Add member").Says(email + " is added to Lab.")
}

func TestTheImportTemplateRefusesReadersAndOtherAccounts(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	open(a.Member("account:read:users"), a, "users", "template").Is(http.StatusForbidden)
	open(s.NewAccount().Owner, a, "users", "template").Is(http.StatusNotFound)
}
