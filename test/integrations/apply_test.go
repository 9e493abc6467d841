package integrations

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "tenantry/test/harness"
)

const deleteUsers = "account:delete:users"

// apply runs membersApply. Paths in the result start inside the report.
func apply(a *Account, as *Client, changes ...Vars) *Result {
	as.T.Helper()
	return a.Do(as, "membersApply { invited updated unchanged removed ignoredColumns rows { line email outcome } }", Vars{"changes": append([]Vars{}, changes...)})
}

func TestApplyInvitesChangesAndRemovesInOrder(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	role, viewer := a.Role("ACCOUNT", readUsers), a.RoleNamed("APPLICATION", "Viewer")
	admin, stays, goes := a.Key(readUsers, createUsers, updateUsers, deleteUsers), a.Invite(role), a.Invite("")
	a.Add(stays, a.Default, viewer)
	const odd = `O"Neil \ {NULL}, 工`
	apply(a, admin,
		Vars{"email": "Ada Ito <ADA@example.com>", "roleId": role, "applicationId": a.Default, "applicationRoleId": viewer},
		Vars{"email": "ada@example.com", "phone": "+1 415 555 0123", "suspended": true},
		Vars{"email": "odd@example.com", "firstName": odd, "lastName": "NULL", "applicationId": a.Default},
		Vars{"userId": stays.ID, "roleId": nil, "lastName": nil, "applicationId": a.Default, "removeFromApplication": true},
		Vars{"userId": goes.ID, "remove": true},
		Vars{"userId": a.Owner.ID, "remove": false},
		Vars{"email": "brief@example.com", "firstName": "B", "applicationId": a.Default},
		Vars{"email": "brief@example.com", "remove": true},
	).OK().Is("invited", 2).Is("updated", 1).Is("unchanged", 1).Is("removed", 2).Is("ignoredColumns", []string{}).
		Is("rows.line", []int{1, 2, 3, 4, 5, 6, 7, 8}).
		Is("rows.outcome", strings.Fields("INVITED UPDATED INVITED UPDATED REMOVED UNCHANGED INVITED REMOVED")).
		Is("rows.0.email", "ada@example.com").Is("rows.4.email", goes.Email)

	for _, server := range []*Server{s, s.Replica()} {
		shown := func(search string) *Result {
			return a.Get(a.Owner.On(server), `members(search: %q) { nodes { firstName lastName phone status role { id } applicationRoles { role { name } } } }`, search).OK()
		}
		shown("ada@").Is("members.nodes.0", Vars{
			"firstName": "Ada", "lastName": "Ito", "phone": "+14155550123", "status": "SUSPENDED", "role": Vars{"id": role},
			"applicationRoles": []Vars{{"role": Vars{"name": "Viewer"}}},
		})
		shown("odd@").Is("members.nodes.0.firstName", odd).Is("members.nodes.0.lastName", "NULL").Is("members.nodes.0.applicationRoles.0.role.name", "Operator")
		shown(stays.Email).Is("members.nodes.0", Vars{"firstName": "Test", "lastName": nil, "phone": nil, "status": "ACTIVE", "role": nil, "applicationRoles": []Vars{}})
		a.Get(a.Owner.On(server), "members { totalCount }").OK().Is("members.totalCount", 4)
	}
	for email, mails := range map[string]int{"odd@example.com": 1, "ada@example.com": 0, "brief@example.com": 0} {
		Equal(t, "mails to "+email, len(s.UnreadMail(email)), mails)
	}
	apply(a, admin).OK().Is("rows", []Vars{})
}

