package console

import (
	"net/http"
	"strings"
	"testing"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func selecting(as *Client, a *Account, people ...*Client) *scriptless.Page {
	page := open(as, a, "users")
	for _, person := range people {
		page.Tick("Select "+person.Email, true)
	}
	return page
}

func TestTheUserListSortsAndFilters(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	admin, viewer, invited := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), a.Member("account:read:users"), a.Invite("")
	a.Add(viewer, a.Default, a.RoleNamed("APPLICATION", "Viewer"))
	a.Do(a.Owner, "memberUpdate { id }", Vars{"userId": viewer.ID, "lastName": "Zed"}).OK()

	open(admin, a, "users").Follow("Last Name").Follow("Last Name").In("tbody", "").In("tr", "").Says(viewer.Email, "Default (Viewer)")
	open(admin, a, "users").Fill("Role", "Viewer").Press("Apply").Says("1 user", viewer.Email)
	open(viewer, a, "users").Fill("Role", "Admin").Press("Apply").Says("1 user", admin.Email)
	open(admin, a, "users").Fill("Status", "Active").Press("Apply").Says("3 users").Lacks(invited.Email)
	open(admin, a, "users").Fill("Status", "Invited").Press("Apply").Says("1 user").
		Follow("Withdraw invitation").Press("Withdraw invitation").Says("is withdrawn", "3 users")
}

func TestSeveralUsersAreChangedAfterAPreview(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	admin := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin"))
	lab, first, second := a.Application("Lab"), a.Member(), a.Invite("")
	s.NextMail(second.Email, "invited")

	preview := selecting(admin, a, first, second, admin).Press("Change account role").Fill("Account role", "Admin").Press("Preview")
	preview.Says("The master key lets", first.Email+" Account role: now Admin", admin.Email+" Has this already")
	Equal(t, "before saving", first.Check(a.ID, "", "account:read:users"), "NOT_GRANTED")
	preview.Press("Save changes").Says("You have changed the roles of 2 users.")
	selecting(admin, a, first).Press("Change account role").Press("Preview").Says("was Admin").Lacks("master key").Press("Save changes")
	selecting(admin, a, first).Press("Add to application").Fill("Application", "Lab").Press("Preview").Says("Role in Lab: now Operator").Press("Save changes")
	Equal(t, "afterwards", []string{first.Check(a.ID, "", "account:read:users"), first.Check(a.ID, lab, "app:read:tags")}, []string{"NOT_GRANTED", "APPLICATION_ROLE"})

	selecting(admin, a, first, second).Press("Resend invitations").Says("Invite 1 user again?", "does not apply to them: "+first.Email).Press("Resend invitations")
	s.NextMail(second.Email, "invited")
	selecting(admin, a, first, second, admin).Press("Suspend").Says("Suspend 2 users?").Press("Suspend").Says("You have suspended 2 users.")
	selecting(admin, a, first, second).Press("Restore").Press("Restore").Says("You have restored 2 users.")

	form := "do=delete&user=" + first.ID
	scriptless.As(a.Member("account:read:users", "account:update:users")).Send(http.MethodPost, at(a, "users", "bulk"), form).Says("nothing left to do")
	other := s.NewAccount()
	scriptless.As(other.Owner).Send(http.MethodPost, at(a, "users", "bulk"), form).Is(http.StatusNotFound)
	scriptless.As(other.Owner).Get(at(other, "users", "bulk?"+form)).Lacks(first.Email)
	selecting(admin, a, first, second).Press("Delete").Press("Delete users").Says("You have deleted 2 users")
}

func TestOffboardingListsKeysAndWebhooksTicked(t *testing.T) {
	t.Parallel()
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32")
	a := s.NewAccount()
	sub := a.SubAccount("Branch")
	for button, path := range map[string]string{"Suspend": "suspend", "Delete user": "delete"} {
		leaver := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin"))
		sub.Do(a.Owner, "memberInvite { id }", Vars{"email": leaver.Email}).OK()
		key := func(name string) *Client {
			return s.Client(a.Do(leaver, "apiKeyCreate { secret }", Vars{"name": name}).OK().String("secret"))
		}
		laptop, nightly := key("Laptop"), key("Nightly")
		hook := a.Do(leaver, "webhookCreate { webhook { id } }", Vars{"url": s.URL + "/healthz", "events": []string{"account.deleted"}}).OK().String("webhook.id")
		a.Key()

		page := open(a.Owner, a, "users", leaver.ID, path).Lacks("Test key")
		Equal(t, "ticked", []string{page.Value("Revoke the API key “Laptop”"), page.Value("Turn off the webhook")}, []string{"on", "on"})
		page.Tick("Revoke the API key “Nightly”", false).Press(button).Says("You have")
		page.Press(button).Is(http.StatusOK)
		Equal(t, "the keys", []string{a.Get(laptop, "name").Code(), a.Get(nightly, "name").Code()}, []string{"UNAUTHENTICATED", ""})
		a.Get(a.Owner, `webhook(id: %q) { enabled }`, hook).OK().Is("webhook.enabled", false)
		Equal(t, "gone from the sub-account", strings.Contains(leaver.Check(sub.ID, "", "account:read:tags"), "NOT_A_MEMBER"), path == "delete")
	}
}
