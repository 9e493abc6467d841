package groups

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

const hour = time.Hour

// stopped starts a server whose clock stands at a whole second.
func stopped(t *testing.T, flags ...string) (*Server, time.Time) {
	s := Start(t, flags...)
	s.Clock.Set(s.Clock.Now().UTC().Truncate(time.Second))
	return s, s.Clock.Now()
}

func until(end time.Time) Vars { return Vars{"roleExpiresAt": end} }

// ending gives a new member an account role, an application role and a group, which all end at once.
func ending(a *Account, end time.Time) (person *Client, group string) {
	person, group = a.Member(), a.Group(Vars{"name": "Night", "roleId": a.Role("ACCOUNT", "account:read:devices")})
	a.Do(a.Owner, "memberUpdate { id }", with(until(end), Vars{"userId": person.ID, "roleId": a.RoleNamed("ACCOUNT", "Admin")})).OK()
	a.Do(a.Owner, "applicationMemberAdd { id }", with(until(end), Vars{"applicationId": a.Default, "email": person.Email})).OK()
	a.Do(a.Owner, "groupMembersAdd { id }", with(until(end), people(group, person))).OK()
	return person, group
}

func TestAGrantEndsByTheClockAndAnEventFollows(t *testing.T) {
	t.Parallel()
	s, now := stopped(t)
	a, end := s.NewAccount(), now.Add(hour)
	person, group := ending(a, end)
	replica := s.Replica()
	stream := person.On(replica).SSE(JSON(Vars{"query": fmt.Sprintf(`subscription { accessChanged(accountId: %q) { roleExpiresAt role { name } } }`, a.ID)}))
	stream.Next().OK().Is("accessChanged.roleExpiresAt", end)
	seen := func() *Result {
		return a.Get(a.Owner, `member(userId: %q) { roleExpiresAt applicationRoles { expiresAt } groupExpiresAt(groupId: %q) } group(id: %[2]q) { members { totalCount } }
			defaultApplication { members { totalCount } } members(roleId: %q) { totalCount }`, person.ID, group, a.RoleNamed("ACCOUNT", "Admin")).OK()
	}
	listed := func(r *Result, n int) {
		r.Is("group.members.totalCount", n).Is("defaultApplication.members.totalCount", n).Is("members.totalCount", n)
	}

	s.Clock.Set(end.Add(-time.Microsecond))
	listed(seen().Is("member", Vars{"roleExpiresAt": end, "applicationRoles": []Vars{{"expiresAt": end}}, "groupExpiresAt": end}), 1)
	Equal(t, "at the last instant", person.On(replica).Check(a.ID, "", "account:read:devices"), "ACCOUNT_ROLE")
	s.Clock.Set(end)
	for _, as := range []*Client{person, person.On(replica)} {
		for _, slug := range []string{"account:read:users", "account:read:devices", "app:read:tags"} {
			Equal(t, slug, as.Check(a.ID, "", slug), "NOT_GRANTED")
		}
	}
	listed(seen().Is("member", Vars{"roleExpiresAt": nil, "applicationRoles": []any{}, "groupExpiresAt": nil}), 0)
	stream.Next().OK().Is("accessChanged.role", nil)

	a.SetPlan(Vars{"planKey": "scale", "endsAt": now}) // which holds no event up
	s.Replica()                                        // each start looks for what has ended
	s.Replica()
	var log *Result
	Eventually(t, "the events", func() bool {
		log = a.Get(a.Owner, `auditEvents(search: "expiry") { nodes { action summary } }`).OK()
		return len(log.Strings("auditEvents.nodes.action")) >= 3
	})
	log.Is("auditEvents.nodes", []Vars{
		{"action": "group_member.removed", "summary": "The time of Test Person in the group “Night” ended."},
		{"action": "application_member.removed", "summary": "The role “Operator” of Test Person in “Default” ended."},
		{"action": "member.updated", "summary": "The role “Admin” of Test Person ended."},
	})
	listed(seen(), 0)
}