func TestApplyReportsEveryFaultyChangeAndKeepsNothing(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, foreign := s.NewAccount(), s.NewAccount()
	admin, member := a.Member(readUsers, createUsers, updateUsers, deleteUsers), a.Invite("")
	before, events := export(a), eventCount(a)
	refused := apply(a, admin,
		Vars{"email": "fine@example.com", "firstName": "Fine"},
		Vars{"firstName": "Nobody"},
		Vars{"userId": member.ID, "email": member.Email},
		Vars{"email": "not an address"},
		Vars{"email": "nameless@example.com"},
		Vars{"userId": member.ID, "phone": "12"},
		Vars{"userId": member.ID, "remove": true, "suspended": false},
		Vars{"userId": member.ID, "removeFromApplication": true},
		Vars{"userId": member.ID, "applicationId": a.Default, "removeFromApplication": true},
		Vars{"userId": member.ID, "applicationId": a.Default, "applicationRoleId": a.RoleNamed("ACCOUNT", "Admin")},
		Vars{"userId": member.ID, "roleId": a.RoleNamed("ACCOUNT", "Admin")},
		Vars{"userId": a.Owner.ID, "suspended": true},
		Vars{"userId": admin.ID, "remove": true},
		Vars{"userId": admin.ID, "applicationId": a.Default},
		Vars{"userId": foreign.Owner.ID, "firstName": "Theirs"},
		Vars{"email": foreign.Owner.Email, "remove": true},
		Vars{"userId": member.ID, "applicationId": foreign.Default},
		Vars{"userId": member.ID, "roleId": foreign.RoleNamed("ACCOUNT", "Admin")},
		Vars{"userId": member.ID, "applicationId": a.Default, "applicationRoleId": foreign.RoleNamed("APPLICATION", "Viewer")},
	).Fails("BAD_INPUT", "field", "changes")
	Equal(t, "faults", faultyRows(refused), []string{
		"2 BAD_INPUT userId", "3 BAD_INPUT userId", "4 BAD_INPUT email", "5 BAD_INPUT firstName", "6 BAD_INPUT phone", "7 BAD_INPUT remove",
		"8 BAD_INPUT applicationId", "9 NOT_FOUND", "10 BAD_INPUT applicationRoleId", "11 ESCALATION", "12 PROTECTED", "13 PROTECTED",
		"14 ESCALATION", "15 NOT_FOUND userId", "16 NOT_FOUND", "17 NOT_FOUND applicationId", "18 NOT_FOUND roleId", "19 NOT_FOUND applicationRoleId",
	})
	Equal(t, "the message opens", strings.HasPrefix(refused.Errors[0].Message, "Nothing was changed. Change 2: "), true)
	Equal(t, "what the account holds", []any{export(a), eventCount(a), s.UnreadMail("fine@example.com")}, []any{before, events, nil})
	a.Get(admin, `emailLookup(email: "fine@example.com") { known }`).OK().Is("emailLookup.known", false)

	same := Vars{"userId": member.ID}
	apply(a, admin, slices.Repeat([]Vars{same}, 2000)...).OK().Is("unchanged", 1)
	apply(a, admin, slices.Repeat([]Vars{same}, 2001)...).Fails("TOO_LARGE", "field", "changes")
}

