package api

import (
	"testing"

	"github.com/google/uuid"

	. "tenantry/test/harness"
)

func ask(as *Client, input Vars) *Result {
	as.T.Helper()
	return as.Do(`query($input: CheckInput!) { check(input: $input) { allowed reason role { name } explanation } }`, Vars{"input": input})
}

func TestCheckExplainsItself(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	member := a.Member()
	a.Add(member, a.Default, a.RoleNamed("APPLICATION", "Viewer"))

	ask(member, Vars{"accountId": a.ID, "slug": "app:read:devices"}).OK().Is("check", Vars{
		"allowed": true, "reason": "APPLICATION_ROLE", "role": Vars{"name": "Viewer"},
		"explanation": "The role “Viewer” in this application grants app:read:devices.",
	})
	ask(member, Vars{"accountId": a.ID, "slug": "account:read:devices"}).OK().Is("check", Vars{
		"allowed": false, "reason": "NOT_GRANTED", "role": nil,
		"explanation": "No account role grants account:read:devices. Roles in applications do not count here.",
	})
}

func TestCheckingSomeoneElse(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other := s.NewAccount(), s.NewAccount()
	about := Vars{"accountId": a.ID, "slug": "account:read:billing", "userId": a.Owner.ID}

	ask(a.Member("account:read:users"), about).OK().Is("check.reason", "OWNER")
	ask(s.Operator(), about).OK().Is("check.reason", "OWNER")
	almostAdmin := a.Member(slugsBut("account:", "account:read:users")...)
	ask(almostAdmin, about).Fails("FORBIDDEN", "required", []string{"account:read:users"})
	ask(almostAdmin, Vars{"accountId": a.ID, "slug": "account:read:billing", "userId": almostAdmin.ID}).OK().Is("check.allowed", true)
	ask(other.Owner, about).Fails("NOT_FOUND")
	ask(a.Owner, Vars{"accountId": a.ID, "slug": "account:read:billing", "userId": other.Owner.ID}).OK().Is("check.reason", "NOT_A_MEMBER")
	ask(s.Operator(), Vars{"accountId": a.ID, "slug": "account:read:billing"}).Fails("BAD_INPUT", "field", "userId")
	ask(s.Client(""), about).Fails("UNAUTHENTICATED")
	ask(s.Client("tnt_s_madeup"), about).Fails("UNAUTHENTICATED")
}

func TestCheckRevealsNothingToAStranger(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, stranger := s.NewAccount(), s.NewAccount().Owner
	missing := ask(stranger, Vars{"accountId": uuid.NewString(), "slug": "app:read:devices"}).OK().Is("check.reason", "NOT_A_MEMBER")
	for _, applicationID := range []any{nil, a.Default, uuid.NewString()} {
		Equal(t, "answer", ask(stranger, Vars{"accountId": a.ID, "applicationId": applicationID, "slug": "app:read:devices"}).Raw, missing.Raw)
	}
}

func TestABadItemOfChecksFailsAlone(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	foreign := a.Owner.CreateAccount("Other").Default
	result := a.Owner.Do(`query($inputs: [CheckInput!]!) { checks(inputs: $inputs) { allowed } }`, Vars{"inputs": []Vars{
		{"accountId": a.ID, "slug": "app:read:nothing"},
		{"accountId": a.ID, "slug": "app:read:devices"},
		{"accountId": a.ID, "slug": "app:read:devices", "applicationId": foreign},
		{"accountId": "nonsense", "slug": "app:read:devices"},
	}}).Is("checks", []any{nil, Vars{"allowed": true}, nil, nil})

	var got [][]any
	for _, e := range result.Errors {
		got = append(got, []any{e.Path, e.Extensions["code"]})
	}
	Equal(t, "errors", got, [][]any{{[]any{"checks", 0}, "BAD_INPUT"}, {[]any{"checks", 2}, "NOT_FOUND"}, {[]any{"checks", 3}, "BAD_INPUT"}})
}

func TestARevokeHoldsOnTheNextRequestOfAnotherReplica(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	role := a.Role("ACCOUNT", "account:read:devices")
	member := a.MemberWithRole(role).On(s.Replica())
	for _, step := range []struct {
		mutation string
		input    Vars
		want     string
	}{
		{"roleUpdate { id }", Vars{"roleId": role, "permissions": []string{}}, "NOT_GRANTED"},
		{"roleUpdate { id }", Vars{"roleId": role, "permissions": []string{"account:read:devices"}}, "ACCOUNT_ROLE"},
		{"memberSuspend { status }", Vars{"userId": member.ID}, "SUSPENDED"},
		{"memberRestore { status }", Vars{"userId": member.ID}, "ACCOUNT_ROLE"},
		{"memberUpdate { status }", Vars{"userId": member.ID, "roleId": nil}, "NOT_GRANTED"},
		{"memberRemove", Vars{"userId": member.ID}, "NOT_A_MEMBER"},
	} {
		member.Check(a.ID, "", "account:read:devices") // so that the replica holds the old answer
		a.Do(a.Owner, step.mutation, step.input).OK()
		Equal(t, "after "+step.mutation, member.Check(a.ID, "", "account:read:devices"), step.want)
	}
}