func TestWhatHasEndedIsInNobodysWay(t *testing.T) {
	t.Parallel()
	s, now := stopped(t)
	a := s.NewAccount()
	person, group := ending(a, now.Add(hour))
	other, brief := a.Member(), a.Role("ACCOUNT")
	a.Do(a.Owner, "memberUpdate { id }", with(until(now.Add(hour)), Vars{"userId": other.ID, "roleId": brief})).OK()
	a.Do(a.Owner, "roleDelete", Vars{"roleId": brief}).Fails("CONFLICT")
	s.Clock.Advance(hour)
	a.Do(a.Member("account:delete:roles"), "roleDelete", Vars{"roleId": brief}).OK()
	a.Do(a.Owner, "applicationMemberRemove", Vars{"applicationId": a.Default, "userId": person.ID}).Fails("NOT_FOUND")
	a.Do(a.Owner, "memberUpdate { role { id } }", Vars{"userId": person.ID, "firstName": "A"}).OK().Is("role", nil)
	a.Do(a.Owner, "memberUpdate { id }", with(until(now.Add(2*hour)), Vars{"userId": person.ID})).Fails("BAD_INPUT")

	a.Do(a.Owner, "applicationMemberAdd { id }", Vars{"applicationId": a.Default, "email": person.Email}).OK()
	a.Do(a.Owner, "groupMembersAdd { id }", people(group, person)).OK()
	s.Clock.Advance(24 * hour)
	for _, as := range []*Client{person, person.On(s.Replica())} {
		Equal(t, "the group", as.Check(a.ID, "", "account:read:devices"), "ACCOUNT_ROLE")
		Equal(t, "the application", as.Check(a.ID, "", "app:read:tags"), "APPLICATION_ROLE")
	}
}

func TestAnEndStaysUntilItIsChanged(t *testing.T) {
	t.Parallel()
	s, now := stopped(t)
	a, end := s.NewAccount(), now.Add(hour)
	person, group := ending(a, end)
	own, seat := Vars{"userId": person.ID}, Vars{"applicationId": a.Default, "userId": person.ID}
	a.Do(a.Owner, "memberUpdate { roleExpiresAt }", with(own, Vars{"roleId": a.Role("ACCOUNT")})).OK().Is("roleExpiresAt", end)
	a.Do(a.Owner, "applicationMemberUpdate { applicationRoleExpiresAt }", with(seat, Vars{"roleId": a.Role("APPLICATION")})).OK().Is("applicationRoleExpiresAt", end)
	a.Do(a.Owner, "groupMembersAdd { id }", people(group, person)).OK()
	a.Owner.Upload(fmt.Sprintf(`mutation($file: Upload!) { memberImport(input: {accountId: %q, file: $file}) { updated } }`, a.ID),
		a.Get(a.Owner, "memberExport").String("memberExport")).OK().Is("memberImport.updated", 0)
	ends := func(want any) {
		t.Helper()
		a.Get(a.Owner.On(s.Replica()), `member(userId: %q) { roleExpiresAt applicationRoles { expiresAt } rolesByGroup { expiresAt } }`, person.ID).OK().
			Is("member", Vars{"roleExpiresAt": want, "applicationRoles": []Vars{{"expiresAt": want}}, "rolesByGroup": []Vars{{"expiresAt": want}}})
	}
	ends(end)

	all := with(seat, Vars{"groupId": group, "roleId": a.Role("ACCOUNT"), "roleExpiresAt": end.Add(hour)})
	for _, updated := range []int{1, 0} {
		a.Do(a.Owner, "membersApply { updated }", Vars{"changes": []Vars{all}}).OK().Is("updated", updated)
	}
	ends(end.Add(hour))
	for mutation, in := range map[string]Vars{"memberUpdate": own, "applicationMemberUpdate": seat, "groupMembersAdd": people(group, person)} {
		a.Do(a.Owner, mutation+" { id }", with(in, until(now))).Fails("BAD_INPUT", "field", "roleExpiresAt")
		a.Do(a.Owner, mutation+" { id }", with(in, Vars{"roleExpiresAt": nil})).OK()
	}
	ends(nil)
	a.Do(a.Owner, "memberInvite { id }", with(until(end), Vars{"email": NewEmail(), "firstName": "A"})).Fails("BAD_INPUT", "field", "roleExpiresAt")
}

