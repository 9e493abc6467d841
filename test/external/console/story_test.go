//go:build external

package console

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

func TestFromTheMailedLinkToAWorkingTeam(t *testing.T) {
	s, _ := stripetest.Start(t)
	b := newTab(t, s)
	followMail := func(to, subject string) {
		b.do(chromedp.Navigate(s.NextMail(to, subject).Link))
		b.click("Sign in")
	}
	invite := func(email, firstName string) {
		b.fill("Email", email)
		b.click("Continue")
		b.fill("First Name", firstName)
		b.fill("Last Name", "Example")
	}

	b.open("/")
	b.fill("Email", "owner@example.com"+kb.Enter)
	b.sees("Check your mail")
	followMail("owner@example.com", "sign-in")
	b.sees("Create your first account")
	b.fill("Name", "Initech"+kb.Enter)
	b.sees("My role: Owner")

	// The trial has one seat, so the team begins with a checkout.
	b.click("Administrator")
	b.click("Billing")
	b.sees("14 days left")
	b.lacks("Subscribe")
	b.click("Compare plans")
	b.click("Subscribe")
	b.click("Pay")
	b.sees("Renews", "Change payment method", "1 of 5")

	b.click("User Management")
	b.click("Invite User")
	invite("ada@example.com", "Ada")
	b.click("Send invitation")
	b.sees("An invitation is on its way to ada@example.com", "Initech (no role)")

	b.click("Actions for ada@example.com")
	b.click("Edit")
	b.sees("Edit User")
	b.choose("Application to add them to", b.texts("[name=join] option")[1])
	b.choose("Role there", "Admin")
	b.click("Save changes")
	b.sees("The changes to ada@example.com are saved.")

	b.click("Administrator")
	b.click("Roles Management")
	b.click("Application roles")
	b.sees("Operator")
	b.click("Admin")
	b.click("app:delete:users")
	b.click("Review changes")
	b.sees("Ada Example in", "Loses", "Remove the application's members")
	b.click("Save role")
	b.sees("The role Admin is saved.")

	followMail("ada@example.com", "invited")
	b.sees("My role: No account role")
	b.do(chromedp.Navigate(evaluate[string](b, `document.querySelector(".tiles a").href`)))
	b.click("Administrator")
	b.click("Add member")
	invite("bob@example.com", "Bob")
	Equal(t, "the preselected role", b.texts("dialog option:checked"), []string{"Operator"})
	b.click("Add member")
	b.sees("bob@example.com is added")
	b.click("Actions for bob@example.com")
	b.lacks("Remove")
	b.click("Change role")
	b.choose("Application role", "Viewer")
	Equal(t, "the roles offered", b.texts("dialog option"), []string{"Admin", "Operator", "Viewer"})
	b.click("Change role")
	b.sees("bob@example.com is now Viewer here.")
}

func TestSelectAllAndTheHiddenSwitch(t *testing.T) {
	s := StartDemo(t)
	b := newTab(t, s)
	b.signIn(s.Demo.Persona("owner").Token)
	b.open(at(s.Demo.AccountID, "roles", "new"))
	ticked := func() int { return len(b.texts("[name=permissions]:checked")) }

	b.lacks("account:read:settings")
	b.click("Select all")
	Equal(t, "after Select all", ticked(), 29)
	b.click("Show hidden permissions")
	b.sees("account:read:settings")
	b.click("Select all")
	Equal(t, "with the hidden ones", ticked(), 35)
	b.click("account:delete:users")
	b.fill("Name", "Nearly all"+kb.Enter)
	b.sees("The master key lets")
	b.click("Create role")
	b.sees("The role Nearly all is created.")
	a := demoAccount(s)
	Equal(t, "as saved", len(a.Get(a.Owner, `roles(search: "Nearly") { nodes { permissions } }`).Strings("roles.nodes.0.permissions")), 34)
}

func TestMenusAndDialogsByKeyboardAndOnAPhone(t *testing.T) {
	s := StartDemo(t)
	b := newTab(t, s)
	b.signIn(s.Demo.Persona("owner").Token)
	b.open(at(s.Demo.AccountID, "users"))
	b.do(chromedp.KeyEvent(kb.Tab))
	b.await(`document.activeElement.textContent === "Skip to content"`)

	const menu = "Actions for viewer@acme.example"
	evaluate[chromedp.Void](b, named(menu)+".focus()")
	b.do(chromedp.KeyEvent(kb.Enter + kb.Tab + kb.Tab + kb.Tab + kb.Enter))
	b.sees("Suspend Victor Moreau?")
	b.do(chromedp.KeyEvent(kb.Escape))
	b.await(`!document.querySelector("dialog") && document.activeElement.ariaLabel === ` + JSON(menu))

	b.do(chromedp.EmulateViewport(390, 800))
	b.lacks("Audit Log")
	b.click("Menu")
	b.click("Audit Log")
	b.sees("Every change in this account")
}

func TestADialogStaysThroughARefusalAndTimesAreTheReaders(t *testing.T) {
	s := StartDemo(t)
	b, a := newTab(t, s), demoAccount(s)
	if _, err := chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Tokyo"}); err != nil {
		t.Fatal(err)
	}
	b.signIn(a.Owner.Token)
	b.open(at(s.Demo.AccountID, "api-keys"))
	b.click("New key")
	b.fill("Name", " "+kb.Enter)
	b.await(`document.querySelector("dialog .field-problem")?.textContent === "Name cannot be empty."`)
	b.fill("Name", "Tokyo")
	evaluate[chromedp.Void](b, named("Last day of use (optional)")+`.control.value = "2090-06-30"`)
	b.lacks("The master key lets")
	b.choose("Account role", "Admin")
	b.sees("The master key lets")
	b.click("Create key")
	b.sees("will not be shown again")
	b.do(chromedp.KeyEvent(kb.Escape))
	b.sees("Tokyo", "1 Jul 2090, 00:00")
	a.Get(a.Owner, `apiKeys(first: 1) { nodes { expiresAt } }`).OK().Is("apiKeys.nodes.0.expiresAt", "2090-06-30T15:00:00Z")
}

func TestAFormOnAnotherOriginIsRefused(t *testing.T) {
	s := StartDemo(t)
	// Another port is another origin but the same site, so the browser does send the cookie.
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<html><form method="post" action="%s"><button name="name" value="Changed">Send</button></form>`, s.URL+at(s.Demo.AccountID, "rename"))
	}))
	t.Cleanup(other.Close)
	b := newTab(t, s)
	b.signIn(s.Demo.Persona("owner").Token)
	b.do(chromedp.Navigate(other.URL))
	b.click("Send")
	b.sees("cross-origin request")
	a := demoAccount(s)
	a.Get(a.Owner, "name").OK().Is("name", "Acme Robotics")
}
