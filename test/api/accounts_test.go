package api

import (
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestANewAccount(t *testing.T) {
	t.Parallel()
	a := Start(t).SignIn(NewEmail()).CreateAccount("  Acme  ")
	got := a.Get(a.Owner, `name status daysLeft parent { id } access { role { type } }
		applications { nodes { isDefault } } roles { nodes { name scope type isDefault memberCount permissions } }`).OK().
		Is("name", "Acme").Is("status", "TRIAL").Is("daysLeft", 14).Is("parent", nil).Is("access.role.type", "OWNER").
		Is("applications.nodes.isDefault", []bool{true}).
		Is("roles.nodes.name", []string{"Owner", "Admin", "Admin", "Operator", "Viewer"}).
		Is("roles.nodes.scope", []string{"ACCOUNT", "ACCOUNT", "APPLICATION", "APPLICATION", "APPLICATION"}).
		Is("roles.nodes.type", []string{"OWNER", "ADMIN", "CUSTOM", "CUSTOM", "CUSTOM"}).
		Is("roles.nodes.isDefault", []bool{false, false, false, true, false}).
		Is("roles.nodes.memberCount", []int{1, 0, 0, 0, 0})
	var sizes []int
	for _, slugs := range got.Get("roles.nodes.permissions").([]any) {
		sizes = append(sizes, len(slugs.([]any)))
	}
	Equal(t, "slugs in each role", sizes, []int{35, 35, 33, 29, 8})
}

func TestNamesAreChecked(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	rename := func(name any) *Result { return a.Do(a.Owner, "accountUpdate { name }", Vars{"name": name}) }
	rename(strings.Repeat("é", 200)).OK()
	rename(strings.Repeat("\ufdfa", 200)).OK() // each grows to 18 characters when normalised
	rename("Kept").OK()
	rename(strings.Repeat("é", 201)).Fails("TOO_LARGE", "field", "name")
	for _, name := range []any{"", "   ", nil, "two\nlines", "nul\x00"} {
		rename(name).Fails("BAD_INPUT", "field", "name")
	}
	a.Do(a.Owner, "accountUpdate { name }", nil).OK().Is("name", "Kept")
}

func TestTheOwnerIsProtected(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	adminRole := a.RoleNamed("ACCOUNT", "Admin")
	admin, owner := a.MemberWithRole(adminRole), Vars{"userId": a.Owner.ID}
	for _, as := range []*Client{admin, a.Owner} {
		a.Do(as, "memberUpdate { email }", Vars{"userId": a.Owner.ID, "roleId": adminRole}).Fails("PROTECTED")
		a.Do(as, "memberUpdate { email }", Vars{"userId": a.Owner.ID, "firstName": "X"}).Fails("PROTECTED")
		a.Do(as, "memberSuspend { email }", owner).Fails("PROTECTED")
		a.Do(as, "memberRemove", owner).Fails("PROTECTED")
		ownerRole := a.RoleNamed("ACCOUNT", "Owner")
		a.Do(as, "memberUpdate { email }", Vars{"userId": admin.ID, "roleId": ownerRole}).Fails("PROTECTED")
		a.Do(as, "memberInvite { email }", Vars{"email": NewEmail(), "firstName": "A", "lastName": "B", "roleId": ownerRole}).Fails("PROTECTED")
	}
	a.Do(a.Owner, "accountLeave", nil).Fails("PROTECTED")
	inDefault := Vars{"applicationId": a.Default, "email": a.Owner.Email}
	a.Do(admin, "applicationMemberAdd { email }", inDefault).Fails("PROTECTED")
	a.Do(a.Owner, "applicationMemberAdd { email }", inDefault).OK()
	a.Do(admin, "applicationMemberRemove", Vars{"applicationId": a.Default, "userId": a.Owner.ID}).Fails("PROTECTED")
}

func TestOwnershipMovesForTheWholeTree(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	joined, notJoined := a.SubAccount("Joined"), a.SubAccount("Not joined")
	heir, suspended := a.Member(), a.Member()
	joined.Do(a.Owner, "memberInvite { email }", Vars{"email": heir.Email}).OK()
	joined.Do(a.Owner, "memberSuspend { email }", Vars{"userId": heir.ID}).OK()
	a.Do(a.Owner, "memberSuspend { email }", Vars{"userId": suspended.ID}).OK()
	transfer := func(in *Account, to *Client) *Result {
		return in.Do(s.Operator(), "accountOwnerTransfer { id }", Vars{"userId": to.ID})
	}

	transfer(a, a.Invite("")).Fails("CONFLICT")
	transfer(a, suspended).Fails("CONFLICT")
	transfer(a, s.SignIn(NewEmail())).Fails("NOT_FOUND")
	transfer(joined, heir).Fails("BAD_INPUT", "field", "accountId")
	transfer(a, heir).OK()
	for _, each := range []*Account{a, joined, notJoined} {
		each.Get(heir, `access { role { type } }`).OK().Is("access.role.type", "OWNER")
		each.Get(a.Owner, `access { role { type } }`).OK().Is("access.role.type", "ADMIN")
	}
	a.Do(a.Owner, "accountLeave", nil).OK()
}

func TestDeletingAnAccount(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, kept := s.NewAccount(), s.NewAccount()
	child, member, key := a.SubAccount("Child"), a.ApplicationMember(a.Default, "app:read:tags"), a.Key("account:read:users")
	child.Member("account:read:users")

	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "acme"}).Fails("BAD_INPUT", "field", "confirmName")
	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK().Is("", a.ID)
	a.Get(a.Owner, "id").Fails("NOT_FOUND")
	child.Get(a.Owner, "id").Fails("NOT_FOUND")
	a.Get(key, "id").Fails("UNAUTHENTICATED")
	member.Query(`{ viewer { memberships { email } } }`).OK().Is("viewer.memberships", []any{})
	kept.Get(kept.Owner, "auditEvents { totalCount }").OK().Is("auditEvents.totalCount", 2)

	var actions string
	err := OpenSQL(t, s.Store).QueryRowContext(t.Context(),
		`SELECT string_agg(action, ' ') FROM audit_events WHERE account_id IN ($1, $2)`, a.ID, child.ID).Scan(&actions)
	Equal(t, "what is left of the audit log", []any{actions, err}, []any{"account.deleted", nil})
}

