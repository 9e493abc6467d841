// Package freshness tests that the access cache never shows: an answer from memory is what the database would give.
package freshness

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	. "tenantry/test/harness"
)

const slug = "app:read:devices"

// ask returns the reason of a check that the client makes about someone else, in the default application.
func ask(c *Client, a *Account, userID string) string {
	c.T.Helper()
	return c.Query(`{ check(input: {accountId: %q, userId: %q, slug: %q}) { reason } }`, a.ID, userID, slug).OK().String("check.reason")
}

func execute(t *testing.T, s *Server, statement string, args ...any) {
	t.Helper()
	result, err := OpenSQL(t, s.Store).ExecContext(t.Context(), statement, args...)
	if err != nil {
		t.Fatal(err)
	}
	if changed, _ := result.RowsAffected(); changed == 0 {
		t.Fatalf("%s changed nothing", statement)
	}
}

func TestEveryKindOfChangeHoldsOnAnotherReplicaAtOnce(t *testing.T) {
	t.Parallel()
	for _, size := range []string{"2000000", "1"} {
		t.Run("--cache-members="+size, func(t *testing.T) {
			t.Parallel()
			s := Start(t, "--cache-members="+size)
			a := s.NewAccount()
			role, masterKey := a.Role("APPLICATION", slug), a.Role("ACCOUNT", "account:manage:applications")
			member, factory := a.Member(), a.Application("Factory")
			elsewhere := member.On(s.Replica())
			who := Vars{"userId": member.ID}
			after := func(mutation string, input Vars, want string) {
				t.Helper()
				a.Do(a.Owner, mutation, input).OK()
				Equal(t, "after "+mutation, elsewhere.Check(a.ID, "", slug), want)
			}

			Equal(t, "at first", elsewhere.Check(a.ID, "", slug), "NOT_GRANTED")
			after("applicationMemberAdd { userId }", Vars{"applicationId": a.Default, "email": member.Email, "roleId": role}, "APPLICATION_ROLE")
			after("roleUpdate { id }", Vars{"roleId": role, "permissions": []string{"app:read:tags"}}, "NOT_GRANTED")
			after("roleUpdate { id }", Vars{"roleId": role, "permissions": []string{slug}}, "APPLICATION_ROLE")
			after("memberSuspend { userId }", who, "SUSPENDED")
			after("memberRestore { userId }", who, "APPLICATION_ROLE")
			after("applicationSetDefault { id }", Vars{"applicationId": factory}, "NOT_GRANTED")
			after("memberUpdate { userId }", Vars{"userId": member.ID, "roleId": masterKey}, "MASTER_KEY")
			a.SetPlan(Vars{"planKey": "scale", "endsAt": "2001-01-01T00:00:00Z"})
			Equal(t, "after the plan ended", elsewhere.Check(a.ID, "", slug), "ACCOUNT_BLOCKED")
			after("memberRemove", who, "NOT_A_MEMBER")
			member.Mutate("signOut", Vars{"everywhere": true}).OK()
			a.Get(elsewhere, "id").Fails("UNAUTHENTICATED")
		})
	}
}

func TestARevokedKeyAndADeletedAccountEndOnAnotherReplicaAtOnce(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, replica := s.NewAccount(), s.Replica()
	key, owner := a.Key("account:read:users").On(replica), a.Owner.On(replica)

	Equal(t, "the key's check", ask(key, a, a.Owner.ID), "OWNER")
	a.Do(a.Owner, "apiKeyRevoke { id }", Vars{"apiKeyId": key.ID}).OK()
	a.Get(key, "id").Fails("UNAUTHENTICATED")
	Equal(t, "a check about the key", ask(owner, a, key.ID), "NOT_A_MEMBER")

	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
	Equal(t, "the former Owner", owner.Check(a.ID, "", slug), "NOT_A_MEMBER")
}

