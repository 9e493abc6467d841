package integrations

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

// trail runs mutations and checks the one event that each leaves.
type trail struct {
	*Account
	reader *Client
	count  float64
}

// expect runs a mutation and checks a field of the event's before and after. A state that is absent has nil there.
func (tr *trail) expect(as *Client, mutation string, input Vars, action, field string, before, after any) (targetID string) {
	as.T.Helper()
	tr.count = tr.Get(tr.reader, `auditEvents { totalCount }`).OK().Get("auditEvents.totalCount").(float64)
	tr.Do(as, mutation, input).OK()
	const event = "auditEvents.nodes.0."
	log := tr.Get(tr.reader, `auditEvents(first: 1) { totalCount nodes { action actorId targetId before after } }`).OK().
		Is("auditEvents.totalCount", tr.count+1).Is(event+"action", action)
	for side, want := range map[string]any{"before": before, "after": after} {
		path := event + side
		for name := range strings.SplitSeq(field, ".") {
			if want != nil || log.Get(path) != nil {
				path += "." + name
			}
		}
		log.Is(path, want)
	}
	if as.ID != "" {
		log.Is(event+"actorId", as.ID)
	}
	return log.String(event + "targetId")
}

func with(input Vars, more Vars) Vars {
	whole := maps.Clone(input)
	maps.Copy(whole, more)
	return whole
}

func TestEveryKindOfMutationLeavesOneEvent(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	a := s.NewAccount()
	admin, leaver := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), a.Member()
	tr, id := &trail{Account: a, reader: a.Key(readSettings)}, " { __typename }"
	a.Get(tr.reader, `auditEvents(last: 1) { nodes { action targetType targetId before after } }`).OK().Is("auditEvents.nodes.0",
		Vars{"action": "account.created", "targetType": "account", "targetId": a.ID, "before": nil, "after": Vars{"name": "Acme"}})
	tr.expect(admin, "accountUpdate"+id, Vars{"name": "Acme Ltd"}, "account.updated", "name", "Acme", "Acme Ltd")

	child := Vars{"subAccountId": tr.expect(admin, "subAccountCreate"+id, Vars{"name": "East"}, "sub_account.created", "name", nil, "East")}
	(&Account{ID: child["subAccountId"].(string)}).Get(admin, `auditEvents { nodes { action after } }`).OK().
		Is("auditEvents.nodes.action", []string{"member.invited", "account.created"}).Is("auditEvents.nodes.0.after.role.name", "Admin")
	tr.expect(admin, "subAccountUpdate"+id, with(child, Vars{"name": "West"}), "sub_account.updated", "name", "East", "West")
	tr.expect(admin, "subAccountDelete", child, "sub_account.deleted", "name", "West", nil)

	role := Vars{"roleId": tr.expect(admin, "roleCreate"+id, Vars{"scope": "ACCOUNT", "name": "Clerk", "permissions": []string{readUsers}},
		"role.created", "permissions", nil, []string{readUsers})}
	tr.expect(admin, "roleUpdate"+id, with(role, Vars{"permissions": []string{createUsers}}), "role.updated", "permissions", []string{readUsers}, []string{createUsers})
	copied := tr.expect(admin, "roleDuplicate"+id, with(role, Vars{"name": "Copy"}), "role.created", "name", nil, "Copy")
	tr.expect(admin, "roleDelete", Vars{"roleId": copied}, "role.deleted", "name", "Copy", nil)

	app := Vars{"applicationId": tr.expect(admin, "applicationCreate"+id, Vars{"name": "Plant"}, "application.created", "name", nil, "Plant")}
	tr.expect(admin, "applicationUpdate"+id, with(app, Vars{"name": "Mill"}), "application.updated", "name", "Plant", "Mill")

	email := NewEmail()
	member := Vars{"userId": tr.expect(admin, "memberInvite"+id, Vars{"email": email, "firstName": "Ada", "lastName": "Ito"}, "member.invited", "email", nil, email)}
	tr.expect(admin, "memberResendInvitation"+id, member, "member.invitation_resent", "email", nil, email)
	tr.expect(admin, "memberUpdate"+id, with(member, role), "member.updated", "role.name", nil, "Clerk")
	tr.expect(admin, "memberSuspend"+id, member, "member.suspended", "suspended", false, true)
	tr.expect(admin, "memberRestore"+id, member, "member.restored", "suspended", true, false)
	tr.expect(admin, "applicationMemberAdd"+id, with(app, Vars{"email": email}), "application_member.added", "role.name", nil, "Operator")
	tr.expect(admin, "applicationMemberUpdate"+id, with(with(app, member), Vars{"roleId": a.RoleNamed("APPLICATION", "Viewer")}),
		"application_member.updated", "role.name", "Operator", "Viewer")
	tr.expect(admin, "applicationMemberRemove", with(app, member), "application_member.removed", "role.name", "Viewer", nil)
	tr.expect(admin, "memberRemove", member, "member.removed", "email", email, nil)
	tr.expect(leaver, "accountLeave", nil, "member.left", "email", leaver.Email, nil)

	device := with(app, Vars{"scope": "APPLICATION", "kind": "DEVICE"})
	device["resourceId"] = tr.expect(admin, "resourceCreate"+id, with(device, Vars{"name": "Pump"}), "resource.created", "name", nil, "Pump")
	tr.expect(admin, "resourceUpdate"+id, with(device, Vars{"name": "Valve"}), "resource.updated", "name", "Pump", "Valve")
	tr.expect(admin, "resourceDelete", device, "resource.deleted", "name", "Valve", nil)
	tr.expect(admin, "applicationSetDefault"+id, app, "application.made_default", "isDefault", false, true)
	tr.expect(admin, "applicationDelete", Vars{"applicationId": a.Default}, "application.deleted", "name", "Default", nil)

	key := tr.expect(admin, "apiKeyCreate"+id, with(role, Vars{"name": "Sync"}), "api_key.created", "role.name", nil, "Clerk")
	tr.expect(admin, "apiKeyRevoke"+id, Vars{"apiKeyId": key}, "api_key.revoked", "role.name", "Clerk", nil)

	url := receive(t, nil).URL
	h := hook{Account: a, id: tr.expect(admin, "webhookCreate"+id, Vars{"url": url}, "webhook.created", "url", nil, url)}
	first := h.awaitNewest("status", "DELIVERED")
	tr.expect(admin, "webhookRedeliver"+id, Vars{"deliveryId": first.Get(newest + "id")}, "webhook.redelivered", "eventId", nil, first.Get(newest+"eventId"))
	tr.expect(admin, "webhookUpdate"+id, Vars{"webhookId": h.id, "enabled": false}, "webhook.updated", "enabled", true, false)
	tr.expect(admin, "webhookDelete", Vars{"webhookId": h.id}, "webhook.deleted", "url", url, nil)

	tr.expect(s.Operator(), "accountPlanSet"+id, Vars{"planKey": "professional"}, "account.plan_set", "planKey", "scale", "professional")
	tr.expect(s.Operator(), "accountOwnerTransfer"+id, Vars{"userId": admin.ID}, "account.owner_transferred", "ownerId", a.Owner.ID, admin.ID)

	// A refusal leaves no event, and nor does a change to what is there already.
	a.Do(admin, "roleCreate"+id, Vars{"scope": "ACCOUNT", "name": "Clerk", "permissions": []string{}}).Fails("CONFLICT")
	a.Do(admin, "accountUpdate"+id, Vars{"name": "Acme Ltd"}).OK()
	a.Get(tr.reader, `auditEvents { totalCount }`).OK().Is("auditEvents.totalCount", tr.count+1)
}