func TestEachChangeNeedsWhatItsOwnMutationNeeds(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	viewer := a.RoleNamed("APPLICATION", "Viewer")
	seated := func(more Vars) Vars {
		member := a.Invite("")
		a.Add(member, a.Default, viewer)
		more["userId"] = member.ID
		return more
	}
	all := []string{readUsers, createUsers, updateUsers, deleteUsers}
	for _, c := range []struct {
		slug, email string
		change      func() Vars
	}{
		{createUsers, "shown", func() Vars { return Vars{"email": NewEmail(), "firstName": "A"} }},
		{updateUsers, "shown", func() Vars { return seated(Vars{"firstName": "Changed"}) }},
		{updateUsers, "shown", func() Vars { return seated(Vars{"suspended": true}) }},
		{updateUsers, "shown", func() Vars { return seated(Vars{"applicationId": a.Default, "removeFromApplication": true}) }},
		{deleteUsers, "hidden", func() Vars { return seated(Vars{"remove": true}) }},
		{"app:delete:users", "hidden", func() Vars { return seated(Vars{"applicationId": a.Default, "removeFromApplication": true}) }},
		{"app:create:users", "shown", func() Vars {
			return Vars{"email": a.Invite("").Email, "applicationId": a.Default, "applicationRoleId": a.Role("APPLICATION")}
		}},
		{"app:update:users", "hidden", func() Vars {
			return seated(Vars{"applicationId": a.Default, "applicationRoleId": a.Role("APPLICATION")})
		}},
	} {
		weakest, others := (*Client)(nil), slices.DeleteFunc(slices.Clone(all), func(slug string) bool { return slug == c.slug })
		if strings.HasPrefix(c.slug, "app:") {
			weakest, others = a.ApplicationMember(a.Default, c.slug), []string{readUsers, createUsers, deleteUsers}
		} else {
			weakest = a.Member(c.slug)
		}
		change := c.change()
		apply(a, a.Key(others...), change).Fails("FORBIDDEN")
		shown := apply(a, weakest, change).OK().Is("unchanged", 0).String("rows.0.email") != ""
		Equal(t, "with "+c.slug+" the address is shown", shown, c.email == "shown")
	}

}

func TestApplyTellsNothingOfMembersWhomTheCallerCannotList(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	outside, stranger := a.Invite(""), &Client{ID: uuid.NewString(), Email: NewEmail()}
	probers := []*Client{a.Member(), a.Member(createUsers)}
	for _, slugs := range [][]string{{"app:read:users"}, {"app:delete:users"}, {"app:read:users", "app:create:users", "app:update:users"}} {
		probers = append(probers, a.ApplicationMember(a.Default, slugs...))
	}
	here := a.Default
	for _, prober := range probers {
		for _, change := range []Vars{
			{"userId": ""}, {"userId": "", "remove": true}, {"userId": "", "firstName": "Test"}, {"userId": "", "applicationId": here},
			{"userId": "", "applicationId": here, "suspended": false}, {"email": "", "remove": true},
			{"email": "", "applicationId": here, "removeFromApplication": true}, {"email": "", "applicationId": here, "removeFromApplication": true, "firstName": "X"},
		} {
			var answers []string
			for _, person := range []*Client{stranger, outside, a.Owner} {
				if change["userId"] != nil {
					change["userId"] = person.ID
				} else {
					change["email"] = person.Email
				}
				answers = append(answers, JSON(apply(a, prober, change).Errors))
			}
			Equal(t, "the answers to "+JSON(change), answers[1:], []string{answers[0], answers[0]})
			Equal(t, JSON(change)+" is refused", answers[0] != "null", true)
		}
	}
}

func TestALapsedAccountAppliesOnlyWhatTakesAway(t *testing.T) {
	t.Parallel()
	for code, since := range map[string]time.Duration{"ACCOUNT_READ_ONLY": time.Hour, "ACCOUNT_BLOCKED": 30 * 24 * time.Hour} {
		s := Start(t)
		a := s.NewAccount()
		admin, one, another := a.Member(createUsers, updateUsers, deleteUsers), a.Invite(""), a.Invite("")
		a.Add(one, a.Default, a.RoleNamed("APPLICATION", "Viewer"))
		a.SetPlan(Vars{"planKey": "scale", "endsAt": s.Clock.Now().Add(-since)})
		for _, change := range []Vars{{"email": NewEmail(), "firstName": "A"}, {"userId": one.ID, "firstName": "B", "suspended": true}} {
			apply(a, admin, change).Fails(code)
		}
		apply(a, admin, Vars{"userId": one.ID, "suspended": true, "applicationId": a.Default, "removeFromApplication": true},
			Vars{"email": another.Email, "remove": true}).OK().Is("rows.outcome", []string{"UPDATED", "REMOVED"})
		apply(a, admin, Vars{"userId": one.ID, "suspended": false}).Fails(code)
	}
}

