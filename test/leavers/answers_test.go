package leavers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

const keyHeader = "Idempotency-Key"

func TestAStoredAnswerIsNotRepeatedToSomeoneWhoLostTheRight(t *testing.T) {
	t.Parallel()
	a := start(t)
	step := fmt.Sprintf(`apiKeyCreate(input: {accountId: %q, name: "Key"}) { secret }`, a.ID)
	one := Vars{"query": "mutation { " + step + " }"}
	requests := []any{one, Vars{"query": "mutation @atomic { " + step + " }"}, Vars{"query": "mutation { a: " + step + " b: " + step + " }"}, []Vars{one, one}}
	for mutation, in := range map[string]Vars{"memberSuspend { email }": {}, "memberRemove": {}, "memberUpdate { email }": {"roleId": nil}} {
		person := a.Member("account:update:settings")
		send := func(request any, key string) Reply {
			return person.Send("POST", "/graphql", JSON(request), keyHeader, key)
		}
		var first []string
		for i, request := range requests {
			first = append(first, send(request, fmt.Sprint(i)).Body)
			Equal(t, "a secret", strings.Contains(first[i], "tnt_k_"), true)
		}
		in["userId"] = person.ID
		a.Do(a.Owner, mutation, in).OK()
		for i, request := range requests {
			repeat := send(request, fmt.Sprint(i))
			Equal(t, "the repeat after "+mutation, repeat.Body, send(request, fmt.Sprint("new", i)).Body)
			Equal(t, "marked as replayed", repeat.Header.Get("Idempotent-Replayed"), "")
		}
		if strings.HasPrefix(mutation, "memberSuspend") {
			a.Do(a.Owner, "memberRestore { email }", in).OK()
			Equal(t, "the repeat once restored", send(one, "0").Body, first[0])
		}
	}
}

func TestWhatOneGaveUpOneselfIsStillRepeated(t *testing.T) {
	t.Parallel()
	a := start(t)
	twice := func(as *Client, mutation string, in Vars, between func()) {
		t.Helper()
		in["accountId"] = a.ID
		first := as.Mutate(mutation, in, keyHeader, mutation).OK()
		between()
		Equal(t, "the repeat of "+mutation, as.Mutate(mutation, in, keyHeader, mutation).Raw, first.Raw)
	}
	nothing, updater, app := func() {}, a.Member("account:update:users"), a.Application("Short-lived")
	twice(a.Member(), "accountLeave", Vars{}, nothing)
	twice(updater, "memberUpdate { email }", Vars{"userId": updater.ID, "roleId": nil}, nothing)
	twice(a.Member("account:delete:applications"), "applicationDelete", Vars{"applicationId": app}, nothing)
	twice(a.Member("account:create:applications"), "applicationCreate { id }", Vars{"name": "App"}, func() {
		a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-time.Hour)})
	})
	twice(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}, nothing)
}

func TestEveryPermissionThatAStoredAnswerRestsOnCounts(t *testing.T) {
	t.Parallel()
	a := start(t)
	adminRole := a.RoleNamed("ACCOUNT", "Admin")
	admin, other := a.MemberWithRole(adminRole), a.Get(a.Owner, `member(userId: %q) { id }`, a.Owner.ID).OK().String("member.id")
	key := func() *Result {
		return admin.Mutate("apiKeyCreate { secret }", Vars{"accountId": a.ID, "name": "Key", "roleId": adminRole}, keyHeader, "key")
	}
	read := func() string {
		return admin.Send("POST", "/graphql", JSON([]Vars{
			{"query": `mutation { viewerUpdate(input: {}) { id } }`}, {"query": fmt.Sprintf(`{ node(id: %q) { ... on Member { email } } }`, other)},
		}), keyHeader, "read").Body
	}
	key().OK()
	Equal(t, "the first answer has the address", strings.Contains(read(), a.Owner.Email), true)
	a.Do(a.Owner, "memberUpdate { email }", Vars{"userId": admin.ID, "roleId": a.Role("ACCOUNT", "account:update:settings")}).OK()
	key().Fails("ESCALATION")
	Equal(t, "the repeat has it", strings.Contains(read(), a.Owner.Email), false)
}

func TestAnAnswerAsReleaseOneStoredItIsRefusedToALeaverToo(t *testing.T) {
	t.Parallel()
	a := start(t)
	maker, leaving := a.Member("account:update:settings"), a.Member()
	key := func() *Result {
		return maker.Mutate("apiKeyCreate { secret }", Vars{"accountId": a.ID, "name": "Key"}, keyHeader, "k")
	}
	leave := func() *Result { return leaving.Mutate("accountLeave", Vars{"accountId": a.ID}, keyHeader, "k") }
	secret := key().OK().String("secret")
	leave().OK()
	if _, err := OpenSQL(t, maker.Server.Store).ExecContext(t.Context(), `UPDATE idempotency_records SET grounds = NULL`); err != nil {
		t.Fatal(err)
	}
	key().OK().Is("secret", secret)
	leave().OK()
	a.Do(a.Owner, "memberSuspend { email }", Vars{"userId": maker.ID}).OK()
	key().Fails("FORBIDDEN")
}