func TestNobodyKeepsOrPassesOnAGrantForLonger(t *testing.T) {
	t.Parallel()
	s, now := stopped(t)
	a, end := s.NewAccount(), now.Add(hour)
	temp, group := ending(a, end)
	admin, viewer, inUse, spare := a.RoleNamed("ACCOUNT", "Admin"), a.RoleNamed("APPLICATION", "Viewer"), a.Role("ACCOUNT"), a.Role("ACCOUNT")
	other, away, lab := a.MemberWithRole(inUse), a.MemberWithRole(admin), a.Application("Lab")
	a.Do(temp, "memberSuspend { id }", Vars{"userId": away.ID}).OK()
	blank, seated := a.Role("APPLICATION"), a.Member()
	a.Add(seated, lab, blank)
	a.Group(RoleIn(lab, viewer), seated)
	a.Do(temp, "memberSuspend { id }", Vars{"userId": seated.ID}).OK()
	tags := []string{"account:read:tags"}

	for _, later := range []any{nil, end.Add(time.Microsecond)} {
		longer := Vars{"roleExpiresAt": later}
		for name, attempt := range map[string]*Result{
			"one's own role":        a.Do(temp, "memberUpdate { id }", with(longer, Vars{"userId": temp.ID})),
			"one's own seat":        a.Do(temp, "applicationMemberUpdate { id }", with(longer, Vars{"applicationId": a.Default, "userId": temp.ID})),
			"one's own group":       a.Do(temp, "groupMembersAdd { id }", with(longer, people(group, temp))),
			"an invitation":         a.Do(temp, "memberInvite { id }", with(longer, Vars{"email": NewEmail(), "firstName": "A", "roleId": admin})),
			"another's role":        a.Do(temp, "memberUpdate { id }", with(longer, Vars{"userId": other.ID, "roleId": admin})),
			"another's seat":        a.Do(temp, "applicationMemberAdd { id }", with(longer, Vars{"applicationId": lab, "email": other.Email, "roleId": viewer})),
			"another's group":       a.Do(temp, "groupMembersAdd { id }", with(longer, people(group, other))),
			"a key":                 a.Do(temp, "apiKeyCreate { secret }", Vars{"name": "K", "roleId": admin, "expiresAt": later}),
			"a key's seat":          a.Do(temp, "apiKeyCreate { secret }", with(RoleIn(a.Default, viewer), Vars{"name": "K", "expiresAt": later})),
			"a group's role":        a.Do(temp, "groupCreate { id }", Vars{"name": "G", "roleId": admin}),
			"a role that's held":    a.Do(temp, "roleUpdate { id }", Vars{"roleId": inUse, "permissions": tags}),
			"a replacement":         a.Do(temp, "roleDelete", Vars{"roleId": inUse, "replacementRoleId": admin}),
			"restoring a seat":      a.Do(temp, "memberRestore { id }", Vars{"userId": seated.ID}),
			"filling a seat's role": a.Do(temp, "roleUpdate { id }", Vars{"roleId": blank, "permissions": []string{"app:read:tags"}}),
			"restoring":             a.Do(temp, "memberRestore { id }", Vars{"userId": away.ID}),
		} {
			Equal(t, name, attempt.Code(), "ESCALATION")
		}
	}
	a.Do(temp, "roleUpdate { id }", Vars{"roleId": spare, "permissions": tags}).OK()
	a.Do(temp, "memberUpdate { id }", with(until(end), Vars{"userId": other.ID, "roleId": admin})).OK()

	t.Log("nor through a key, or a key's key")
	lend := func(as *Client) *Client {
		made := a.Do(as, "apiKeyCreate { secret apiKey { expiresAt } }", Vars{"name": "K", "roleId": admin, "expiresAt": end}).OK().Is("apiKey.expiresAt", end)
		return s.Client(made.String("secret"))
	}
	key := lend(temp)
	for _, as := range []*Client{key, lend(key).On(s.Replica())} {
		a.Do(as, "apiKeyCreate { secret }", Vars{"name": "K", "roleId": admin}).Fails("ESCALATION")
		refused := a.Do(as, "memberUpdate { id }", Vars{"userId": other.ID, "roleExpiresAt": nil}).Fails("ESCALATION")
		Equal(t, "it says until when", strings.Contains(refused.Errors[0].Message, end.Format(time.RFC3339)), true)
	}
	a.Do(lend(a.Owner), "memberInvite { id }", Vars{"email": NewEmail(), "firstName": "A", "roleId": admin}).OK() // a key that merely expires
}

