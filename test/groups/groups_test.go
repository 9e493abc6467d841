// Package groups tests groups, and the roles that they carry, through the API.
package groups

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "tenantry/test/harness"
)

func with(base, more Vars) Vars {
	all := maps.Clone(base)
	maps.Copy(all, more)
	return all
}

func people(group string, members ...*Client) Vars {
	ids := []string{}
	for _, member := range members {
		ids = append(ids, member.ID)
	}
	return Vars{"groupId": group, "userIds": ids}
}

func ask(as *Client, a *Account, slug string) *Result {
	return as.Query(`{ check(input: {accountId: %q, slug: %q}) { reason explanation role { id } group { name } } }`, a.ID, slug).OK()
}

func TestAPersonHoldsTheirOwnRolesAndTheirGroupsOnEveryReplica(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	manager, person := a.Member("account:update:users", "account:read:tags", "account:read:devices"), a.Member("account:read:devices").On(s.Replica())
	inAccount, inDefault, lab := a.Role("ACCOUNT", "account:read:tags", "account:read:devices"), a.Role("APPLICATION", "app:read:alerts"), a.Application("Lab")
	group := a.Do(manager, "groupCreate { id }", with(RoleIn(a.Default, inDefault), Vars{"name": "Support", "roleId": inAccount})).OK().String("id")
	ask(person, a, "account:read:tags").Is("check.reason", "NOT_GRANTED")

	a.Do(manager, "groupMembersAdd { id }", people(group, person, person)).OK()
	allowed := ask(person, a, "account:read:tags").Is("check.reason", "ACCOUNT_ROLE").Is("check.role.id", inAccount).Is("check.group.name", "Support")
	Equal(t, "it is explained", strings.Contains(allowed.String("check.explanation"), "of the group “Support” grants"), true)
	ask(person, a, "account:read:devices").Is("check.group", nil)
	ask(person, a, "app:read:alerts").Is("check.reason", "APPLICATION_ROLE").Is("check.role.id", inDefault).Is("check.group.name", "Support")
	ask(person, a, "app:read:tags").Is("check.reason", "NOT_GRANTED") // the scopes do not mix
	Equal(t, "in another application", person.Check(a.ID, lab, "app:read:alerts"), "NOT_GRANTED")
	a.Get(person, `myApplications { name } access { rolesByGroup { role { permissions } } }`).OK().Is("myApplications.name", []string{"Default"}).
		Is("access.rolesByGroup.0.role.permissions", []string{"account:read:devices", "account:read:tags"})
	a.Get(a.Owner, `whoCan(slug: "app:read:alerts", last: 1) { nodes { userId group { id } } } role(id: %q) { memberCount }
		members(roleId: %[1]q) { nodes { groups { name } } }`, inAccount).OK().
		Is("whoCan.nodes.0", Vars{"userId": person.ID, "group": Vars{"id": group}}).Is("role.memberCount", 1).Is("members.nodes.0.groups.name", []string{"Support"})

	a.Do(a.Owner, "groupUpdate { id }", Vars{"groupId": group, "roleId": a.Role("ACCOUNT", "account:manage:applications")}).OK()
	ask(person, a, "app:read:tags").Is("check.reason", "MASTER_KEY").Is("check.group.name", "Support")
	a.Do(manager, "memberSuspend { id }", Vars{"userId": person.ID}).OK()
	ask(person, a, "app:read:alerts").Is("check.reason", "SUSPENDED")
	a.Do(a.Owner, "memberRestore { id }", Vars{"userId": person.ID}).OK()
	a.Do(manager, "groupDelete", Vars{"groupId": group}).OK()
	ask(person, a, "app:read:alerts").Is("check.reason", "NOT_GRANTED")
	ask(person, a, "account:read:devices").Is("check.reason", "ACCOUNT_ROLE")
}

