package leavers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "tenantry/internal/apitest"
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
