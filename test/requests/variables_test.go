package requests

import (
	"fmt"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestVariablesAreCheckedAgainstTheirTypes(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	reader := a.Member("account:read:users")
	query := fmt.Sprintf(`query($checks: [CheckInput!]!, $first: Int = 1, $status: MemberStatus, $skip: Boolean = false) {
		checks(inputs: $checks) @skip(if: $skip) { allowed }
		account(id: %q) { members(first: $first, status: $status) { nodes { email } } }
	}`, a.ID)
	send := func(variables string) *Result {
		t.Helper()
		variables = strings.ReplaceAll(variables, "GOOD", fmt.Sprintf(`"accountId": %q, "slug": "account:read:users"`, a.ID))
		return post(reader, fmt.Sprintf(`{"query": %s, "variables": {%s}}`, JSON(query), variables))
	}

	Equal(t, "members by default", len(send(`"checks": []`).OK().Strings("account.members.nodes")), 1)
	Equal(t, "members for null", len(send(`"checks": [], "first": null, "status": "ACTIVE"`).OK().Strings("account.members.nodes")), 2)
	send(`"checks": {GOOD}, "unused": [1, {}]`).OK().Is("checks.allowed", []bool{true})
	send(`"checks": [{GOOD, "userId": null}, {GOOD, "__typename": "CheckInput"}]`).OK().Is("checks.allowed", []bool{true, true})

	for variables, want := range map[string]string{
		``:                                        "variable.checks: must be defined",
		`"checks": null`:                          "variable.checks: cannot be null",
		`"checks": [{GOOD}, null]`:                "variable.checks[1]: cannot be null",
		`"checks": [[]]`:                          "variable.checks[0]: a list is not a valid CheckInput",
		`"checks": [{"accountId": "a"}]`:          "variable.checks[0].slug: must be defined",
		`"checks": [{"accountid": "a"}]`:          "variable.checks[0].accountid: unknown field",
		`"checks": [{GOOD, "extra": 1}]`:          "variable.checks[0].extra: unknown field",
		`"checks": [{GOOD, "userId": 1.5}]`:       "variable.checks[0].userId: 1.5 is not a valid ID",
		`"checks": [{"accountId": 1, "slug": 2}]`: "variable.checks[0].slug: 2 is not a valid String",
		`"checks": [], "first": "1"`:              `variable.first: "1" is not a valid Int`,
		`"checks": [], "first": 1e400`:            "variable.first: 1e400 is not a valid Int",
		`"checks": [], "status": "active"`:        `variable.status: "active" is not a valid MemberStatus`,
		`"checks": [], "skip": {}`:                "variable.skip: an object is not a valid Boolean",
	} {
		answer := send(variables).Fails("BAD_INPUT")
		Equal(t, "the message for "+variables, answer.Errors[0].Message, want)
		Equal(t, "the data for "+variables, answer.Data, nil)
	}
}

func TestABodyThatIsNotAnOperationInJSONIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	visitor := Start(t).Client("")
	const start = `{"query": "{ __typename }", "variables": `
	post(visitor, start+`null, "extensions": null, "operationName": null, "unknown": 1}`).OK()
	post(visitor, start+`{"a": "\ud83d\ude00", "b": [true, false, null, -1.5e3]}}`).OK()
	for rest, want := range map[string]string{
		`[]}`:                `wrong type at "/variables"`,
		`{"a": [1,]}}`:       "not valid JSON",
		`{"a": [1`:           "not valid JSON",
		`{"a": }}`:           "not valid JSON",
		`{"a": [}}`:          "not valid JSON",
		`{1: 2}}`:            "not valid JSON",
		`{"a": "\ud800"}}`:   "not valid UTF-8",
		"{\"a\": \"\xff\"}}": "not valid UTF-8",
		`{}} {}`:             "goes on after",
	} {
		if message := post(visitor, start+rest).Fails("BAD_INPUT").Errors[0].Message; !strings.Contains(message, want) {
			t.Errorf("%q: got %q, want %q in it", rest, message, want)
		}
	}
	post(visitor, start+`{"a": `+strings.Repeat("[", 20_000)).Fails("TOO_LARGE")
}
