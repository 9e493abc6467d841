package batches

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestAtomicStepsBuildOnEachOther(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	as := a.Member("account:create:roles", "account:create:users", "account:update:users", "account:create:applications", "account:read:users")
	email := NewEmail()
	result := as.Do(mutation("@atomic",
		step(a, "roleCreate { id }", `ref: "role", scope: ACCOUNT, name: "Reader", permissions: ["account:read:users"]`),
		newApplication(a, "app", "Fleet"),
		invite(a, "person", email, `roleId: "ref:role"`),
		step(a, "added: applicationMemberAdd { role { name } applicationRole { name } }", `applicationId: "ref:app", email: %q`, email),
	), nil).OK().Is("added.role.name", "Reader").Is("added.applicationRole.name", "Operator")

	invited := s.Accept(s.NextMail(email, "invited")).On(s.Replica())
	Equal(t, "account slug", invited.Check(a.ID, "", "account:read:users"), "ACCOUNT_ROLE")
	Equal(t, "application slug", invited.Check(a.ID, result.String("app.id"), "app:read:devices"), "APPLICATION_ROLE")
}

func TestAtomicCreatesAnAccountAndFillsIt(t *testing.T) {
	t.Parallel()
	s := Start(t, "--default-plan=scale")
	owner, created := s.SignIn(NewEmail()), &Account{ID: "ref:account"}
	result := owner.Do(mutation("@atomic", `accountCreate(input: {name: "New", ref: "account"}) { id }`,
		step(created, "subAccountCreate { id }", `name: "Child", ref: "child"`),
		newApplication(&Account{ID: "ref:child"}, "app", "Fleet"),
	), nil).OK()
	Equal(t, "the child's applications", applications(&Account{ID: result.String("subAccountCreate.id"), Owner: owner}), []string{"Default", "Fleet"})
}

func TestAFailedStepUndoesTheBatchAndIsNamed(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other := s.NewAccount(), s.NewAccount()
	second := a.Owner.CreateAccount("Second")
	roleID := a.Role("ACCOUNT", "account:create:applications", "account:update:roles")
	as := a.MemberWithRole(roleID)
	count := counter(t, s)
	before := count()

	for _, c := range []struct {
		name, code string
		as         *Client
		steps      []string
	}{
		{"a missing object", "NOT_FOUND", a.Owner, []string{failing(a, "bad")}},
		{"an unknown ref", "BAD_INPUT", a.Owner, []string{step(a, "bad: roleDelete", `roleId: "ref:nothing"`)}},
		{"a repeated ref", "BAD_INPUT", a.Owner, []string{step(a, "bad: applicationCreate { id }", `name: "Other", ref: "first"`)}},
		{"a stranger's account", "NOT_FOUND", a.Owner, []string{newApplication(other, "bad", "Other")}},
		{"the caller's other tree", "BAD_INPUT", a.Owner, []string{newApplication(second, "bad", "Other")}},
		{"a refused field of a step's result", "FORBIDDEN", as, []string{step(a, "bad: applicationCreate { members { totalCount } }", `name: "Other"`)}},
		{"a right that an earlier step gave up", "FORBIDDEN", as, []string{
			step(a, "roleUpdate { id }", `roleId: %q, permissions: ["account:update:roles"]`, roleID), newApplication(a, "bad", "Other"),
		}},
		{"a gain", "ESCALATION", as, []string{step(a, "bad: roleUpdate { id }", `roleId: %q, permissions: ["account:delete:users"]`, roleID)}},
	} {
		steps := append(append([]string{newApplication(a, "first", "First")}, c.steps...), failing(a, "skipped"))
		result := c.as.Do(mutation("@atomic", steps...), nil).Fails(c.code, "step", "bad")
		if len(result.Errors) != 1 || result.Errors[0].Path[0] != "bad" || !strings.Contains(result.Raw, `"data":null`) {
			t.Errorf("%s: got %s", c.name, result.Raw)
		}
		Equal(t, c.name+": rows", count(), before)
	}
	Equal(t, "the right that was given up and rolled back", as.Check(a.ID, "", "account:create:applications"), "ACCOUNT_ROLE")
}

func TestStandaloneStepsAreRefusedBeforeAnyStepRuns(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	for _, directives := range []string{"@atomic", "@dryRun", "@atomic @dryRun"} {
		for _, standalone := range []string{
			"bad: signOut", "... on Mutation { bad: signOut }", `bad: signInRequest(input: {email: "a@example.com"})`,
			step(a, "bad: billingCheckout { url }", ""),
		} {
			result := a.Owner.Do(mutation(directives, newApplication(a, "first", "First"), standalone), nil).Fails("BAD_INPUT", "step", "bad")
			Equal(t, "data", result.Data, nil)
		}
	}
	Equal(t, "applications", applications(a), []string{"Default"})
	s.Client("").Do(mutation("@atomic", newApplication(a, "first", "First")), nil).Fails("UNAUTHENTICATED")
	a.Owner.Do("query @atomic { __typename }", nil).Fails("BAD_INPUT")
}

func TestAThousandSteps(t *testing.T) {
	t.Parallel()
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32")
	a := s.NewAccount()
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	a.Do(a.Owner, "webhookCreate { secret }", Vars{"url": receiver.URL, "events": []string{"member.invited"}}).OK()

	var steps []string
	for i := range 500 {
		role := fmt.Sprint("role", i)
		steps = append(steps, step(a, role+": roleCreate { id }", `ref: %q, name: %[1]q, scope: ACCOUNT, permissions: ["account:read:users"]`, role))
		if i%50 == 0 {
			steps = append(steps, invite(a, fmt.Sprint("person", i), NewEmail(), `roleId: "ref:`+role+`"`))
		} else {
			steps = append(steps, newApplication(a, fmt.Sprint("app", i), fmt.Sprint("Application ", i)))
		}
	}
	count := counter(t, s)
	before := count()

	a.Owner.Do(mutation("@atomic", append(steps[:999:999], failing(a, "last"))...), nil).Fails("NOT_FOUND", "step", "last")
	Equal(t, "rows after the failure", count(), before)
	a.Get(a.Owner, "roles { totalCount } myApplications { name }").OK().Is("roles.totalCount", 5).Is("myApplications.name", []string{"Default"})

	a.Owner.Do(mutation("@atomic", steps...), nil).OK()
	after := count()
	for table, want := range map[string]int{"roles": 500, "applications": 490, "memberships": 10, "audit_events": 1000, "webhook_deliveries": 10, "access_changes": 1} {
		Equal(t, "new "+table, after[table]-before[table], want)
	}
	a.Get(a.Owner, "roles { totalCount }").OK().Is("roles.totalCount", 505)
}

func TestAtomicBatchesRaceForTheLastSeats(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	a.SetPlan(Vars{"planKey": "scale", "limits": Vars{"users": 4}})
	replicas := []*Server{s, s.Replica()}
	codes := Race(6, func(i int) *Result {
		return a.Owner.On(replicas[i%2]).Do(mutation("@atomic", invite(a, "one", NewEmail(), ""), invite(a, "two", NewEmail(), "")), nil)
	})
	Equal(t, "outcomes", codes, map[string]int{"": 1, "PLAN_LIMIT": 5})
	a.Get(a.Owner, "members { totalCount }").OK().Is("members.totalCount", 3)
}
