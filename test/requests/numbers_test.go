package requests

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestAnIntegerIsAnyWholeNumberInRange(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	set := func(definitions, limits string, variables Vars) *Result {
		return s.Operator().Do(fmt.Sprintf(`mutation%s { accountPlanSet(input: {accountId: %q, planKey: "scale", limits: %s}) { id } }`,
			definitions, a.ID, limits), variables)
	}
	check := func(answer *Result, field, want string) {
		t.Helper()
		if want == "" {
			answer.Fails("BAD_INPUT")
		} else if answer.OK(); !strings.Contains(a.Get(a.Owner, "billing { limits { %s } }", field).OK().Raw, ":"+want+"}") {
			t.Errorf("%s was not stored as %s", field, want)
		}
	}
	fields := map[string]string{"Int": "devices", "Int64": "monthlyTokens"}
	for _, c := range []struct{ kind, given, asVariable, asLiteral string }{
		{"Int", "1.0", "1", ""},
		{"Int", "2500E-2", "25", ""},
		{"Int", "-0.0e99999999999999999999", "0", ""},
		{"Int", "2147483647", "2147483647", "2147483647"},
		{"Int", "2147483648", "", ""},
		{"Int", "3000000000", "", ""},
		{"Int", "3e9", "", ""},
		{"Int", "1.5", "", ""},
		{"Int", "1.0000000000000000000001", "", ""},
		{"Int64", "5e6", "5000000", "5000000"},
		{"Int64", "3000000000", "3000000000", "3000000000"},
		{"Int64", "9007199254740993.0", "9007199254740993", "9007199254740993"},
		{"Int64", "0.9223372036854775807e+19", "9223372036854775807", "9223372036854775807"},
		{"Int64", `"7"`, "7", "7"},
		{"Int64", "9223372036854775808", "", ""},
		{"Int64", "1e2000000000", "", ""},
		{"Int64", "1e-99999999999999999999", "", ""},
	} {
		t.Log(c)
		field, given := fields[c.kind], json.RawMessage(c.given)
		check(set("($n: "+c.kind+")", "{"+field+": $n}", Vars{"n": given}), field, c.asVariable)
		check(set("($l: LimitsInput)", "$l", Vars{"l": Vars{field: given}}), field, c.asVariable)
		check(set("", "{"+field+": "+c.given+"}", nil), field, c.asLiteral)
		check(set("($n: "+c.kind+" = "+c.given+")", "{"+field+": $n}", nil), field, c.asLiteral)
		check(set("($l: LimitsInput = {"+field+": "+c.given+"})", "$l", nil), field, c.asLiteral)
	}

	if _, err := OpenSQL(t, s.Store).Exec(`UPDATE accounts SET limit_overrides = '{"devices":3000000000}'`); err != nil {
		t.Fatal(err)
	}
	a.Get(a.Owner.On(s.Replica()), "billing { limits { devices } }").OK().Is("billing.limits.devices", 3000000000)
}

func TestAPageSizeCountsHoweverItIsWritten(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	a.Invite("")
	page := func(size, selection string) *Result {
		return a.Owner.Do(fmt.Sprintf(`query($n: Int) { account(id: %q) { %s } }`, a.ID, selection), Vars{"n": json.RawMessage(size)})
	}
	const members = `members(first: $n) { nodes { email } }`
	const nested = `members(first: $n) { nodes { account { members(first: $n) { nodes { account { ` + members + ` } } } } } }`
	Equal(t, "members", len(page("1.0", members).OK().Strings("account.members.nodes")), 1)
	page("1e0", nested).OK()
	page("2e2", nested).Fails("TOO_LARGE")
	Equal(t, "past the largest page", page("2.01e2", members).Raw, page("201", members).Raw)
	page("3000000000", members).Fails("BAD_INPUT")
}