func TestApplyCountsEachPersonOfATreeOnceAsTheyComeAndGo(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	child := a.SubAccount("Child")
	inChild, inBoth, inRoot := child.Invite(""), child.Invite(""), a.Invite("")
	a.Do(a.Owner, "memberInvite { userId }", Vars{"email": inBoth.Email}).OK()
	a.SetPlan(Vars{"planKey": "scale", "limits": Vars{"users": 4}})
	newcomer := func() Vars { return Vars{"email": NewEmail(), "firstName": "A"} }
	full := apply(a, a.Owner,
		newcomer(), Vars{"email": inChild.Email}, Vars{"userId": inBoth.ID, "remove": true}, newcomer(),
		Vars{"userId": inRoot.ID, "remove": true}, newcomer(), newcomer(),
	).Fails("PLAN_LIMIT", "used", 4)
	Equal(t, "faults", faultyRows(full), []string{"1 PLAN_LIMIT", "4 PLAN_LIMIT", "7 PLAN_LIMIT"})
	apply(a, a.Owner, Vars{"userId": inRoot.ID, "remove": true}, newcomer(), Vars{"email": inChild.Email}).OK().Is("invited", 2)
}

func TestManyChangesTakeNoMoreStatementsThanAFew(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	a := s.NewAccount()
	admin, viewer := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), a.RoleNamed("APPLICATION", "Viewer")
	// Dry runs queue no mail, whose statements would be counted too. The last step reads, so that all is written.
	statements := func(people int, asSteps bool) int64 {
		var changes, steps []string
		for i := range people {
			email := NewEmail()
			a.Do(admin, "membersApply { invited }", Vars{"changes": []Vars{{"email": email, "firstName": "A", "suspended": true, "applicationId": a.Default}}}).OK()
			changes = append(changes, fmt.Sprintf(`{email: %q, lastName: "B", applicationId: %q, applicationRoleId: %q} {email: %q, firstName: "A"}`,
				email, a.Default, viewer, NewEmail()))
			steps = append(steps, fmt.Sprintf(`s%d: applicationMemberAdd(input: {accountId: %q, applicationId: %q, email: %q, firstName: "A"}) { applicationRole { name } }`,
				i, a.ID, a.Default, NewEmail()))
		}
		if !asSteps {
			steps = []string{fmt.Sprintf(`membersApply(input: {accountId: %q, changes: [%s]}) { updated }`, a.ID, strings.Join(changes, " "))}
		}
		s.UnreadMail("")
		least := int64(1000)
		for range 3 {
			before := s.DB.Statements()
			admin.Query(`mutation @atomic @dryRun { %s accountUpdate(input: {accountId: %q}) { members { nodes { email } } auditEvents { totalCount } } }`,
				strings.Join(steps, " "), a.ID).OK()
			least = min(least, s.DB.Statements()-before)
		}
		return least
	}
	for _, asSteps := range []bool{false, true} {
		// One more writes the invitations that wait for a later turn.
		if few, many := statements(2, asSteps), statements(30, asSteps); many > few+1 {
			t.Errorf("as steps: %t, 2 people took %d statements and 30 took %d", asSteps, few, many)
		}
	}
}

func TestEveryEventOfALargeChangeReachesItsWebhookOnce(t *testing.T) {
	t.Parallel()
	a := Start(t, allowLoopback).NewAccount()
	r, member := receive(t, nil), a.Invite("")
	a.Do(a.Owner, "webhookCreate { secret }", Vars{"url": r.URL, "events": []string{"member.updated"}}).OK()
	const moreThanATurn = 300
	var changes []Vars
	for i := range moreThanATurn {
		changes = append(changes, Vars{"userId": member.ID, "firstName": fmt.Sprint(i)})
	}
	apply(a, a.Owner, changes...).OK().Is("updated", 1)
	events := map[string]bool{}
	for _, got := range r.await(moreThanATurn) {
		events[got.header.Get("webhook-id")] = true
	}
	Equal(t, "events", len(events), moreThanATurn)
}