func TestNoWayThroughAGroupEscalates(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	slugs := []string{"account:update:users", "account:read:users", "account:update:roles", "account:delete:roles", "account:update:settings"}
	managers := a.Role("ACCOUNT", slugs...)
	manager, other, away := a.MemberWithRole(managers), a.Member(), a.Member()
	billing, weak, strong := a.Role("ACCOUNT", "account:read:billing"), a.Role("APPLICATION"), a.Role("APPLICATION", "app:read:tags")
	payers, taggers, own := a.Group(Vars{"roleId": billing}, away), a.Group(RoleIn(a.Default, strong)), a.Group(RoleIn(a.Default, weak), manager)
	a.Do(manager, "memberSuspend { actions }", Vars{"userId": away.ID}).OK().Is("actions", []string{"EDIT"})
	key := a.Owner.Server.Client(a.Do(manager, "apiKeyCreate { secret }", Vars{"name": "Key", "roleId": managers}).OK().String("secret"))

	for _, as := range []*Client{manager, key} {
		for name, attempt := range map[string]*Result{
			"making a group":          a.Do(as, "groupCreate { id }", Vars{"name": "New", "roleId": billing}),
			"giving one a role":       a.Do(as, "groupUpdate { id }", Vars{"groupId": taggers, "roleId": billing}),
			"adding someone":          a.Do(as, "groupMembersAdd { id }", people(payers, other)),
			"adding them in a batch":  a.Do(as, "membersApply { updated }", Vars{"changes": []Vars{{"userId": other.ID, "groupId": payers}}}),
			"restoring someone":       a.Do(as, "memberRestore { id }", Vars{"userId": away.ID}),
			"joining":                 a.Do(as, "groupMembersAdd { id }", people(taggers, other, manager)),
			"raising one's own group": a.Do(as, "groupUpdate { id }", with(RoleIn(a.Default, strong), Vars{"groupId": own})),
			"raising its role":        a.Do(as, "roleUpdate { id }", Vars{"roleId": weak, "permissions": []string{"app:read:tags"}}),
			"replacing its role":      a.Do(as, "roleDelete", Vars{"roleId": weak, "replacementRoleId": strong}),
		} {
			Equal(t, name, attempt.Code(), "ESCALATION")
		}
	}
	Equal(t, "half of the refused list", other.Check(a.ID, "", "app:read:tags"), "NOT_GRANTED")
	a.Do(a.Owner, "groupCreate { id }", Vars{"name": "Owners", "roleId": a.RoleNamed("ACCOUNT", "Owner")}).Fails("PROTECTED")

	a.Do(manager, "groupMembersAdd { id }", people(taggers, a.Owner)).Fails("PROTECTED")

	t.Log("keeping a role, and taking one away, are not assigning")
	a.Do(manager, "groupUpdate { name }", Vars{"groupId": payers, "name": "Payers", "roleId": billing}).OK()
	a.Do(manager, "groupMembersRemove { memberCount }", people(payers, away)).OK().Is("memberCount", 0)
	a.Do(manager, "memberRestore { id }", Vars{"userId": away.ID}).OK()
}

func TestBadInputChangesNothing(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	person, group, viewer := a.Member(), a.Group(Vars{"name": "Équipe"}), a.RoleNamed("APPLICATION", "Viewer")
	create := func(in Vars) *Result { return a.Do(a.Owner, "groupCreate { id }", with(Vars{"name": "New"}, in)) }
	create(Vars{"name": "éQUIPE"}).Fails("CONFLICT", "field", "name")
	create(Vars{"name": " "}).Fails("BAD_INPUT", "field", "name")
	create(Vars{"roleId": viewer}).Fails("BAD_INPUT", "field", "roleId")
	create(RoleIn(a.Default, a.RoleNamed("ACCOUNT", "Admin"))).Fails("BAD_INPUT", "field", "applicationRoles")
	twice := Vars{"applicationId": a.Default, "roleId": viewer}
	create(Vars{"applicationRoles": []Vars{twice, twice}}).Fails("BAD_INPUT", "field", "applicationRoles")
	create(Vars{"applicationRoles": slices.Repeat([]Vars{twice}, 2001)}).Fails("TOO_LARGE")
	a.Do(a.Owner, "groupUpdate { id }", Vars{"groupId": group, "name": nil}).Fails("BAD_INPUT", "field", "name")
	for _, outsider := range []*Client{a.SubAccount("Child").Member(), a.Key(), {ID: uuid.NewString()}} {
		a.Do(a.Owner, "groupMembersAdd { id }", people(group, person, outsider)).Fails("NOT_FOUND", "field", "userIds")
	}
	a.Do(a.Owner, "groupMembersAdd { id }", people(group, slices.Repeat([]*Client{person}, 2001)...)).Fails("TOO_LARGE")
	a.Get(a.Owner, `groups(search: "EQUI") { totalCount nodes { memberCount } }`).OK().Is("groups", Vars{"totalCount": 1, "nodes": []Vars{{"memberCount": 0}}})
}

func TestNobodyIsInMoreThan500Groups(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	person := a.Invite("")
	for batch := range 5 {
		var steps strings.Builder
		for i := range 100 {
			fmt.Fprintf(&steps, `c%d: groupCreate(input: {accountId: %q, name: "%d-%[1]d", ref: "%[1]d"}) { id }
				a%[1]d: groupMembersAdd(input: {accountId: %[2]q, groupId: "ref:%[1]d", userIds: [%[4]q]}) { id } `, i, a.ID, batch, person.ID)
		}
		a.Owner.Query(`mutation @atomic { %s }`, steps.String()).OK()
	}
	a.Do(a.Owner, "groupMembersAdd { id }", people(a.Group(nil), person)).Fails("TOO_LARGE")
}

