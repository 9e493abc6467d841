package api

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

// walk reads a member list three at a time, in one direction, and returns the emails in list order.
func walk(a *Account, arguments string, backwards bool) (emails []string) {
	size, from, cursor, more := "first", "after", "endCursor", "hasNextPage"
	if backwards {
		size, from, cursor, more = "last", "before", "startCursor", "hasPreviousPage"
	}
	for position := "null"; ; {
		page := a.Get(a.Owner, `members(%s, %s: 3, %s: %s) { edges { node { email } } pageInfo { %s %s } }`,
			arguments, size, from, position, cursor, more).OK()
		if backwards {
			emails = append(page.Strings("members.edges.node.email"), emails...)
		} else {
			emails = append(emails, page.Strings("members.edges.node.email")...)
		}
		if page.Get("members.pageInfo."+more) == false {
			return emails
		}
		position = fmt.Sprintf("%q", page.String("members.pageInfo."+cursor))
	}
}

func TestMembersAreOrderedSearchedAndPaged(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	for _, row := range []string{"d Zoë Adams", "b anna Young", "f Émile Young", "a Bob Young", "e Anna 100%", "c Carl O_Neil", "g Bob Young"} {
		parts := strings.Fields(row)
		invited := a.Do(a.Owner, "memberInvite { userId }", Vars{"email": parts[0] + "@list.test", "firstName": parts[1], "lastName": parts[2]}).OK()
		if parts[0] == "c" {
			a.Do(a.Owner, "memberSuspend { email }", Vars{"userId": invited.String("userId")}).OK()
		}
	}
	emails := func(letters string) (list []string) {
		for _, letter := range letters {
			list = append(list, string(letter)+"@list.test")
		}
		return list
	}
	for field, letters := range map[string]string{"EMAIL": "abcdefg", "FIRST_NAME": "beagcfd", "LAST_NAME": "edcbfag", "CREATED_AT": "dbfaecg"} {
		want := emails(letters)
		for _, direction := range []string{"ASC", "DESC"} {
			arguments := fmt.Sprintf(`search: "list.test", orderBy: {field: %s, direction: %s}`, field, direction)
			Equal(t, arguments, walk(a, arguments, false), want)
			Equal(t, arguments+" backwards", walk(a, arguments, true), want)
			slices.Reverse(want)
		}
	}
	for arguments, letters := range map[string]string{
		`search: "ÉMILE"`: "f", `search: "young BOB"`: "ag", `search: "%"`: "e", `search: "_"`: "c", `search: "' OR 1=1 --"`: "",
		`search: "\\"`: "", `status: SUSPENDED`: "c", `status: ACTIVE, search: "carl"`: "",
	} {
		Equal(t, arguments, walk(a, arguments, false), emails(letters))
		a.Get(a.Owner, `members(%s, first: 1) { totalCount }`, arguments).OK().Is("members.totalCount", len(letters))
	}
	a.Get(a.Owner, `members(first: 0) { totalCount nodes { email } }`).OK().Is("members", Vars{"totalCount": 8, "nodes": []any{}})

	cursor := a.Get(a.Owner, `members { pageInfo { endCursor } }`).OK().String("members.pageInfo.endCursor")
	a.Get(a.Owner, `members(after: %q, orderBy: {field: LAST_NAME}) { totalCount }`, cursor).Fails("BAD_INPUT", "field", "after")
	a.Get(a.Owner, `members(first: -1) { totalCount }`).Fails("BAD_INPUT", "field", "first")
	a.Get(a.Owner, `members(first: 1, last: 1) { totalCount }`).Fails("BAD_INPUT")
	a.Get(a.Owner, `members(first: 201) { totalCount }`).Fails("TOO_LARGE")
}

func TestAPageOfMembersTakesAFixedNumberOfStatements(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	child, role := a.SubAccount("Child"), a.Role("ACCOUNT", "account:read:tags")
	var steps strings.Builder
	for i := range 200 {
		fmt.Fprintf(&steps, `i%[1]d: memberInvite(input: {accountId: $a, email: "m%[1]d@page.test", firstName: "M", lastName: "N", roleId: $role}) { email }
			a%[1]d: applicationMemberAdd(input: {accountId: $a, applicationId: $app, email: "m%[1]d@page.test"}) { email }`, i)
		if i%10 == 0 {
			fmt.Fprintf(&steps, ` c%[1]d: memberInvite(input: {accountId: $child, email: "m%[1]d@page.test"}) { email }`, i)
		}
	}
	a.Owner.Do(`mutation($a: ID!, $child: ID!, $app: ID!, $role: ID!) {`+steps.String()+`}`,
		Vars{"a": a.ID, "child": child.ID, "app": a.Default, "role": role}).OK()
	s.UnreadMail("") // the mail jobs' statements would be counted too

	// The least of several readings, since other background jobs run statements now and then.
	statements := func(size int) int64 {
		var readings []int64
		for range 4 {
			before := s.DB.Statements()
			page := a.Get(a.Owner, `members(first: %d) { totalCount nodes {
				email actions role { name memberCount } applicationRoles { application { name } role { name } }
				memberships { account { name } role { name } }
			} }`, size).OK().Is("members.nodes.0.memberships.account.name", []string{"Acme", "Child"}).
				Is("members.nodes.0.applicationRoles.role.name", []string{"Operator"}).Is("members.nodes.0.role.memberCount", 200)
			Equal(t, "rows", len(page.Strings("members.nodes.email")), size)
			readings = append(readings, s.DB.Statements()-before)
		}
		return slices.Min(readings)
	}
	// Two freshness reads, the page and its users, the memberships and their users.
	Equal(t, "statements for 2 and for 200 members", []int64{statements(2), statements(200)}, []int64{6, 6})
}
