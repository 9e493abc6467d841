package people

import (
	"fmt"
	"testing"

	. "tenantry/test/harness"
)

const report = "accountImport { created people overLimits { limit used max } account { id } }"

func customer(id string, members ...Vars) Vars {
	return Vars{"externalId": id, "name": "Customer " + id, "owner": Vars{"email": "owner" + id + "@example.com"}, "members": members}
}

func TestAnAccountArrivesWholeAndSilently(t *testing.T) {
	t.Parallel()
	s := Start(t)
	staff, known := s.StaffPerson(), s.SignIn(NewEmail())
	in := Vars{
		"externalId": "c-1", "name": "Elm", "planKey": "scale", "endsAt": "2999-01-01T00:00:00Z",
		"owner":        Vars{"email": "Erin@example.com", "externalId": "u-1", "firstName": "Erin"},
		"applications": []Vars{{"name": "Plant", "externalId": "a-1"}, {"name": "Lab"}},
		"roles":        []Vars{{"name": "Auditor", "scope": "ACCOUNT", "permissions": []string{"account:read:users"}}},
		"members": []Vars{
			{"email": known.Email, "externalId": "u-2", "roleName": "auditor", "applicationRoles": []Vars{{"applicationExternalId": "a-1", "roleName": "Viewer"}}},
			{"email": "sam@example.com", "roleName": "Admin", "suspended": true},
		},
	}
	staff.Do(`mutation($input: AccountImportInput!) @dryRun { accountImport(input: $input) { people } }`, Vars{"input": in}).OK().Is("accountImport.people", 3)
	Equal(t, "after a dry run", usersWith(s, "erin@"), []string{})

	a := &Account{ID: staff.Mutate(report, in).OK().Is("created", true).Is("people", 3).Is("overLimits", []Vars{}).String("account.id")}
	in["name"], in["members"] = "Changed", nil
	staff.Mutate(report, in).OK().Is("created", false).Is("people", 3).Is("account.id", a.ID)
	Equal(t, "mail", len(s.UnreadMail("erin@example.com"))+len(s.UnreadMail(known.Email)), 0)
	staff.Query(`{ accountByExternalId(externalId: "c-1") { name owner { externalId verifiedAt } billing { endsAt } defaultApplication { id name externalId } }
		userByExternalId(externalId: "u-2") { id } }`).OK().Is("userByExternalId.id", known.ID).Is("accountByExternalId.name", "Elm").
		Is("accountByExternalId.owner", Vars{"externalId": "u-1", "verifiedAt": nil}).Is("accountByExternalId.billing.endsAt", "2999-01-01T00:00:00Z").
		Is("accountByExternalId.defaultApplication.externalId", "a-1")

	Equal(t, "the member's roles", []string{known.Check(a.ID, "", "account:read:users"), known.Check(a.ID, "", "app:read:dashboards")}, []string{"ACCOUNT_ROLE", "APPLICATION_ROLE"})
	Equal(t, "the suspended one", s.SignIn("sam@example.com").Check(a.ID, "", "account:read:users"), "SUSPENDED")
	log := a.Get(s.SignIn("erin@example.com"), `auditEvents { nodes { actorKind actorName } }`).OK()
	for _, actor := range log.Get("auditEvents.nodes").([]any) {
		Equal(t, "who did it", actor, Vars{"actorKind": "STAFF", "actorName": staff.Email})
	}
	staff.Query(`{ viewer { memberships { id } } }`).OK().Is("viewer.memberships", []Vars{})
}

func TestAnImportMailsWhenAskedAndMayBeOverItsLimits(t *testing.T) {
	t.Parallel()
	s := Start(t)
	members := []Vars{{"email": "asleep@example.com", "suspended": true}}
	for i := range 11 {
		members = append(members, Vars{"email": fmt.Sprintf("m%d@example.com", i)})
	}
	in := customer("1", members...)
	in["planKey"], in["sendMail"] = "scale", true
	a := &Account{ID: s.NewStaff().Mutate(report, in).OK().Is("overLimits", []Vars{{"limit": "users", "used": 13, "max": 10}}).String("account.id")}
	owner := s.Accept(s.NextMail("owner1@example.com", "invited"))
	s.NextMail("m10@example.com", "invited")
	Equal(t, "mail to the suspended", len(s.UnreadMail("asleep@example.com")), 0)
	a.Do(owner, "memberInvite { userId }", Vars{"email": NewEmail(), "firstName": "A"}).Fails("PLAN_LIMIT")
}

func TestAFaultyImportNamesEveryFaultAndKeepsNothing(t *testing.T) {
	t.Parallel()
	s := Start(t)
	staff := s.NewStaff()
	staff.Mutate(report, customer("1", Vars{"email": "taken@example.com", "externalId": "u-1"})).OK()
	stored := func() int {
		return count(t, s, `SELECT (SELECT count(*) FROM users) + (SELECT count(*) FROM accounts) + (SELECT count(*) FROM audit_events) + (SELECT count(*) FROM platform_events)`)
	}
	before := stored()
	refusal := staff.Mutate(report, customer("2",
		Vars{"email": "fine@example.com"}, Vars{"email": "nobody"}, Vars{"email": "a@example.com", "roleName": "Wizard"}, Vars{"email": "FINE@example.com"},
		Vars{"email": "b@example.com", "externalId": "u-1"}, Vars{"email": "taken@example.com", "externalId": "u-2"}, Vars{"email": "c@example.com", "roleName": "Owner"},
	)).Fails("BAD_INPUT", "field", "members")
	var lines []any
	for _, row := range refusal.Errors[0].Extensions["rows"].([]any) {
		lines = append(lines, row.(Vars)["line"])
	}
	Equal(t, "the faulty members", lines, []int{2, 3, 4, 5, 6, 7})
	for field, value := range (Vars{
		"planKey": "gold", "name": " ", "externalId": " ", "owner": Vars{"email": "nobody"},
		"roles": []Vars{{"name": "R", "scope": "ACCOUNT", "permissions": []string{"app:read:tags"}}},
	}) {
		in := customer("2")
		in[field] = value
		staff.Mutate(report, in).Fails("BAD_INPUT", "field", field)
	}
	Equal(t, "rows stored", stored(), before)
}

func TestImportsAtOnceMakeOneAccountAndOneUser(t *testing.T) {
	t.Parallel()
	s := Start(t)
	servers, staff := []*Server{s, s.Replica()}, s.NewStaff()
	Equal(t, "outcomes", Race(8, func(i int) *Result {
		return staff.On(servers[i%2]).Mutate(report, customer(fmt.Sprint(i/2), Vars{"email": "shared@example.com", "externalId": "u-1"}))
	}), map[string]int{"": 8})
	staff.Query(`{ accounts { totalCount } users { totalCount } }`).OK().Is("accounts.totalCount", 4).Is("users.totalCount", 5)
}