func TestAnApplicationListsThoseWhoComeByAGroup(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	admin, person := a.ApplicationMember(a.Default, "app:read:users", "app:create:users", "app:update:users", "app:delete:users"), a.Member()
	a.Group(RoleIn(a.Default, a.RoleNamed("APPLICATION", "Viewer")), person)
	row := a.GetIn(admin, a.Default, `members(search: %q) { totalCount nodes { id actions applicationRole { id } rolesByGroup { role { name } } } }`, person.Email).
		OK().Is("members.totalCount", 1).Is("members.nodes.0.actions", []any{}).Is("members.nodes.0.applicationRole", nil).
		Is("members.nodes.0.rolesByGroup.role.name", []string{"Viewer"})

	id, node := row.String("members.nodes.0.id"), `{ node(id: %q) { id ... on Member { email } } }`
	Equal(t, "it is another object than the membership", id != a.Get(a.Owner, `member(userId: %q) { id }`, person.ID).String("member.id"), true)
	admin.Query(node, id).OK().Is("node", Vars{"id": id, "email": person.Email})
	person.Query(node, id).Fails("FORBIDDEN")
	a.Owner.Server.NewAccount().Owner.Query(node, id).Fails("NOT_FOUND")

	seat := Vars{"applicationId": a.Default, "userId": person.ID}
	a.Do(admin, "applicationMemberRemove", seat).Fails("CONFLICT")
	a.Do(admin, "applicationMemberAdd { id }", Vars{"applicationId": a.Default, "email": person.Email, "roleId": a.Role("APPLICATION")}).OK()
	a.GetIn(admin, a.Default, `members { totalCount }`).OK().Is("members.totalCount", 2)
	a.Do(admin, "applicationMemberRemove", seat).OK()
	Equal(t, "what the group gives", person.Check(a.ID, "", "app:read:tags"), "APPLICATION_ROLE")
}

func TestWhatAGroupRefersToCanGo(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	person, lab, old, next := a.Member(), a.Application("Lab"), a.Role("ACCOUNT"), a.Role("ACCOUNT", "account:read:tags")
	empty := a.Group(Vars{"roleId": old})
	a.Do(a.Owner, "roleDelete", Vars{"roleId": old}).Fails("CONFLICT")
	a.Do(a.Owner, "roleDelete", Vars{"roleId": old, "replacementRoleId": next}).OK()
	a.Get(a.Owner, `group(id: %q) { role { id } }`, empty).OK().Is("group.role.id", next)

	group := a.Group(with(RoleIn(lab, a.Role("APPLICATION")), Vars{"roleId": next}), person)
	a.Do(a.Owner, "applicationDelete", Vars{"applicationId": lab}).OK()
	a.Do(a.Owner, "memberRemove", Vars{"userId": person.ID}).OK()
	a.Do(a.Owner, "memberInvite { groups { id } }", Vars{"email": person.Email}).OK().Is("groups", []any{})

	t.Log("in one batch with what made it")
	gone := a.Group(nil)
	a.Owner.Query(`mutation @atomic {
		a: memberInvite(input: {accountId: %q, email: "a@example.com", firstName: "A", ref: "a"}) { id }
		b: groupMembersAdd(input: {accountId: %[1]q, groupId: %[2]q, userIds: ["ref:a"]}) { id }
		c: memberRemove(input: {accountId: %[1]q, userId: "ref:a"})
		d: groupMembersAdd(input: {accountId: %[1]q, groupId: %[3]q, userIds: [%[4]q]}) { id }
		e: groupDelete(input: {accountId: %[1]q, groupId: %[3]q}) }`, a.ID, group, gone, person.ID).OK()
	for _, as := range []*Client{a.Owner, a.Owner.On(s.Replica())} {
		a.Get(as, `group(id: %q) { memberCount applicationRoles { role { id } } members { totalCount } }`, group).OK().
			Is("group", Vars{"memberCount": 0, "applicationRoles": []any{}, "members": Vars{"totalCount": 0}})
	}
	a.Group(with(RoleIn(a.Default, a.Role("APPLICATION")), Vars{"roleId": next}), person)
	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
}

