package api

import (
	"slices"
	"testing"

	. "tenantry/test/harness"
)

func TestNodeIsGuardedLikeTheOtherPaths(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, stranger := s.NewAccount(), s.NewAccount().Owner
	person, viewer, plain, suspended := a.Member(), a.RoleNamed("APPLICATION", "Viewer"), a.Member(), a.Member(slugsBut("account:")...)
	a.Add(person, a.Default, viewer)
	a.Do(a.Owner, "memberSuspend { id }", Vars{"userId": suspended.ID}).OK()
	const member = `member(userId: %q) { id }`
	inAccount, inApplication := a.Get(a.Owner, member, person.ID).OK().String("member.id"), a.GetIn(a.Owner, a.Default, member, person.ID).OK().String("member.id")
	node := func(as *Client, id string) *Result { return as.Query(`{ node(id: %q) { __typename id } }`, id) }
	missing := node(stranger, "00000000-0000-7000-8000-000000000000").Fails("NOT_FOUND").Raw

	for _, c := range []struct {
		id, typeName      string
		admitted, refused []*Client
	}{
		{a.ID, "Account", []*Client{plain, s.Operator()}, nil},
		{a.Default, "Application", []*Client{plain, s.Operator()}, nil},
		{viewer, "Role", []*Client{a.Member("account:read:roles"), person},
			[]*Client{a.Member(slugsBut("account:", "account:read:roles", "account:update:roles")...), s.Operator()}},
		{inAccount, "Member", []*Client{a.Member("account:read:users"), person},
			[]*Client{a.Member(slugsBut("account:", "account:read:users")...), s.Operator()}},
		{inApplication, "Member", []*Client{a.ApplicationMember(a.Default, "app:read:users")},
			[]*Client{a.ApplicationMember(a.Application("Other"), slugsBut("app:")...), person, s.Operator()}},
	} {
		for _, as := range c.admitted {
			node(as, c.id).OK().Is("node", Vars{"__typename": c.typeName, "id": c.id})
		}
		for _, as := range append(c.refused, suspended, s.NewOperator(true)) {
			node(as, c.id).Fails("FORBIDDEN").Is("node", nil)
		}
		Equal(t, "the answer about another account's "+c.typeName, node(stranger, c.id).Raw, missing)
	}
	plain.Query(`{ node(id: %q) { ... on Account { members { totalCount } } } }`, a.ID).Fails("FORBIDDEN")
}

func TestAMembersIDDiffersWhereverItsFieldsDo(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	person, child, role := a.Invite(""), a.SubAccount("Child"), a.Role("APPLICATION")
	ids := []string{
		child.Do(a.Owner, "memberInvite { id }", Vars{"email": person.Email}).OK().String("id"),
		a.Do(a.Owner, "memberSuspend { id }", Vars{"userId": person.ID}).OK().String("id"),
	}
	a.Get(a.Owner, `members(search: %q) { nodes { id } }`, person.Email).OK().Is("members.nodes.id", ids[1:])
	for _, app := range []string{a.Default, a.Application("Second")} {
		id := a.Do(a.Owner, "applicationMemberAdd { id }", Vars{"applicationId": app, "email": person.Email}).OK().String("id")
		a.Do(a.Owner, "applicationMemberUpdate { id }", Vars{"applicationId": app, "userId": person.ID, "roleId": role}).OK().Is("id", id)
		a.GetIn(a.Owner, app, `members { nodes { id } }`).OK().Is("members.nodes.id", []string{id})
		a.Owner.Query(`{ node(id: %q) { ... on Member { applicationRole { id } } } }`, id).OK().Is("node.applicationRole.id", role)
		ids = append(ids, id)
	}
	Equal(t, "distinct ids", len(slices.Compact(slices.Sorted(slices.Values(append(ids, person.ID))))), 5)
}