func TestSubAccountsShareAPlanAndNothingElse(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	creator, parentAdmin := a.Member("account:create:sub_accounts"), a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin"))
	created := a.Do(creator, "subAccountCreate { id status isSubAccount parent { id } access { role { type } } }", Vars{"name": "Europe"}).OK().
		Is("status", "ACTIVE").Is("isSubAccount", true).Is("parent.id", a.ID).Is("access.role.type", "ADMIN")
	child := &Account{ID: created.String("id"), Owner: a.Owner}
	child.Get(a.Owner, `access { role { type } } roles { totalCount } members { totalCount }`).OK().
		Is("access.role.type", "OWNER").Is("roles.totalCount", 5).Is("members.totalCount", 2)

	child.Get(parentAdmin, "id").Fails("NOT_FOUND")
	a.Do(parentAdmin, "subAccountUpdate { name }", Vars{"subAccountId": child.ID, "name": "EU"}).OK().Is("name", "EU")
	a.Get(parentAdmin, `subAccounts { nodes { name } }`).OK().Is("subAccounts.nodes.name", []string{"EU"})
	childAdmin := child.MemberWithRole(child.RoleNamed("ACCOUNT", "Admin"))
	a.Get(childAdmin, "id").Fails("NOT_FOUND")
	child.Do(childAdmin, "subAccountCreate { id }", Vars{"name": "Deeper"}).Fails("BAD_INPUT", "field", "accountId")
	for _, target := range []string{a.ID, child.ID, a.SubAccount("Sibling").ID} {
		child.Do(childAdmin, "subAccountDelete", Vars{"subAccountId": target}).Fails("NOT_FOUND")
	}
	a.Do(parentAdmin, "subAccountDelete", Vars{"subAccountId": a.ID}).Fails("NOT_FOUND")

	a.SetPlan(Vars{"planKey": "scale", "endsAt": "2020-01-01T00:00:00Z"})
	Equal(t, "in the child", childAdmin.Check(child.ID, "", "account:read:users"), "ACCOUNT_BLOCKED")
	child.Do(a.Owner, "accountDelete", Vars{"confirmName": "EU"}).OK()
	a.SetPlan(Vars{"planKey": "scale"})
	a.Get(parentAdmin, `subAccounts { nodes { name } }`).OK().Is("subAccounts.nodes.name", []string{"Sibling"})
}

func TestExactlyOneDefaultApplication(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	second := a.Application("Second")
	member := a.ApplicationMember(second, "app:read:alerts")
	a.Do(a.Owner, "applicationDelete", Vars{"applicationId": a.Default}).Fails("PROTECTED")
	Equal(t, "before", member.Check(a.ID, "", "app:read:alerts"), "NOT_GRANTED")

	for range 2 {
		a.Do(a.Owner, "applicationSetDefault { isDefault }", Vars{"applicationId": second}).OK().Is("isDefault", true)
	}
	Equal(t, "after", member.Check(a.ID, "", "app:read:alerts"), "APPLICATION_ROLE")
	a.Get(a.Owner, `defaultApplication { id } applications { nodes { isDefault } }`).OK().
		Is("defaultApplication.id", second).Is("applications.nodes.isDefault", []bool{false, true})
	member.Query(`{ application(accountId: %q) { name } }`, a.ID).OK().Is("application.name", "Second")
}

func TestDeletingAnApplication(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	app, role := a.Application("Old"), a.Role("APPLICATION", "app:read:tags")
	member := a.Member()
	a.Add(member, app, role)
	a.Do(a.Owner, "resourceCreate { id }", Vars{"applicationId": app, "scope": "ACCOUNT", "kind": "TAG", "name": "T"}).OK()

	a.Do(a.Owner, "applicationDelete", Vars{"applicationId": app}).Fails("CONFLICT", "field", "deleteResources")
	a.Do(a.Owner, "applicationDelete", Vars{"applicationId": app, "deleteResources": true}).OK().Is("", app)
	a.GetIn(member, app, "id").Fails("NOT_FOUND")
	a.Get(member, `myApplications { id }`).OK().Is("myApplications", []any{})
	a.Get(a.Owner, `tags { totalCount } role(id: %q) { memberCount }`, role).OK().Is("tags.totalCount", 0).Is("role.memberCount", 0)
	a.Do(a.Owner, "roleDelete", Vars{"roleId": role}).OK()
}

func TestADashboardHasNoAccountScope(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, input := s.NewAccount(), Vars{"scope": "ACCOUNT", "kind": "DASHBOARD", "name": "Board"}
	a.Do(a.Owner, "resourceCreate { id }", input).Fails("BAD_INPUT", "field", "scope")
	a.Do(s.Client(""), "resourceCreate { id }", input).Fails("UNAUTHENTICATED")
}
