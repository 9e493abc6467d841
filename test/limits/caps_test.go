package limits

import (
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func TestATrialsTreeHasAtMostAThousandOfEach(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.SignIn(NewEmail()).CreateAccount("Trial")
	trial := Vars{"planKey": "starter", "endsAt": time.Now().Add(100 * time.Hour), "limits": Vars{"subAccounts": 5}}
	a.SetPlan(trial)
	a.Get(a.Owner, "status").Is("status", "TRIAL")
	child := a.SubAccount("Child")
	fill := func(n int, step string) {
		a.Owner.Query("mutation @atomic { %s }", times(n, strings.ReplaceAll(step, "ACCOUNT_ID", JSON(a.ID)))).OK()
	}
	fill(998, `s#: applicationCreate(input: {accountId: ACCOUNT_ID, name: "A"}) { id } `)
	fill(990, `s#: roleCreate(input: {accountId: ACCOUNT_ID, scope: ACCOUNT, name: "R#"}) { id } `)
	fill(999, `s#: apiKeyCreate(input: {accountId: ACCOUNT_ID, name: "K"}) { secret } `)
	key := Vars{"name": "Key", "expiresAt": time.Now().Add(time.Hour)}
	a.Do(a.Owner, "apiKeyCreate { secret }", key).OK()

	more := map[string]Vars{
		"applicationCreate { id }": {"name": "A"}, "roleCreate { id }": {"scope": "ACCOUNT", "name": "R"}, "apiKeyCreate { secret }": {"name": "K"},
		"roleDuplicate { id }": {"roleId": child.RoleNamed("APPLICATION", "Viewer")},
	}
	for mutation, in := range more {
		child.Do(a.Owner, mutation, in).Fails("TOO_LARGE")
	}
	a.Do(a.Owner, "subAccountCreate { id }", Vars{"name": "With five more roles"}).Fails("TOO_LARGE")

	// Neither an expired key nor a revoked one counts.
	s.Clock.Advance(2 * time.Hour)
	id := a.Do(a.Owner, "apiKeyCreate { apiKey { id } }", Vars{"name": "K"}).OK().String("apiKey.id")
	a.Do(a.Owner, "apiKeyRevoke { id }", Vars{"apiKeyId": id}).OK()
	a.Do(a.Owner, "apiKeyCreate { secret }", Vars{"name": "K"}).OK()

	a.SetPlan(Vars{"planKey": "scale"})
	for mutation, in := range more {
		child.Do(a.Owner, mutation, in).OK()
	}
}
