//go:build external

package console

import (
	"testing"
	"time"

	. "tenantry/test/harness"
)

const listening = `"live" in document.body.dataset`

func TestAnOpenPageFollowsAccess(t *testing.T) {
	s := StartDemo(t)
	a, support := demoAccount(s), s.Demo.Persona("support")
	role := a.RoleNamed("ACCOUNT", "Support")
	give := func(slugs ...string) {
		a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": role, "permissions": slugs}).OK()
	}
	b := newTab(t, s)
	b.signIn(support.Token)
	b.open(at(s.Demo.AccountID, "users"))
	b.await(listening)

	give("account:read:tags")
	b.sees("Access Denied", "Tags")
	b.lacks("viewer@acme.example", "Administrator")
	give("account:read:users", "account:create:users")
	b.sees("viewer@acme.example", "Invite User")

	t.Log("what is being typed stays")
	b.click("Invite User")
	b.fill("Email", "half@typed")
	give("account:read:users", "account:read:devices")
	b.sees("Your access has changed", "Devices")
	Equal(t, "the input", evaluate[string](b, named("Email")+".control.value"), "half@typed")
	b.click("Cancel")
	b.click("Reload")
	b.await(`!document.body.innerText.includes("Invite User") && ` + listening)

	t.Log("a hidden tab lets go of its connection, and catches up")
	setHidden := func(hidden bool) {
		evaluate[bool](b, `Object.defineProperty(document, "hidden", {value: `+JSON(hidden)+`, configurable: true}).dispatchEvent(new Event("visibilitychange"))`)
	}
	setHidden(true)
	b.await("!(" + listening + ")")
	give("account:read:users", "account:create:users", "account:read:billing")
	setHidden(false)
	b.sees("Billing")

	a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-time.Hour)})
	b.sees("Grace Period Active")
	b.lacks("Invite User")
	a.Do(a.Owner, "memberRemove", Vars{"userId": support.UserID}).OK()
	b.sees("Not found")
	b.lacks("Acme Robotics")
}

func TestAnApplicationPageFollowsItsRoleAndTheSession(t *testing.T) {
	s := StartDemo(t)
	a, viewer := demoAccount(s), s.Demo.Persona("viewer")
	b := newTab(t, s)
	b.signIn(viewer.Token)
	b.open(at(s.Demo.AccountID, "applications", s.Demo.ApplicationID.String()))
	b.await(listening)
	a.Do(a.Owner, "applicationMemberUpdate { userId }", Vars{
		"applicationId": s.Demo.ApplicationID, "userId": viewer.UserID, "roleId": a.RoleNamed("APPLICATION", "Admin"),
	}).OK()
	b.sees("My role: Admin", "Administrator")
	s.Client(viewer.Token).Mutate("signOut", Vars{}).OK()
	b.sees("Continue with email")
}
