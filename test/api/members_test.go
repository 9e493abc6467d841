package api

import (
	"testing"

	. "tenantry/test/harness"
)

func TestInviting(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	inviter := a.Member("account:create:users")
	invite := func(input Vars) *Result {
		return a.Do(inviter, "memberInvite { email firstName lastName phone status verified }", input)
	}
	lookUp := func(email string) *Result {
		return a.Get(inviter, `emailLookup(email: %q) { known member }`, email).OK()
	}

	lookUp("ada@example.com").Is("emailLookup", Vars{"known": false, "member": false})
	invite(Vars{"email": "ada@example.com", "lastName": " "}).Fails("BAD_INPUT", "field", "firstName")
	for _, phone := range []string{"4155550123", "+0123456789", "+1415x5550123", "+1234567890123456"} {
		invite(Vars{"email": "ada@example.com", "firstName": "Ada", "lastName": "L", "phone": phone}).Fails("BAD_INPUT", "field", "phone")
	}
	for _, email := range []string{"", "ada", "ada@example", "a b@example.com", "Ada <ada@example.com", "a@example.com,b@example.com", "a@example.com\r\nBcc: b@example.com"} {
		invite(Vars{"email": email, "firstName": "Ada", "lastName": "L"}).Fails("BAD_INPUT", "field", "email")
	}
	lookUp("ada@example.com").Is("emailLookup.known", false)

	invite(Vars{"email": " Ａda@Example.COM ", "firstName": "Ada", "lastName": "Lovelace", "phone": "+1 (415) 555-01.23"}).OK().Is("", Vars{
		"email": "ada@example.com", "firstName": "Ada", "lastName": "Lovelace", "phone": "+14155550123", "status": "ACTIVE", "verified": false,
	})
	invite(Vars{"email": "ADA@example.com"}).Fails("CONFLICT")
	lookUp("ADA@example.com ").Is("emailLookup", Vars{"known": true, "member": true})
	Equal(t, "mails", len(s.UnreadMail("ada@example.com")), 1)

	registered := s.SignIn(NewEmail())
	lookUp(registered.Email).Is("emailLookup", Vars{"known": true, "member": false})
	invite(Vars{"email": registered.Email}).OK().Is("verified", true)
}

func TestResendingAnInvitation(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	invited := a.Invite("")
	s.NextMail(invited.Email, "invited")
	a.Do(a.Member("account:create:users"), "memberResendInvitation { verified }", Vars{"userId": invited.ID}).OK().Is("verified", false)
	s.Accept(s.NextMail(invited.Email, "invited"))
	a.Get(a.Owner, `member(userId: %q) { verified }`, invited.ID).OK().Is("member.verified", true)
}

func TestWhatOneAccountEntersStaysThere(t *testing.T) {
	t.Parallel()
	s := Start(t)
	first, second := s.NewAccount(), s.NewAccount()
	const details = "{ firstName lastName phone }"
	first.Do(first.Owner, "memberInvite { email }", Vars{"email": "kim@example.com", "firstName": "Secret", "lastName": "Label", "phone": "+14155550123"}).OK()
	second.Do(second.Owner, "memberInvite "+details, Vars{"email": "kim@example.com"}).OK().Is("", Vars{"firstName": nil, "lastName": nil, "phone": nil})

	kim := s.Accept(s.NextMail("kim@example.com", "invited"))
	kim.Mutate("viewerUpdate "+details, Vars{"firstName": "Kim", "lastName": "Park", "phone": "+44 20 7946 0000"}).OK().Is("phone", "+442079460000")
	seenBy := func(a *Account) *Result { return a.Get(a.Owner, "member(userId: %q) "+details, kim.ID).OK() }
	seenBy(first).Is("member", Vars{"firstName": "Secret", "lastName": "Label", "phone": "+14155550123"})
	seenBy(second).Is("member", Vars{"firstName": "Kim", "lastName": "Park", "phone": nil})
	second.Get(second.Owner, `own: members(search: "park") { totalCount } foreign: members(search: "secret") { totalCount }`).OK().
		Is("own.totalCount", 1).Is("foreign.totalCount", 0)

	// An omitted field is unchanged, and null clears.
	first.Do(first.Owner, "memberUpdate "+details, Vars{"userId": kim.ID, "firstName": nil, "phone": nil}).OK().
		Is("", Vars{"firstName": "Kim", "lastName": "Label", "phone": nil})
	kim.Mutate("viewerUpdate "+details, Vars{"phone": nil}).OK().Is("", Vars{"firstName": "Kim", "lastName": "Park", "phone": nil})
}

