package console

import (
	"net/http"
	"strings"
	"testing"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func lookUp(as *Client, a *Account, addresses string) *scriptless.Page {
	return open(as, a, "users", "invite").Fill("Email", addresses).Press("Continue").In("main", "")
}

func TestOneInvitationTakesSeveralAddressesAccountsAndApplications(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	sub, lab := a.SubAccount("Branch"), a.Application("Lab")
	a.Owner.CreateAccount("Unrelated")
	colleague := a.Member("account:read:tags")
	a.Add(colleague, a.Default, a.RoleNamed("APPLICATION", "Admin"))

	page := lookUp(a.Owner, a, `"King, Ada" <ada@example.com>; tom@example.com`+"\r\n"+colleague.Email+" TOM@example.com").Lacks("Unrelated").Says("keep the roles that they have")
	Equal(t, "a pasted name", page.In("fieldset", "ada@").Value("First Name"), "Ada")
	page = page.Fill("Role in Lab", "Viewer").Fill("Role in Default", "Viewer").Fill("Role in Branch", "Admin").Press("Send invitations").Is(http.StatusBadRequest).In("main", "")
	page.Says("Nothing was changed. tom@example.com is a new address, so a first or last name is needed.").Lacks("Change 1")
	page.In("fieldset", "tom@").Fill("Last Name", "Berg")
	page.Press("Send invitations").Says("An invitation is on its way to ada@example.com, " + colleague.Email + " and tom@example.com.")

	a.Get(a.Owner, `members(orderBy: {field: CREATED_AT}, last: 3) { nodes { lastName applicationRoles { role { name } } } }`).OK().
		Is("members.nodes.lastName", []string{"Person", "King", "Berg"}).
		Is("members.nodes.applicationRoles.role.name", [][]string{{"Admin", "Viewer"}, {"Viewer", "Viewer"}, {"Viewer", "Viewer"}})
	sub.Get(a.Owner, `members(roleId: %q) { nodes { lastName } }`, sub.RoleNamed("ACCOUNT", "Admin")).OK().Is("members.nodes.lastName", []string{"King", "Person", "Berg"})
	Equal(t, "the colleague's roles", []string{colleague.Check(a.ID, "", "account:read:tags"), colleague.Check(a.ID, lab, "app:read:tags")}, []string{"ACCOUNT_ROLE", "APPLICATION_ROLE"})
	Equal(t, "their notice", strings.Contains(s.NextMail(colleague.Email, "new role").Text, "Viewer in the application “Lab”"), true)
	Equal(t, "mails to Ada, one for each account", len(s.UnreadMail("ada@example.com")), 2)
}

func TestAnInvitationSaysWhatStandsInItsWayFirst(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	inviter := a.Member("account:create:users")
	for typed, problem := range map[string]string{
		"bob, ada@example.com":                 `"bob" is not an email address.`,
		"ada@example.com bob":                  `"bob" is not an email address.`,
		" ":                                    "Type at least one address.",
		a.Owner.Email:                          "They are in this account already.",
		strings.Repeat("a@example.com, ", 200): "",
	} {
		if page := lookUp(inviter, a, typed); problem != "" {
			Equal(t, typed, page.Problem("Email"), problem)
		} else {
			page.Lacks("Admin", "Application roles").Fill("First Name", "A").Press("Send invitation").Says("An invitation is on its way to a@example.com.")
		}
	}
	a.SetPlan(Vars{"planKey": "scale", "limits": Vars{"users": 4}})
	open(inviter, a, "users", "invite").Says("1 seat left")
	Equal(t, "too many", lookUp(inviter, a, "b@example.com c@example.com").Problem("Email"), "That is 2 new users, and the plan has 1 seat left.")
	a.Invite("")
	open(inviter, a, "users", "invite").Says("Every seat of the plan is taken", "Owner can choose")
	open(a.Owner, a, "users", "invite").Follow("Choose a larger plan").Says("Compare plans")
}

func TestSomeoneInASubAccountIsListedAndKeepsTheirName(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	sub := a.SubAccount("Branch")
	only, both := sub.Invite(""), a.Invite("")
	for _, in := range []*Account{sub, a.SubAccount("Outpost")} {
		in.Do(a.Owner, "membersApply { invited }", Vars{"changes": []Vars{{"email": both.Email}, {"email": only.Email}}}).OK()
	}
	open(a.Member("account:read:users"), a, "users").Says("3 users").Lacks(only.Email)
	open(a.Owner, a, "users").Says("4 users").In("tr", only.Email).Says("Branch (no role)", "Outpost").Follow("Edit").Says("Role in Branch")
	lookUp(a.Owner, a, only.Email).Says("a name is optional").Press("Send invitation").In("tr", only.Email).Says("Test Person", "Acme (no role)")
}