func TestKeepingASlugLongerByAnotherRoleIsAGain(t *testing.T) {
	t.Parallel()
	s, now := stopped(t)
	a := s.NewAccount()
	manager, viewer := a.Member("account:update:users"), a.RoleNamed("APPLICATION", "Viewer")
	seat := Vars{"applicationId": a.Default, "userId": manager.ID}
	a.Do(a.Owner, "applicationMemberAdd { id }", with(until(now.Add(2*hour)), Vars{"applicationId": a.Default, "email": manager.Email, "roleId": viewer})).OK()
	group := a.Group(RoleIn(a.Default, viewer))
	a.Do(manager, "applicationMemberUpdate { id }", with(seat, until(now.Add(3*hour)))).Fails("ESCALATION")
	a.Do(manager, "groupMembersAdd { id }", people(group, manager)).Fails("ESCALATION")
	a.Do(manager, "applicationMemberUpdate { id }", with(seat, until(now.Add(hour)))).OK()
}

func TestWhatACreatorGainsEndsWithWhatAllowedIt(t *testing.T) {
	t.Parallel()
	s, now := stopped(t, CatalogFlag(t, `
creatorRole: lead
roles:
  - {key: lead, name: Lead, scope: application, permissions: ["app:read:users"]}
`))
	a, end := s.NewAccount(), now.Add(hour)
	temp := a.Member()
	group := a.Group(Vars{"roleId": a.Role("ACCOUNT", "account:create:applications", "account:create:sub_accounts")})
	a.Do(a.Owner, "groupMembersAdd { id }", with(until(end), people(group, temp))).OK()
	child := a.Do(temp, "subAccountCreate { id access { roleExpiresAt } }", Vars{"name": "Child"}).OK().Is("access.roleExpiresAt", end).String("id")
	lab := a.Do(temp, "applicationCreate { id access { roleExpiresAt } }", Vars{"name": "Lab"}).OK().Is("access.roleExpiresAt", end).String("id")
	s.Clock.Set(end)
	Equal(t, "in the sub-account", temp.Check(child, "", "account:read:users"), "NOT_GRANTED")
	Equal(t, "in the application", temp.Check(a.ID, lab, "app:read:users"), "NOT_GRANTED")
}

// These are the columns by which release 1 finds what a person or a key holds.
func TestRelease1FindsNothingInAGrantThatEnds(t *testing.T) {
	t.Parallel()
	s, now := stopped(t)
	a := s.NewAccount()
	temp, _ := ending(a, now.Add(hour))
	a.Do(temp, "apiKeyCreate { secret }", Vars{"name": "K", "roleId": a.RoleNamed("ACCOUNT", "Admin"), "expiresAt": now.Add(hour)}).OK()
	for query, argument := range map[string]any{
		"SELECT count(*) FROM memberships WHERE user_id = $1 AND role_id IS NOT NULL": temp.ID,
		"SELECT count(*) FROM application_memberships WHERE user_id = $1":             temp.ID,
		"SELECT count(*) FROM api_keys WHERE expires_at IS NULL OR expires_at > $1":   now,
	} {
		var found int
		if err := OpenSQL(t, s.Store).QueryRowContext(t.Context(), query, argument).Scan(&found); err != nil || found != 0 {
			t.Errorf("%s: %d, %v", query, found, err)
		}
	}
}