func TestALapsedAccountCanOnlyTakeAway(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	manager, person := a.Member("account:update:users"), a.Member()
	group := a.Group(nil, person)
	a.SetPlan(Vars{"planKey": "scale", "endsAt": s.Clock.Now().Add(-time.Hour)})
	a.Do(manager, "groupMembersAdd { id }", people(group, manager)).Fails("ACCOUNT_READ_ONLY")
	a.Do(manager, "groupUpdate { id }", Vars{"groupId": group, "name": "Other"}).Fails("ACCOUNT_READ_ONLY")
	a.Do(manager, "groupMembersRemove { id }", people(group, person)).OK()
	a.Do(manager, "groupDelete", Vars{"groupId": group}).OK()
}

func TestEachChangeIsAnEventAndARepeatIsNone(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	person := a.Invite("")
	group := a.Group(Vars{"name": "Old"}, person)
	for range 2 {
		a.Do(a.Owner, "groupMembersAdd { id }", people(group, person)).OK()
		a.Do(a.Owner, "groupUpdate { id }", Vars{"groupId": group, "name": "New"}).OK()
	}
	a.Do(a.Owner, "groupUpdate { id }", with(RoleIn(a.Default, a.RoleNamed("APPLICATION", "Viewer")), Vars{"groupId": group})).OK()
	for range 2 {
		a.Do(a.Owner, "groupMembersRemove { id }", people(group, person)).OK()
	}
	a.Do(a.Owner, "groupDelete", Vars{"groupId": group}).OK()
	log := a.Get(a.Owner, `auditEvents(search: "group") { nodes { summary changes { after } } }`).OK()
	Equal(t, "the log", strings.ReplaceAll(strings.Join(log.Strings("auditEvents.nodes.summary"), "\n"), a.Owner.Email+" ", ""), `deleted the group “New”.
removed Test Person from the group “New”.
changed the roles of the group “New”.
renamed the group “Old” to “New”.
added Test Person to the group “Old”.
created the group “Old”.`)
	log.Is("auditEvents.nodes.2.changes.after", []string{"Viewer in Default"})
}

func TestLiveAccessFollowsAGroup(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	person := a.Member()
	group := a.Group(nil, person)
	stream := person.On(s.Replica()).SSE(JSON(Vars{"query": fmt.Sprintf(`subscription { accessChanged(accountId: %q) { permissions rolesByGroup { group { name } } } }`, a.ID)}))
	stream.Next().OK().Is("accessChanged.permissions", []string{})
	a.Do(a.Owner, "groupUpdate { id }", Vars{"groupId": group, "roleId": a.Role("ACCOUNT", "account:read:tags")}).OK()
	stream.Next().OK().Is("accessChanged.permissions", []string{"account:read:tags"})
	a.Do(a.Owner, "groupUpdate { id }", Vars{"groupId": group, "name": "Renamed"}).OK()
	stream.Next().OK().Is("accessChanged.rolesByGroup.group.name", []string{"Renamed"})
	a.Do(a.Owner, "groupMembersRemove { id }", people(group, person)).OK()
	stream.Next().OK().Is("accessChanged.permissions", []string{})
}

func TestAFileNamesGroupsOnlyInAnAccountThatHasThem(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	upload := func(as *Client, file string) *Result {
		return as.Upload(fmt.Sprintf(`mutation($file: Upload!) { memberImport(input: {accountId: %q, file: $file}) { invited updated ignoredColumns } }`, a.ID), file)
	}
	export := func() string { return a.Get(a.Owner, `memberExport`).OK().String("memberExport") }
	const file = "email,first name,group\nada@example.com,Ada,=sales\nada@example.com,,Support\n"
	upload(a.Owner, file).OK().Is("memberImport.ignoredColumns", []string{"group"})
	Equal(t, "the header ends as it did", strings.Contains(export(), ",suspended\r\n"), true)

	a.Group(Vars{"name": "=Sales"})
	upload(a.Owner, file).Fails("BAD_INPUT")
	a.Group(Vars{"name": "Support"})
	upload(a.Member("account:create:users"), file).Fails("FORBIDDEN")
	upload(a.Member("account:read:users"), file).Fails("FORBIDDEN")
	upload(a.Owner, "username,display name,groups\nada@example.com,Ada,Everyone\n").OK().Is("memberImport.updated", 0)
	upload(a.Member("account:update:users"), file).OK().Is("memberImport.updated", 1)
	Equal(t, "her rows", strings.Contains(export(), "ada@example.com,Ada,,,,,,,'=Sales\r\nada@example.com,Ada,,,,,,,Support\r\n"), true)
	upload(a.Owner, export()).OK().Is("memberImport", Vars{"invited": 0, "updated": 0, "ignoredColumns": []any{}})
	upload(a.Owner, "email,first name,group\nben@example.com,Ben,Support\n").OK().Is("memberImport.invited", 1)
	a.Get(a.Owner, `groups { nodes { memberCount } }`).OK().Is("groups.nodes.memberCount", []int{1, 2})
}
