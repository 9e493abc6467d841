package integrations

import (
	"encoding/csv"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestTheLogIsSentences(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	a.Owner.Mutate("viewerUpdate { id }", Vars{"firstName": "Maria"}).OK()
	reader, logOnly := a.Member("account:read:settings", "account:read:users"), a.Member("account:read:settings")
	last := func(as *Client) *Result {
		return a.Get(as, `auditEvents(first: 1) { nodes { summary changes { label before after } } }`).OK()
	}
	says := func(field string, input Vars, summary string, changes ...Vars) *Result {
		t.Helper()
		result := a.Do(a.Owner, field, input).OK()
		if event := last(reader).Is("auditEvents.nodes.0.summary", summary); changes != nil {
			event.Is("auditEvents.nodes.0.changes", changes)
		}
		return result
	}
	tom := says("memberInvite { userId }", Vars{"email": "tom@example.com", "firstName": "Tom"}, "Maria invited Tom.").String("userId")
	says("memberUpdate { id }", Vars{"userId": tom, "roleId": a.RoleNamed("ACCOUNT", "Admin")}, "Maria made Tom an Admin.", Vars{"label": "Role", "before": nil, "after": "Admin"})
	last(logOnly).Is("auditEvents.nodes.0.summary", a.Owner.Email+" made Tom an Admin.")
	says("memberUpdate { id }", Vars{"userId": tom, "roleId": nil}, "Maria took the role “Admin” from Tom.")
	says("applicationMemberAdd { id }", Vars{"email": "tom@example.com", "applicationId": a.Default}, "Maria added Tom to “Default” as an Operator.")
	role := says("roleCreate { id }", Vars{"scope": "APPLICATION", "name": "{actor} & Co", "permissions": []string{"app:read:alerts", "app:read:widgets"}},
		"Maria created the role “{actor} & Co”.").String("id")
	says("roleUpdate { id }", Vars{"roleId": role, "permissions": []string{"app:read:alerts", "app:delete:alerts"}},
		"Maria changed the permissions of the role “{actor} & Co”.", Vars{"label": "Permissions", "before": "View widgets", "after": "Remove alerts"})
	says("memberRemove", Vars{"userId": tom}, "Maria deleted Tom from the account.")

	for search, want := range map[string]int{"maria TOM admin": 2, "& co": 2, "deleted tom": 1, "100%": 0, "_x_": 0} {
		a.Get(reader, `auditEvents(search: %q) { totalCount }`, search).OK().Is("auditEvents.totalCount", want)
	}
	a.Get(logOnly, `auditEvents(search: "maria") { totalCount }`).OK().Is("auditEvents.totalCount", 0)
	s.NewStaff().Mutate("userErase", Vars{"userId": tom, "confirmEmail": "tom@example.com"}).OK()
	last(reader).Is("auditEvents.nodes.0.summary", "Maria deleted an erased user from the account.")
}

func TestEveryEventOfTheDemoHasAWholeSentence(t *testing.T) {
	t.Parallel()
	s := StartDemo(t)
	staff := s.Client(s.Demo.Persona("staff").Token)
	for _, summary := range staff.Query(`{ events(first: 200) { nodes { summary } } }`).OK().Strings("events.nodes.summary") {
		if strings.Contains(summary, "“”") || strings.Contains(summary, "  ") || strings.Contains(summary, "made a change") || strings.Contains(summary, "erased") {
			t.Errorf("a gap in %q", summary)
		}
	}
}

func TestTheLogIsExportedAsText(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	reader := a.Member("account:read:settings", "account:read:users")
	a.Owner.Mutate("viewerUpdate { id }", Vars{"firstName": "=cmd()"}).OK()
	var changes []Vars
	for range 600 {
		changes = append(changes, Vars{"email": NewEmail(), "firstName": "A;=B"})
	}
	a.Do(a.Owner, "membersApply { invited }", Vars{"changes": changes}).OK()
	rows, err := csv.NewReader(strings.NewReader(a.Get(reader, `auditExport(action: "member.invited")`).OK().String("auditExport"))).ReadAll()
	Equal(t, "reading it", []any{err, len(rows)}, []any{nil, 602})
	Equal(t, "the newest", rows[1][1], "'=cmd() invited A;'=B.")
}
