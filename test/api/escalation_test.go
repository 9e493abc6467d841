package api

import (
	"testing"

	. "tenantry/test/harness"
)

func TestAnAccountRoleIsAssignedOnlyByOneWhoHoldsIt(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	caller := a.Member("account:create:users", "account:update:users", "account:delete:roles", "account:read:tags")
	within, beyond := a.Role("ACCOUNT", "account:read:tags"), a.Role("ACCOUNT", "account:read:tags", "account:read:billing")

	for name, assign := range map[string]func(role string) *Result{
		"invite": func(role string) *Result {
			return a.Do(caller, "memberInvite { email }", Vars{"email": NewEmail(), "firstName": "A", "lastName": "B", "roleId": role})
		},
		"update": func(role string) *Result {
			return a.Do(caller, "memberUpdate { email }", Vars{"userId": a.Invite("").ID, "roleId": role})
		},
		"restore": func(role string) *Result {
			target := Vars{"userId": a.Invite(role).ID}
			a.Do(caller, "memberSuspend { email }", target).OK()
			return a.Do(caller, "memberRestore { email }", target)
		},
		"replacement": func(role string) *Result {
			old := a.Role("ACCOUNT")
			a.Invite(old)
			return a.Do(caller, "roleDelete", Vars{"roleId": old, "replacementRoleId": role})
		},
	} {
		t.Log(name)
		assign(beyond).Fails("ESCALATION", "slugs", []string{"account:read:billing"})
		assign(within).OK()
	}
	// Keeping a stronger role is not assigning it.
	a.Do(caller, "memberUpdate { email }", Vars{"userId": a.Invite(beyond).ID, "roleId": beyond, "firstName": "Edited"}).OK()

	own := a.Get(caller, `access { role { id } }`).OK().String("access.role.id")
	a.Get(caller, `assignableRoles { id }`).OK().Is("assignableRoles.0.id", own).Is("assignableRoles.1.id", within)
	for _, id := range a.Get(caller, `assignableRoles { id }`).Strings("assignableRoles.id") {
		a.Do(caller, "memberUpdate { email }", Vars{"userId": a.Invite("").ID, "roleId": id}).OK()
	}
}

func TestOnlyHeldSlugsGoIntoAnAccountRole(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	caller := a.Member("account:create:roles", "account:update:roles", "account:read:tags")
	billing := []string{"account:read:billing"}
	stronger := a.Role("ACCOUNT", billing...)

	a.Do(caller, "roleCreate { id }", Vars{"scope": "ACCOUNT", "name": "X", "permissions": billing}).Fails("ESCALATION", "slugs", billing)
	a.Do(caller, "roleDuplicate { id }", Vars{"roleId": stronger}).Fails("ESCALATION", "slugs", billing)
	a.Do(caller, "roleUpdate { id }", Vars{"roleId": a.Role("ACCOUNT"), "permissions": billing}).Fails("ESCALATION", "slugs", billing)
	a.Do(caller, "roleUpdate { id }", Vars{"roleId": stronger, "permissions": append(billing, "account:read:tags")}).OK()
	a.Do(caller, "roleCreate { id }", Vars{"scope": "APPLICATION", "name": "X", "permissions": slugsBut("app:")}).OK()
}

func TestAnApplicationAdminPassesOnOnlyWhatTheyHoldThere(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	app := a.Application("Factory")
	caller := a.ApplicationMember(app, "app:create:users", "app:update:users", "app:read:tags")
	a.Add(caller, a.Default, a.RoleNamed("APPLICATION", "Admin")) // what they hold elsewhere does not count
	within, beyond := a.Role("APPLICATION", "app:read:tags"), a.Role("APPLICATION", "app:read:tags", "app:delete:tags")
	target := a.Invite("")

	add := Vars{"applicationId": app, "email": target.Email}
	a.Do(caller, "applicationMemberAdd { email }", add).Fails("ESCALATION") // the default role is Operator
	add["roleId"] = beyond
	a.Do(caller, "applicationMemberAdd { email }", add).Fails("ESCALATION", "slugs", []string{"app:delete:tags"})
	add["roleId"] = within
	a.Do(caller, "applicationMemberAdd { email }", add).OK()
	change := Vars{"applicationId": app, "userId": target.ID, "roleId": beyond}
	a.Do(caller, "applicationMemberUpdate { email }", change).Fails("ESCALATION", "slugs", []string{"app:delete:tags"})
	Equal(t, "assignable", a.GetIn(caller, app, `assignableRoles { id }`).OK().Strings("assignableRoles.id")[1:], []string{within})

	a.Do(a.Member("account:update:users"), "applicationMemberUpdate { applicationRole { id } }", change).OK().Is("applicationRole.id", beyond)
}

