package api

import (
	"testing"

	. "tenantry/test/harness"
)

func TestOneLinkSignsInOnce(t *testing.T) {
	t.Parallel()
	s := Start(t)
	replicas := []*Server{s, s.Replica()}
	for range 3 {
		email := NewEmail()
		s.Client("").Mutate("signInRequest", Vars{"email": email}).OK()
		mail := s.NextMail(email, "sign-in")
		codes := Race(12, func(i int) *Result {
			input := Vars{"token": mail.Token}
			if i < 3 {
				input = Vars{"email": email, "code": mail.Code}
			}
			return replicas[i%2].Client("").Mutate("signInComplete { token }", input)
		})
		Equal(t, "outcomes", codes, map[string]int{"": 1, "UNAUTHENTICATED": 11})
	}
}

func TestOneAddressIsInvitedOnce(t *testing.T) {
	t.Parallel()
	s := Start(t)
	accounts, replicas := []*Account{s.NewAccount(), s.NewAccount()}, []*Server{s, s.Replica()}
	email := NewEmail()
	codes := Race(16, func(i int) *Result {
		a := accounts[i%2]
		return a.Do(a.Owner.On(replicas[i/2%2]), "memberInvite { userId }", Vars{"email": email, "firstName": "A", "lastName": "B"})
	})
	Equal(t, "outcomes", codes, map[string]int{"": 2, "CONFLICT": 14})
	Equal(t, "mails", len(s.UnreadMail(email)), 2)
	s.SignIn(email).Query(`{ viewer { memberships { email } } }`).OK().Is("viewer.memberships.email", []string{email, email})
}

func TestDefaultApplicationsSetAtOnceLeaveOne(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, replicas := s.NewAccount(), []*Server{s, s.Replica()}
	apps := []string{a.Default, a.Application("B"), a.Application("C")}
	codes := Race(18, func(i int) *Result {
		return a.Do(a.Owner.On(replicas[i%2]), "applicationSetDefault { id }", Vars{"applicationId": apps[i%3]})
	})
	Equal(t, "outcomes", codes, map[string]int{"": 18})
	for _, replica := range replicas {
		got := a.Get(a.Owner.On(replica), `defaultApplication { id } applications { nodes { id isDefault } }`).OK()
		for i, id := range apps {
			Equal(t, "isDefault", got.Get("applications.nodes.isDefault").([]any)[i], id == got.String("defaultApplication.id"))
		}
	}
}

func TestARoleIsDeletedOrAssignedButNotBoth(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, replica := s.NewAccount(), s.Replica()
	member := a.Invite("")
	for range 15 {
		role := a.Role("ACCOUNT", "account:read:tags")
		codes := Race(2, func(i int) *Result {
			if i == 0 {
				return a.Do(a.Owner, "roleDelete", Vars{"roleId": role})
			}
			return a.Do(a.Owner.On(replica), "memberUpdate { email }", Vars{"userId": member.ID, "roleId": role})
		})
		assigned := a.Get(a.Owner, `member(userId: %q) { role { id } }`, member.ID).OK().Get("member.role.id") == role
		exists := a.Get(a.Owner, `role(id: %q) { id }`, role).Code() == ""
		loser := map[bool]string{true: "CONFLICT", false: "NOT_FOUND"}[assigned]
		Equal(t, "outcome", []any{codes, exists}, []any{map[string]int{"": 1, loser: 1}, assigned})
	}
}

// Whoever waits for the lock is judged again once they have it.
func TestTwoAdminsCannotRemoveEachOther(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, replica := s.NewAccount(), s.Replica()
	role := a.Role("ACCOUNT", "account:update:users")
	admins := []*Client{a.MemberWithRole(role), a.MemberWithRole(role).On(replica)}
	for range 15 {
		codes := Race(2, func(i int) *Result { return a.Do(admins[i], "memberSuspend { email }", Vars{"userId": admins[1-i].ID}) })
		Equal(t, "outcomes", codes, map[string]int{"": 1, "FORBIDDEN": 1})
		for _, admin := range admins {
			a.Do(a.Owner, "memberRestore { email }", Vars{"userId": admin.ID}).OK()
		}
	}
}
