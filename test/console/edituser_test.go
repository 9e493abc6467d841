package console

import (
	"net/http"
	"testing"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

// team is an account with a sub-account, a person to edit, and an editor who may give the roles named Reader.
type team struct {
	*Account
	branch         *Account
	lab, plant     string
	editor, person *Client
	// The ids of the Reader roles.
	reader, applicationReader string
}

func newTeam(t *testing.T) team {
	a := Start(t).NewAccount()
	m := team{Account: a, branch: a.SubAccount("Branch"), lab: a.Application("Lab"), plant: a.Application("Plant"), person: a.Member()}
	role := func(scope, slug string) string {
		return a.Do(a.Owner, "roleCreate { id }", Vars{"scope": scope, "name": "Reader", "permissions": []string{slug}}).OK().String("id")
	}
	m.reader, m.applicationReader = role("ACCOUNT", "account:read:users"), role("APPLICATION", "app:read:devices")
	m.editor = a.Member("account:read:users", "account:update:users")
	m.branch.Do(a.Owner, "memberInvite { userId }",
		Vars{"email": m.editor.Email, "roleId": m.branch.Role("ACCOUNT", "account:read:users", "account:create:users")}).OK()
	m.branch.Get(m.editor, "access { permissions }").OK() // which accepts the invitation
	a.Add(m.editor, m.lab, m.applicationReader)
	a.Add(m.editor, m.plant, m.applicationReader)
	a.Add(m.person, m.lab, a.RoleNamed("APPLICATION", "Viewer"))
	return m
}

func (m team) edit() *scriptless.Page { return open(m.editor, m.Account, "users", m.person.ID) }

func (m team) saved() *Result {
	return m.Get(m.Owner, `member(userId: %q) { firstName lastName phone role { name } applicationRoles { role { name } }
		memberships { account { name } } }`, m.person.ID).OK()
}

// save presses the button that goes with the account role.
func save(page *scriptless.Page) *scriptless.Page {
	form := page.In("form", "Role in Acme")
	return form.Press(form.Texts("button")[0])
}

func TestOneSaveKeepsEveryEditOfAUser(t *testing.T) {
	t.Parallel()
	m := newTeam(t)
	page := save(m.edit().Fill("First Name", "Grace").Fill("Role in Acme", "Reader").Fill("Role in Branch", "No account role").
		Fill("Role in Lab", "Reader").Fill("Application to add", "Plant").Fill("Role there", "Reader")).Says("are saved.")
	m.saved().Is("member.firstName", "Grace").Is("member.role.name", "Reader").Is("member.applicationRoles.role.name", []string{"Reader", "Reader"})
	m.branch.Get(m.Owner, `member(userId: %q) { firstName }`, m.person.ID).OK().Is("member.firstName", "Grace")
	save(page).Says("nothing to save")
}

func TestARefusedEditSavesNothingAndKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	m := newTeam(t)
	before := m.saved().Get("member")
	page := save(m.edit().Fill("First Name", "Grace").Fill("Phone", "12").Fill("Role in Acme", "Reader").Fill("Role in Lab", "No access").
		Fill("Role in Branch", "No account role")).Is(http.StatusBadRequest)
	Equal(t, "the phone is at fault", page.Problem("Phone") != "", true)

	page = save(page.Fill("Phone", "").Fill("Role there", "Reader")).Is(http.StatusBadRequest)
	Equal(t, "a role without an application", page.Problem("Application to add"), "Choose the application that this role is for.")

	// The last steps fail, after the others have run.
	m.branch.Do(m.Owner, "memberInvite { userId }", Vars{"email": m.person.Email}).OK()
	page = save(page.Fill("Application to add", "Plant")).Is(http.StatusConflict).Says("already a member")
	m.branch.Do(m.Owner, "memberRemove", Vars{"userId": m.person.ID}).OK()
	m.saved().Is("member", before)
	Equal(t, "what was typed", []string{page.Value("First Name"), page.Value("Role in Acme"), page.Value("Role in Lab"), page.Value("Application to add")},
		[]string{"Grace", "Reader", "No access", "Plant"})

	save(page).Is(http.StatusOK)
	m.saved().Is("member.firstName", "Grace").Is("member.role.name", "Reader").Is("member.applicationRoles.role.name", []string{"Reader"})
}

func TestAnEditUndoesNobodyElsesChange(t *testing.T) {
	t.Parallel()
	m := newTeam(t)
	page := m.edit()
	m.Do(m.Owner, "memberUpdate { userId }", Vars{"userId": m.person.ID, "lastName": "Hopper", "roleId": m.reader}).OK()
	page = save(page.Fill("Phone", "12")).Is(http.StatusBadRequest)
	m.Do(m.Owner, "applicationMemberUpdate { userId }", Vars{"userId": m.person.ID, "applicationId": m.lab, "roleId": m.applicationReader}).OK()
	page = save(page.Fill("Phone", "+4930123456")).Is(http.StatusOK)
	m.saved().Is("member.phone", "+4930123456").Is("member.lastName", "Hopper").Is("member.role.name", "Reader").
		Is("member.applicationRoles.role.name", []string{"Reader"})

	m.Do(m.Owner, "applicationMemberRemove", Vars{"userId": m.person.ID, "applicationId": m.lab}).OK()
	save(page.Fill("Role in Lab", "No access")).Is(http.StatusNotFound).Says("has gone since this page was opened")
}

func TestLoweringOnesOwnRoleComesLastInASave(t *testing.T) {
	t.Parallel()
	m := newTeam(t)
	m.person = m.editor
	save(m.edit().Fill("Role in Acme", "Reader").Fill("Role in Lab", "No access").Fill("First Name", "Grace")).Says("are saved.")
	m.saved().Is("member.firstName", "Grace").Is("member.role.name", "Reader").Is("member.applicationRoles.role.name", []string{"Reader"})
}
