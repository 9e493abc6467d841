package integrations

import (
	"slices"
	"testing"
	"time"

	. "tenantry/test/harness"
)

// everyPage follows a connection of the account two items at a time, and returns the values at a path in its nodes.
func everyPage(a *Account, as *Client, field, arguments, selection, path string) (all []string) {
	as.T.Helper()
	for after := "null"; ; {
		page := a.Get(as, `list: %s(%s first: 2, after: %s) { nodes { %s } pageInfo { hasNextPage endCursor } }`, field, arguments, after, selection).OK()
		if all = append(all, page.Strings("list.nodes."+path)...); page.Get("list.pageInfo.hasNextPage") == false {
			return all
		}
		after = JSON(page.Get("list.pageInfo.endCursor"))
	}
}

func TestWhoCanListsEachHolderWithTheReason(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other := s.NewAccount(), s.NewAccount()
	plant, viewer := a.Application("Plant"), a.RoleNamed("APPLICATION", "Viewer")
	master, local, suspended, elsewhere := a.Member("account:manage:applications"), a.Member(), a.Member(), a.Member()
	a.Add(local, plant, viewer)
	a.Add(suspended, plant, viewer)
	a.Add(elsewhere, a.Default, viewer)
	a.Do(a.Owner, "memberSuspend { status }", Vars{"userId": suspended.ID}).OK()
	key, revoked := newKey(a, a.Owner, Vars{"applicationRoles": roleIn(plant, viewer)}), a.Key("account:manage:applications")
	a.Do(a.Owner, "apiKeyRevoke { id }", Vars{"apiKeyId": revoked.ID}).OK()
	reader, auditor := a.Member(readUsers), a.Member(readUsers, readSettings)

	const inPlant = `whoCan(slug: "app:read:devices", applicationId: %q) { totalCount nodes { userId member { email } apiKey { id } reason role { name } } }`
	a.Get(auditor, inPlant, plant).OK().Is("whoCan.totalCount", 4).
		Is("whoCan.nodes.userId", []any{a.Owner.ID, master.ID, local.ID, nil}).
		Is("whoCan.nodes.reason", []string{"OWNER", "MASTER_KEY", "APPLICATION_ROLE", "APPLICATION_ROLE"}).
		Is("whoCan.nodes.2.member.email", local.Email).Is("whoCan.nodes.2.role.name", "Viewer").Is("whoCan.nodes.3.apiKey.id", key.ID)
	a.Get(reader, inPlant, plant).OK().Is("whoCan.totalCount", 3).Is("whoCan.nodes.apiKey", []any{nil, nil, nil})

	Equal(t, "holders in the default application", everyPage(a, reader, "whoCan", `slug: "app:read:devices"`, "userId", "userId"),
		[]string{a.Owner.ID, master.ID, elsewhere.ID})
	holders := everyPage(a, reader, "whoCan", `slug: "account:read:users"`, "userId", "userId")
	for _, who := range []*Client{a.Owner, master, local, suspended, reader, auditor} {
		reason := who.Check(a.ID, "", readUsers)
		Equal(t, "listed with the reason "+reason, slices.Contains(holders, who.ID), reason == "OWNER" || reason == "ACCOUNT_ROLE")
	}

	a.Get(reader, `whoCan(slug: "app:read:device") { totalCount }`).Fails("BAD_INPUT", "field", "slug")
	a.Get(reader, inPlant, other.Default).Fails("NOT_FOUND")
	a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-time.Hour)})
	a.Get(reader, `whoCan(slug: "app:update:devices") { totalCount }`).OK().Is("whoCan.totalCount", 0)
}