func TestWarmChecksCostOneStatement(t *testing.T) {
	t.Parallel()
	s := Start(t)
	var inputs []Vars
	for range 3 {
		a := s.NewAccount()
		inputs = append(inputs, Vars{"accountId": a.ID, "userId": a.Owner.ID, "slug": slug})
	}
	asker := s.NewOperator(true)
	// A background job may run a statement of its own at any moment, so the least of several counts is taken.
	least := int64(1000)
	for range 10 {
		before := s.DB.Statements()
		asker.Do(`query($inputs: [CheckInput!]!) { checks(inputs: $inputs) { allowed } }`, Vars{"inputs": inputs}).
			OK().Is("checks.allowed", []bool{true, true, true})
		least = min(least, s.DB.Statements()-before)
	}
	Equal(t, "statements", least, 1)
}

// A row that is changed behind the server's back shows whether the server read it again.
func TestAReplicaReloadsOnlyWhatTheLogNamesUnlessItHasAGap(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct{ tamper, bystander string }{
		"whole log":    {"", "NOT_GRANTED"},
		"first gone":   {"DELETE FROM access_changes WHERE version < (SELECT max(version) FROM access_changes)", "SUSPENDED"},
		"last gone":    {"DELETE FROM access_changes WHERE version = (SELECT max(version) FROM access_changes)", "SUSPENDED"},
		"all gone":     {"DELETE FROM access_changes", "SUSPENDED"},
		"back in time": {"UPDATE accounts SET access_version = 1", "SUSPENDED"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := Start(t)
			a := s.NewAccount()
			first, second, bystander := a.Invite(""), a.Invite(""), a.Invite("")
			s.NextMail(first.Email, "") // or the replica might catch up early, to send these
			s.NextMail(second.Email, "")
			s.NextMail(bystander.Email, "")
			asker := s.NewOperator(true).On(s.Replica())
			Equal(t, "at first", ask(asker, a, first.ID), "NOT_GRANTED")

			a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": first.ID}).OK()
			a.Do(a.Owner, "memberRemove", Vars{"userId": second.ID}).OK()
			execute(t, s, "UPDATE memberships SET suspended = true WHERE user_id = $1", bystander.ID)
			if test.tamper != "" {
				execute(t, s, test.tamper)
			}
			Equal(t, "the first change", ask(asker, a, first.ID), "SUSPENDED")
			Equal(t, "the second change", ask(asker, a, second.ID), "NOT_A_MEMBER")
			Equal(t, "the bystander", ask(asker, a, bystander.ID), test.bystander)
		})
	}
}

func TestACopyThatCatchesUpManyTimesStaysTrue(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits=false")
	a := s.NewAccount()
	asker, role := s.NewOperator(true).On(s.Replica()), a.Role("APPLICATION", slug)
	people := make([]*Client, 12)
	granted := make([]bool, len(people))
	for i := range people {
		people[i] = a.Invite("")
	}
	r := rand.New(rand.NewPCG(1, 2))
	for step := range 80 {
		i := r.IntN(len(people))
		if granted[i] = !granted[i]; granted[i] {
			a.Add(people[i], a.Default, role)
		} else {
			a.Do(a.Owner, "applicationMemberRemove", Vars{"applicationId": a.Default, "userId": people[i].ID}).OK()
		}
		if r.IntN(3) > 0 {
			continue // let the replica fall several changes behind
		}
		for i, person := range people {
			Equal(t, fmt.Sprintf("step %d, person %d", step, i), ask(asker, a, person.ID) == "APPLICATION_ROLE", granted[i])
		}
	}
}

func TestARevokeHoldsWhileOthersKeepTheReplicaBusy(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	member, asker := a.Invite(""), s.NewOperator(true).On(s.Replica())
	var busy sync.WaitGroup
	stop := make(chan struct{})
	defer busy.Wait()
	defer close(stop)
	for range 4 {
		busy.Go(func() {
			for {
				select {
				case <-stop:
					return
				default:
					ask(asker, a, member.ID)
				}
			}
		})
	}
	for range 20 {
		a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": member.ID}).OK()
		Equal(t, "after suspending", ask(asker, a, member.ID), "SUSPENDED")
		a.Do(a.Owner, "memberRestore { userId }", Vars{"userId": member.ID}).OK()
		Equal(t, "after restoring", ask(asker, a, member.ID), "NOT_GRANTED")
	}
}
