// Package live tests the accessChanged subscription and the two transports that carry it.
package live

import (
	"fmt"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func watching(a *Account, more string) string {
	return JSON(Vars{"query": fmt.Sprintf(`subscription { access: accessChanged(accountId: %q %s) { role { name permissions } permissions } }`, a.ID, more)})
}

type opener func(as *Client, body string) *Stream

// onBoth runs a test over SSE and over a WebSocket.
func onBoth(t *testing.T, test func(t *testing.T, open opener)) {
	t.Parallel()
	for name, open := range map[string]opener{
		"SSE":       func(as *Client, body string) *Stream { return as.SSE(body) },
		"WebSocket": func(as *Client, body string) *Stream { return as.Socket().Start("1", body) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, open)
		})
	}
}

func TestAccessIsSentNowAndOnEachChangeFromAnyReplica(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		s := Start(t)
		a := s.NewAccount()
		roleID := a.Role("ACCOUNT", "account:read:users")
		member := a.MemberWithRole(roleID)
		replica := s.Replica()
		inAccount := open(member.On(replica), watching(a, ""))
		inApplication := open(member.On(replica), watching(a, fmt.Sprintf("applicationId: %q", a.Default)))
		inAccount.Next().OK().Is("access.permissions", []string{"account:read:users"})
		inApplication.Next().OK().Is("access.permissions", []string{}).Is("access.role", nil)

		// Neither a dry run nor a change to the other scope is an event in the account.
		a.Owner.Query(`mutation @dryRun { memberSuspend(input: {accountId: %q, userId: %q}) { status } }`, a.ID, member.ID).OK()
		a.Add(member, a.Default, a.Role("APPLICATION", "app:read:tags"))
		inApplication.Next().OK().Is("access.permissions", []string{"app:read:tags"})

		a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": roleID, "permissions": []string{"account:manage:applications"}}).OK()
		inAccount.Next().OK().Is("access.permissions", []string{"account:manage:applications"}).
			Is("access.role.permissions", []string{"account:manage:applications"})
		Equal(t, "slugs by the master key", len(inApplication.Next().OK().Strings("access.permissions")), 33)
	})
}

func TestTheClockEndsATrial(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		s := Start(t)
		a := s.SignIn(NewEmail()).CreateAccount("Trial")
		stream := open(a.Owner, watching(a, ""))
		Equal(t, "slugs on trial", len(stream.Next().OK().Strings("access.permissions")), 35)
		s.Clock.Advance(14 * 24 * time.Hour)
		Equal(t, "slugs in grace", len(stream.Next().OK().Strings("access.permissions")), 11)
		s.Clock.Advance(7 * 24 * time.Hour)
		stream.Next().OK().Is("access.permissions", []string{"account:read:billing"})
		s.Clock.Advance(9 * 24 * time.Hour) // the session's 30 days
		stream.Next().Fails("UNAUTHENTICATED")
		stream.Completes()
	})
}

func TestAStreamEndsWithItsReason(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		s := Start(t)
		a := s.NewAccount()
		signedOut, removed, suspended, stays, key, applicationID := a.Member(), a.Member(), a.Member(), a.Member(), a.Key("account:read:users"), a.Application("Brief")
		ends := map[*Stream]string{
			open(signedOut, watching(a, "")): "UNAUTHENTICATED", open(key, watching(a, "")): "UNAUTHENTICATED",
			open(removed, watching(a, "")): "NOT_FOUND", open(suspended, watching(a, "")): "FORBIDDEN",
			open(stays, watching(a, fmt.Sprintf("applicationId: %q", applicationID))): "NOT_FOUND",
		}
		for stream := range ends {
			stream.Next().OK()
		}
		signedOut.Do("mutation { signOut }", nil).OK()
		a.Do(a.Owner, "apiKeyRevoke { id }", Vars{"apiKeyId": key.ID}).OK()
		a.Do(a.Owner, "memberRemove", Vars{"userId": removed.ID}).OK()
		a.Do(a.Owner, "memberSuspend { status }", Vars{"userId": suspended.ID}).OK()
		a.Do(a.Owner, "applicationDelete", Vars{"applicationId": applicationID}).OK()
		for stream, code := range ends {
			stream.Next().Fails(code).Is("", nil)
			stream.Completes()
		}
	})
}

func TestWhoMayNotSubscribe(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		s := Start(t)
		a, other := s.NewAccount(), s.NewAccount()
		open(s.Client(""), watching(a, "")).Next().Fails("UNAUTHENTICATED")
		open(other.Owner, watching(a, "")).Next().Fails("NOT_FOUND")
		open(s.Operator(), watching(a, "")).Next().Fails("FORBIDDEN")
		open(a.Owner, watching(a, fmt.Sprintf("applicationId: %q", other.Default))).Next().Fails("NOT_FOUND")
		open(a.Owner, watching(a, `applicationId: "x"`)).Next().Fails("BAD_INPUT", "field", "applicationId")
		field := fmt.Sprintf("accessChanged(accountId: %q)", a.ID)
		for _, selection := range []string{"a: %s { permissions } b: %[1]s { permissions }", "%s @skip(if: true) { permissions }", "%s { nonsense }"} {
			open(a.Owner, JSON(Vars{"query": "subscription { " + fmt.Sprintf(selection, field) + " }"})).Next().Fails("BAD_INPUT")
		}
	})
}

func TestQueriesAndMutationsTravelTheSameWay(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		a := Start(t).NewAccount()
		stream := open(a.Owner, JSON(Vars{"query": fmt.Sprintf(`mutation @dryRun { applicationCreate(input: {accountId: %q, name: "New"}) { name } }`, a.ID)}))
		result := stream.Next().OK().Is("applicationCreate.name", "New")
		Equal(t, "truncated", result.Extensions["accessChangesTruncated"], false)
		stream.Completes()
	})
}

func TestShutdownBreaksStreamsOffSoThatClientsReconnect(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		s := Start(t)
		a := s.NewAccount()
		stream := open(a.Owner, watching(a, ""))
		stream.Next().OK()
		go s.Stop()
		stream.BreaksOff()
	})
}

func TestAReaderHearsOfALapseThatTakesNothingFromThem(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	stream := a.Member("account:read:tags").SSE(JSON(Vars{
		"query": `subscription($id: ID!) { accessChanged(accountId: $id) { restriction permissions } }`, "variables": Vars{"id": a.ID},
	}))
	defer stream.Close()
	stream.Next().OK().Is("accessChanged.restriction", "NONE")
	a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-time.Hour)})
	stream.Next().OK().Is("accessChanged", Vars{"restriction": "READ_ONLY", "permissions": []string{"account:read:tags"}})
}