func TestAuditFiltersAndPages(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	s.NewAccount().Application("Another account's")
	key, reader := a.Key("account:create:applications", "account:update:applications"), a.Member(readSettings)
	start := time.Now().Add(time.Hour).Truncate(time.Second)
	var made []string
	for i, as := range []*Client{a.Owner, key, a.Owner, key, key} {
		s.Clock.Set(start.Add(time.Duration(i) * time.Minute))
		made = append(made, as.Mutate("applicationCreate { id }", Vars{"accountId": a.ID, "name": "Plant"}, "X-Request-Id", "trace-9").OK().String("id"))
	}
	a.Do(key, "applicationUpdate { id }", Vars{"applicationId": made[0], "name": "Mill"}).OK()

	at := func(d time.Duration) string { return JSON(start.Add(d).In(time.FixedZone("", 5*3600+1800))) }
	for filter, want := range map[string][]int{
		`action: "application.created"`:                                                  {4, 3, 2, 1, 0},
		`actorId: ` + JSON(key.ID):                                                       {0, 4, 3, 1},
		`targetId: ` + JSON(made[0]):                                                     {0, 0},
		`since: ` + at(3*time.Minute):                                                    {0, 4, 3},
		`since: ` + at(time.Minute) + ` until: ` + at(3*time.Minute):                     {2, 1},
		`since: ` + at(time.Microsecond) + ` until: ` + at(time.Minute+time.Millisecond): {1},
		`action: "application.updated" actorId: ` + JSON(a.Owner.ID):                     {},
	} {
		var targets []string
		for _, i := range want {
			targets = append(targets, made[i])
		}
		if got := everyPage(a, reader, "auditEvents", filter, "targetId", "targetId"); !slices.Equal(got, targets) {
			t.Errorf("%s gave %v, want %v", filter, got, targets)
		}
		a.Get(reader, `auditEvents(%s first: 1) { totalCount }`, filter).OK().Is("auditEvents.totalCount", len(want))
	}
	a.Get(reader, `auditEvents(targetId: %q) { nodes { actorKind actorName requestId } }`, made[1]).OK().
		Is("auditEvents.nodes", []Vars{{"actorKind": "API_KEY", "actorName": "Test key", "requestId": "trace-9"}})
	a.Get(reader, `auditEvents(action: "application.create") { totalCount }`).Fails("BAD_INPUT", "field", "action")
}
