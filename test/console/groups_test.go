package console

import (
	"net/http"
	"testing"
	"time"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func TestAGroupFromItsMakingToItsEnd(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	manager, person := a.Member("account:read:users", "account:update:users"), a.Member()
	page := open(manager, a, "groups").Says("No groups yet").Follow("New group").Fill("Name", "Night <shift>").Fill("Role in Default", "Viewer").
		Press("Create group").Says("The group Night <shift> is created.", "Viewer", "Nobody is in this group")
	page = page.Follow("Add users").Press("Add to group").Says("Tick the users to add.").Tick("Select "+person.Email, true).Press("Add to group").Says("You have added 1 user")
	Equal(t, "their check", person.Check(a.ID, "", "app:read:tags"), "APPLICATION_ROLE")

	const via = "Viewer, via Night <shift>"
	open(manager, a, "users").In("tr", person.Email).Says(via)
	open(manager, a, "users", person.ID).Says("Night <shift>")
	open(manager, a, "applications", a.Default, "members").In("tr", person.Email).Says(via).Lacks("Remove")
	open(manager, a, "access", person.ID).Says("The role Viewer of the group Night <shift>")
	open(person, a, "applications", a.Default).Says("My role: " + via)

	page = page.Follow("Edit").Fill("Name", "Days").Press("Save changes").Says("Days", "Viewer")
	page.Follow("Remove from group").Press("Remove from group").Says("Nobody is in this group")
	open(manager, a, "users").Tick("Select "+person.Email, true).Press("Add to group").Fill("Group", "Days").Press("Preview").Says("Days").Press("Save changes")
	page.Follow("Delete").Says("taken from 1 user").Press("Delete group").Says("No groups yet")
	Equal(t, "their check afterwards", person.Check(a.ID, "", "app:read:tags"), "NOT_GRANTED")
}

func TestGroupScreensRefuseReadersAndOtherAccounts(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other := s.NewAccount(), s.NewAccount()
	reader := a.Member("account:read:users")
	group := a.Group(nil, reader)
	open(reader, a, "groups", group).Lacks("Add users", "Delete", "Remove from group")
	open(a.Member("account:update:users"), a, "groups").Is(http.StatusForbidden)
	for _, path := range []string{"/edit", "/delete", "/add", "/members/" + reader.ID + "/end", "/members/" + reader.ID + "/remove"} {
		form := "name=X&user=" + other.Owner.ID
		scriptless.As(reader).Send(http.MethodPost, "/console/accounts/"+a.ID+"/groups/"+group+path, form).Is(http.StatusForbidden)
		scriptless.As(other.Owner).Send(http.MethodPost, "/console/accounts/"+other.ID+"/groups/"+group+path, form).Is(http.StatusNotFound)
	}
	open(other.Owner, other, "groups", group).Is(http.StatusNotFound)
	open(other.Owner, a, "groups").Is(http.StatusNotFound)
	scriptless.As(reader).Send(http.MethodPost, at(a, "groups", "new"), "name=X").Is(http.StatusForbidden)
	scriptless.As(other.Owner).Send(http.MethodPost, at(a, "groups", "new"), "name=X").Is(http.StatusNotFound)
}

func TestEveryFormThatGivesARoleTakesALastDay(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	admin, person, lab := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), a.Member(), a.Application("Lab")
	a.Add(person, lab, a.RoleNamed("APPLICATION", "Viewer"))
	const lastDay, until = "Last day (optional)", ", until 31 Jan 2040"

	edit := open(admin, a, "users", person.ID).Fill("Last day in Acme", "2040-01-31").Press("Save changes").Says("The last day needs a role")
	edit.Fill("Role in Acme", "Admin").Fill("Last day in Lab", "2001-01-01").Press("Save changes").Says("The last day must be in the future.").
		Fill("Last day in Lab", "2040-01-31").Press("Save changes").Says("are saved")
	open(admin, a, "applications", a.Default, "members", "add?email="+person.Email).Fill(lastDay, "2040-01-31").Press("Add member").Says("Operator" + until)
	group := open(admin, a, "groups", a.Group(Vars{"name": "Night", "roleId": a.Role("ACCOUNT")})).Follow("Add users").
		Tick("Select "+person.Email, true).Fill(lastDay, "2040-01-30").Press("Add to group").Says("30 Jan 2040")
	group.Follow("Set last day").Fill(lastDay, "2040-01-31").Press("Save")
	open(admin, a, "users").In("tr", person.Email).Says("Admin"+until, "Viewer"+until, "via Night"+until)
	a.Get(a.Owner, `member(userId: %q) { roleExpiresAt }`, person.ID).Is("member.roleExpiresAt", "2040-02-01T00:00:00Z")

	t.Log("someone whose own role ends is told what they can give")
	invitation := open(person, a, "users", "invite?email=Ada+%3Cada@example.com%3E").Fill("Role in Acme", "Admin").Press("Send invitation").
		Says("for longer than your own access lasts")
	invitation.Fill(lastDay, "2040-01-31").Press("Send invitation").In("tr", "ada@example.com").Says("Admin" + until)

	open(admin, a, "applications", lab, "members", person.ID, "role").Fill(lastDay, "").Press("Change role").Lacks("until")
}

func TestAFormNeverDropsAnEndByItself(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	person, group, soon := a.Member(), a.Group(nil), s.Clock.Now().Add(time.Minute)
	adding := open(a.Owner, a, "groups", group, "add")
	a.Do(a.Owner, "groupMembersAdd { id }", Vars{"groupId": group, "userIds": []string{person.ID}, "roleExpiresAt": "2040-01-01T00:00:00Z"}).OK()
	adding.Tick("Select "+person.Email, true).Press("Add to group").Says("31 Dec 2039").
		Follow("Set last day").Fill("Last day (optional)", "9999-12-31").Press("Save").Says("9999")

	a.Do(a.Owner, "memberUpdate { id }", Vars{"userId": person.ID, "roleId": a.Role("ACCOUNT"), "roleExpiresAt": soon}).OK()
	editing := open(a.Owner, a, "users", person.ID)
	s.Clock.Set(soon)
	editing.Fill("Role in Acme", "Admin").Press("Save changes")
	s.Clock.Advance(24 * time.Hour)
	Equal(t, "after the day that the form showed", person.Check(a.ID, "", "account:read:users"), "NOT_GRANTED")

	open(a.Owner, a, "users", "invite?email=Ada+%3Cada@example.com%3E").Fill("Last day (optional)", "2040-01-31").Press("Send invitation").Says("needs a role")
}