func TestNobodyGainsByTheirOwnAct(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	ownRole := a.Role("ACCOUNT", slugsBut("account:", "account:manage:applications")...)
	caller := a.MemberWithRole(ownRole)
	held, stronger, other := a.Role("APPLICATION", "app:read:tags"), a.Role("APPLICATION", "app:delete:tags"), a.Application("Other")
	a.Add(caller, a.Default, held)
	const everything = `access { permissions } myApplications { name access { permissions } }`
	before := a.Get(caller, everything).OK().Raw
	gain, masterKey := []string{"app:delete:tags"}, []string{"account:manage:applications"}

	a.Do(caller, "memberUpdate { email }", Vars{"userId": caller.ID, "roleId": a.RoleNamed("ACCOUNT", "Admin")}).Fails("ESCALATION", "slugs", masterKey)
	a.Do(caller, "roleUpdate { id }", Vars{"roleId": ownRole, "permissions": slugsBut("account:")}).Fails("ESCALATION", "slugs", masterKey)
	a.Do(caller, "roleUpdate { id }", Vars{"roleId": held, "permissions": gain}).Fails("ESCALATION", "slugs", gain)
	a.Do(caller, "roleDelete", Vars{"roleId": held, "replacementRoleId": stronger}).Fails("ESCALATION", "slugs", gain)
	a.Do(caller, "applicationMemberUpdate { email }", Vars{"applicationId": a.Default, "userId": caller.ID, "roleId": stronger}).
		Fails("ESCALATION", "slugs", gain)
	a.Do(caller, "applicationMemberAdd { email }", Vars{"applicationId": other, "email": caller.Email, "roleId": held}).
		Fails("ESCALATION", "slugs", []string{"app:read:tags"})
	a.Do(caller, "applicationCreate { access { permissions } }", Vars{"name": "Mine"}).OK().Is("access.permissions", []string{})
	Equal(t, "their access", a.Get(caller, everything).Raw, before)
	a.Get(a.Owner, `auditEvents(actorId: %q) { nodes { action } }`, caller.ID).OK().Is("auditEvents.nodes.action", []string{"application.created", "member.joined"})

	// Giving up is free, and so is a role that adds nothing to the master key.
	a.Do(caller, "roleUpdate { id }", Vars{"roleId": held, "permissions": []string{}}).OK()
	master := a.Member(masterKey...)
	a.Do(master, "applicationMemberAdd { email }", Vars{"applicationId": other, "email": master.Email}).OK()
}

// keyBy returns a key that someone makes, with an account role and, if one is given, a role in the default application.
func keyBy(a *Account, maker *Client, roleID any, applicationRoleID string) *Client {
	maker.T.Helper()
	input := Vars{"name": "Key", "roleId": roleID}
	if applicationRoleID != "" {
		input["applicationRoles"] = []Vars{{"applicationId": a.Default, "roleId": applicationRoleID}}
	}
	created := a.Do(maker, "apiKeyCreate { secret apiKey { id } }", input).OK()
	key := maker.Server.Client(created.String("secret"))
	key.ID = created.String("apiKey.id")
	return key
}

func TestRevokingTheirMakerDoesNotMakeKeysStrangers(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	editor, reader := a.Role("ACCOUNT", "account:update:settings", "account:update:roles"), a.Role("APPLICATION", "app:read:tags")
	first := keyBy(a, a.Owner, editor, reader)
	second := keyBy(a, first, editor, "")
	keyBy(a, first, nil, reader)
	a.Do(second, "apiKeyRevoke { id }", Vars{"apiKeyId": first.ID}).OK()
	a.Do(keyBy(a, second, editor, ""), "roleUpdate { id }", Vars{"roleId": reader, "permissions": []string{"app:delete:tags"}}).
		Fails("ESCALATION", "slugs", []string{"app:delete:tags"})
}

func TestASuspensionHidesNoGain(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT", "account:update:users", "account:update:settings")
	maker := a.MemberWithRole(role)
	key := keyBy(a, maker, role, "")
	a.Do(key, "memberSuspend { email }", Vars{"userId": maker.ID}).OK()
	a.Do(key, "applicationMemberAdd { email }", Vars{"applicationId": a.Default, "email": maker.Email}).Fails("ESCALATION")
}

func TestARoleHeldInADeletedApplicationIsNoLongerOnesOwn(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	editor, app, role := a.Member("account:update:roles"), a.Application("Old"), a.Role("APPLICATION")
	a.Add(editor, app, role)
	edit := Vars{"roleId": role, "permissions": []string{"app:read:tags"}}
	a.Do(editor, "roleUpdate { id }", edit).Fails("ESCALATION")
	a.Do(a.Owner, "applicationDelete", Vars{"applicationId": app}).OK()
	a.Do(editor, "roleUpdate { id }", edit).OK()
}