func TestSuspensionIsPerAccount(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other := s.NewAccount(), s.NewAccount()
	manager, member := a.Member("account:update:users"), a.ApplicationMember(a.Default, "app:read:tags")
	other.Do(other.Owner, "memberInvite { email }", Vars{"email": member.Email}).OK()

	a.Do(manager, "memberSuspend { status }", Vars{"userId": manager.ID}).Fails("PROTECTED")
	a.Do(manager, "memberSuspend { status }", Vars{"userId": member.ID}).OK().Is("status", "SUSPENDED")
	a.Get(member, "name").Fails("FORBIDDEN")
	a.Do(member, "accountLeave", nil).Fails("FORBIDDEN")
	other.Get(member, "name").OK()
	member.Query(`{ viewer { memberships { status account { name } applicationRoles { role { name } } } } }`).OK().
		Is("viewer.memberships.0", Vars{"status": "SUSPENDED", "account": nil, "applicationRoles": []any{}})

	a.Do(manager, "memberRestore { status }", Vars{"userId": member.ID}).OK().Is("status", "ACTIVE")
	Equal(t, "restored", member.Check(a.ID, a.Default, "app:read:tags"), "APPLICATION_ROLE")
	a.Do(member, "accountLeave", nil).OK().Is("", a.ID)
	a.Get(member, "name").Fails("NOT_FOUND")
}

func TestRemovalTakesEveryRole(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	remover, member := a.Member("account:delete:users"), a.ApplicationMember(a.Default, "app:read:tags")
	a.Do(remover, "memberRemove", Vars{"userId": remover.ID}).Fails("PROTECTED")
	a.Do(remover, "memberRemove", Vars{"userId": member.ID}).OK().Is("", member.ID)
	a.Do(remover, "memberRemove", Vars{"userId": member.ID}).Fails("NOT_FOUND")
	a.Do(a.Owner, "memberInvite { applicationRoles { role { id } } }", Vars{"email": member.Email}).OK().Is("applicationRoles", []any{})
	Equal(t, "invited again", member.Check(a.ID, a.Default, "app:read:tags"), "NOT_GRANTED")
}

func TestRemovalEverywhereReachesOnlyWhereTheCallerMay(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	may, mayNot := a.SubAccount("May"), a.SubAccount("May not")
	remover, here, everywhere := a.Member("account:delete:users"), a.Member(), a.Member()
	may.Do(a.Owner, "memberInvite { email }", Vars{"email": remover.Email, "roleId": may.Role("ACCOUNT", "account:delete:users")}).OK()
	for _, child := range []*Account{may, mayNot} {
		for _, m := range []*Client{here, everywhere} {
			child.Do(a.Owner, "memberInvite { email }", Vars{"email": m.Email}).OK()
		}
	}
	a.Do(remover, "memberRemove", Vars{"userId": here.ID}).OK()
	a.Do(remover, "memberRemove", Vars{"userId": everywhere.ID, "everywhere": true}).OK()

	const mine = `{ viewer { memberships { account { name } } } }`
	here.Query(mine).OK().Is("viewer.memberships.account.name", []string{"May", "May not"})
	everywhere.Query(mine).OK().Is("viewer.memberships.account.name", []string{"May not"})
}

func TestAddingToAnApplication(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	app := a.Application("Factory")
	add := func(as *Client, input Vars) *Result {
		input["applicationId"] = app
		return a.Do(as, "applicationMemberAdd { userId firstName applicationRole { name } }", input)
	}
	newAddress := func() Vars { return Vars{"email": NewEmail(), "firstName": "New", "lastName": "Person"} }

	updater := a.Member("account:update:users")
	add(updater, newAddress()).Fails("FORBIDDEN", "required", []string{"app:create:users", "account:create:users"})
	add(a.Member("account:create:users"), newAddress()).Fails("FORBIDDEN", "required", []string{"app:create:users", "account:update:users"})
	add(a.Member("account:update:users", "account:create:users"), newAddress()).OK().Is("applicationRole.name", "Operator")

	registered := s.SignIn(NewEmail())
	add(updater, Vars{"email": registered.Email}).OK()
	s.NextMail(registered.Email, "invited")
	a.Get(registered, `access { role { id } }`).OK().Is("access.role", nil)
	add(updater, Vars{"email": registered.Email}).Fails("CONFLICT")
	a.GetIn(updater, app, `emailLookup(email: %q) { member }`, registered.Email).OK().Is("emailLookup.member", true)
	a.GetIn(updater, a.Default, `emailLookup(email: %q) { member }`, registered.Email).OK().Is("emailLookup.member", false)

	existing := a.Member("account:read:billing")
	add(updater, Vars{"email": existing.Email, "firstName": "Renamed"}).OK().Is("firstName", "Test")
	a.Do(updater, "applicationMemberRemove", Vars{"applicationId": app, "userId": existing.ID}).OK()
	a.Do(updater, "applicationMemberRemove", Vars{"applicationId": app, "userId": existing.ID}).Fails("NOT_FOUND")
	Equal(t, "their account role", existing.Check(a.ID, "", "account:read:billing"), "ACCOUNT_ROLE")
	add(a.Owner, Vars{"email": existing.Email, "roleId": a.RoleNamed("ACCOUNT", "Admin")}).Fails("BAD_INPUT", "field", "roleId")

	operator := a.RoleNamed("APPLICATION", "Operator")
	a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": operator, "name": "Crew"}).OK()
	add(a.Owner, newAddress()).OK().Is("applicationRole.name", "Crew")
	a.Do(a.Owner, "roleDelete", Vars{"roleId": operator, "replacementRoleId": a.RoleNamed("APPLICATION", "Viewer")}).OK()
	add(a.Owner, newAddress()).Fails("BAD_INPUT", "field", "roleId")
}
