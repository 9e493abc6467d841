package api

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/graph"
	. "tenantry/test/harness"
)

// edgeWorld is an account with a sub-account, a second application, and a person who has something in each.
type edgeWorld struct {
	*Account
	child, unrelated *Account
	second           string
	person           *Client
	personRole       string
}

// edgeCases are the fields without a directive that could lead round a guard, each with the case that shows it does not.
var edgeCases = map[string]func(*testing.T, edgeWorld){
	"Account.parent": func(t *testing.T, w edgeWorld) {
		w.child.Get(w.person.In(t), `parent { name }`).OK().Is("parent.name", "Acme")
		w.child.Get(w.child.Member(slugsBut("account:")...).In(t), `isSubAccount parent { name }`).OK().Is("isSubAccount", true).Is("parent", nil)
	},
	"Viewer.memberships": func(t *testing.T, w edgeWorld) {
		const mine = `{ viewer { memberships { account { name } } } }`
		w.person.In(t).Query(mine).OK().Is("viewer.memberships.account.name", []string{"Acme", "Child", "Unrelated"})
		w.Key(slugsBut("account:")...).In(t).Query(mine).OK().Is("viewer.memberships", []any{})
	},
	"Member.account": func(t *testing.T, w edgeWorld) {
		suspended := w.Member(slugsBut("account:")...).In(t)
		w.Do(w.Owner, "memberSuspend { email }", Vars{"userId": suspended.ID}).OK()
		suspended.Query(`{ viewer { memberships { account { name } role { name } } } }`).OK().
			Is("viewer.memberships", []Vars{{"account": nil, "role": nil}})
	},
	"Member.memberships": func(t *testing.T, w edgeWorld) {
		const column = `member(userId: %q) { memberships { account { name } } }`
		w.Get(w.Owner.In(t), column, w.person.ID).OK().Is("member.memberships.account.name", []string{"Acme", "Child"})
		w.Get(w.Member(slugsBut("account:")...).In(t), column, w.person.ID).OK().Is("member.memberships.account.name", []string{"Acme"})
		w.GetIn(w.applicationAdmin(t), w.Default, column, w.person.ID).OK().Is("member.memberships", []any{})
	},
	"Member.role": func(t *testing.T, w edgeWorld) {
		const role = `member(userId: %q) { role { id } }`
		w.Get(w.Member("account:read:users").In(t), role, w.person.ID).OK().Is("member.role.id", w.personRole)
		w.GetIn(w.applicationAdmin(t), w.Default, role, w.person.ID).OK().Is("member.role", nil)
	},
	"Member.applicationRole": func(t *testing.T, w edgeWorld) {
		const role = `member(userId: %q) { applicationRole { name } }`
		w.GetIn(w.applicationAdmin(t), w.Default, role, w.person.ID).OK().Is("member.applicationRole.name", "Viewer")
		w.Get(w.Owner.In(t), role, w.person.ID).OK().Is("member.applicationRole", nil)
	},
	"Member.applicationRoles": func(t *testing.T, w edgeWorld) {
		const roles, names = `member(userId: %q) { applicationRoles { application { name } } }`, "member.applicationRoles.application.name"
		w.Get(w.Member("account:read:users").In(t), roles, w.person.ID).OK().Is(names, []string{"Default", "Second"})
		w.GetIn(w.applicationAdmin(t), w.Default, roles, w.person.ID).OK().Is(names, []string{"Default"})
	},
	"ApplicationRole.application": func(t *testing.T, w edgeWorld) {
		w.Get(w.Member("account:read:users").In(t), `member(userId: %q) { applicationRoles { application { tags { totalCount } } } }`, w.person.ID).
			Fails("FORBIDDEN", "required", []string{"app:read:tags"})
	},
	"Resource.application": func(t *testing.T, w edgeWorld) {
		w.Do(w.Member("account:create:tags").In(t), "resourceCreate { application { tags { totalCount } } }", Vars{"scope": "ACCOUNT", "kind": "TAG", "name": "T"}).
			Fails("FORBIDDEN", "required", []string{"app:read:tags"})
	},
	"Role.permissions": func(t *testing.T, w edgeWorld) {
		const slugs = `member(userId: %q) { role { name permissions } }`
		w.Get(w.Member(slugsBut("account:", "account:read:roles", "account:update:roles")...).In(t), slugs, w.person.ID).
			Fails("FORBIDDEN").Is("member.role.permissions", nil)
		w.Get(w.Member("account:read:users", "account:read:roles").In(t), slugs, w.person.ID).OK()
		w.Get(w.person.In(t), `access { role { permissions } }`).OK().Is("access.role.permissions", []string{"account:read:tags"})
		w.Owner.Server.NewOperator(true).In(t).Query(`{ check(input: {accountId: %q, userId: %q, slug: "account:read:tags"}) { role { permissions } } }`, w.ID, w.person.ID).
			Fails("FORBIDDEN")
	},
	"Role.memberCount": func(t *testing.T, w edgeWorld) {
		w.Get(w.person.In(t), `access { role { memberCount } }`).Fails("FORBIDDEN")
		w.Get(w.Member("account:read:roles").In(t), `role(id: %q) { memberCount }`, w.personRole).OK().Is("role.memberCount", 1)
	},
	"ApiKey.createdBy": func(t *testing.T, w edgeWorld) {
		revoke := func(slugs ...string) *Result {
			return w.Do(w.Member(slugs...).In(t), "apiKeyRevoke { createdBy { email } }", Vars{"apiKeyId": w.Key().ID}).OK()
		}
		revoke(slugsBut("account:", "account:read:settings")...).Is("createdBy", nil)
		revoke("account:update:settings", "account:read:settings").Is("createdBy.email", w.Owner.Email)
	},
	"Webhook.createdBy": func(t *testing.T, w edgeWorld) {
		made := w.Do(w.Owner, "webhookCreate { webhook { id } }", Vars{"url": "http://127.0.0.1:1/", "events": []string{"account.deleted"}}).OK()
		w.Do(w.Member(slugsBut("account:", "account:read:settings")...).In(t), "webhookUpdate { createdBy { email } }",
			Vars{"webhookId": made.String("webhook.id"), "enabled": false}).OK().Is("createdBy", nil)
		w.Get(w.Member("account:read:settings").In(t), `webhooks { nodes { createdBy { email } } }`).OK().
			Is("webhooks.nodes.createdBy.email", []string{w.Owner.Email})
	},
	"ImportRow.changes": func(t *testing.T, w edgeWorld) {
		add := func(as *Client) *Result {
			return w.Do(as.In(t), "membersApply { rows { changes { label } } }", Vars{"changes": []Vars{{"email": NewEmail(), "firstName": "A", "applicationId": w.Default}}}).OK()
		}
		add(w.applicationAdmin(t)).Is("rows.0.changes", []any{})
		add(w.Owner).Is("rows.0.changes.label", []string{"Role in Default"})
	},
	"Decision.group": func(t *testing.T, w edgeWorld) {
		person := w.Member().In(t)
		w.Group(Vars{"name": "Taggers", "roleId": w.Role("ACCOUNT", "account:read:tags")}, person)
		for _, as := range []*Client{person, w.Owner.Server.NewOperator(true).In(t)} {
			for _, field := range []string{"role { id }", "applicationRoles { role { id } }", "memberCount", "members { totalCount }"} {
				as.Query(`{ check(input: {accountId: %q, userId: %q, slug: "account:read:tags"}) { group { name %s } } }`, w.ID, person.ID, field).
					Fails("FORBIDDEN").Is("check.group.name", "Taggers")
			}
		}
		person.Query(`{ viewer { memberships { groups { name } } } }`).Fails("FORBIDDEN")
	},
	"Member.rolesByGroup": func(t *testing.T, w edgeWorld) {
		person, viewer := w.Member(), w.RoleNamed("APPLICATION", "Viewer")
		w.Group(Vars{"name": "Wide", "roleId": w.Role("ACCOUNT"), "applicationRoles": []Vars{
			{"applicationId": w.Default, "roleId": viewer}, {"applicationId": w.second, "roleId": viewer},
		}}, person)
		const roles = `member(userId: %q) { rolesByGroup { application { name } group { name } } }`
		w.Get(w.Member("account:read:users").In(t), roles, person.ID).OK().Is("member.rolesByGroup.group.name", []string{"Wide", "Wide", "Wide"})
		w.GetIn(w.applicationAdmin(t), w.Default, roles, person.ID).OK().Is("member.rolesByGroup", []Vars{{"application": Vars{"name": "Default"}, "group": nil}})
	},
	"Holder.apiKey": func(t *testing.T, w edgeWorld) {
		w.Key("account:delete:tags")
		const holders = `whoCan(slug: "account:delete:tags", last: 1) { nodes { apiKey { name } } }`
		w.Get(w.Member("account:read:users").In(t), holders).OK().Is("whoCan.nodes.0.apiKey", nil)
		w.Get(w.Member("account:read:users", "account:read:settings").In(t), holders).OK().Is("whoCan.nodes.0.apiKey.name", "Test key")
	},
}

// partsOfTheirParent are the other unguarded fields that return an object: whoever may see the parent may see them.
// A Role among them shows its name, and guards the rest itself.
const partsOfTheirParent = `Viewer.user Session.user Access.role Decision.role ApplicationRole.role Holder.member Holder.role
	ApiKey.role ApiKey.applicationRoles CreatedApiKey.apiKey CreatedWebhook.webhook CreatedPlatformWebhook.webhook ImportReport.rows
	Brand.words Words.application Plan.quotas Plan.allowances Plan.limits Plan.prices PlanOffer.plan PlanOffer.prices
	Billing.plan Billing.limits Billing.usage Billing.pricing
	Access.rolesByGroup RoleByGroup.role RoleByGroup.application RoleByGroup.group Holder.group
	AuditEvent.changes Viewer.viewAs Deal.quotas AccountImportReport.account AccountImportReport.overLimits`

func (w edgeWorld) applicationAdmin(t *testing.T) *Client {
	return w.ApplicationMember(w.Default, slugsBut("app:")...).In(t)
}

func TestNoEdgeLeadsRoundAGuard(t *testing.T) {
	t.Parallel()
	eachField(func(name string, object *ast.Definition, field *ast.FieldDefinition) {
		isPaging := strings.HasSuffix(object.Name, "Connection") || strings.HasSuffix(object.Name, "Edge")
		isEdge := schema.Types[field.Type.Name()].Kind == ast.Object && graph.AccessRule(field) == nil && !isPaging
		if isEdge && edgeCases[name] == nil && !slices.Contains(strings.Fields(partsOfTheirParent), name) {
			t.Errorf("%s has neither an access rule nor a case in edgeCases", name)
		}
	})

	a := Start(t, "--webhook-allow-internal=127.0.0.1/32").NewAccount()
	w := edgeWorld{Account: a, child: a.SubAccount("Child"), unrelated: a.Owner.CreateAccount("Unrelated"), second: a.Application("Second")}
	w.unrelated.SetPlan(Vars{"planKey": "scale"})
	w.personRole = a.Role("ACCOUNT", "account:read:tags")
	w.person = a.MemberWithRole(w.personRole)
	for _, app := range []string{a.Default, w.second} {
		a.Add(w.person, app, a.RoleNamed("APPLICATION", "Viewer"))
	}
	for _, other := range []*Account{w.child, w.unrelated} {
		other.Do(a.Owner, "memberInvite { email }", Vars{"email": w.person.Email}).OK()
	}
	for _, name := range slices.Sorted(maps.Keys(edgeCases)) {
		t.Run(name, func(t *testing.T) { edgeCases[name](t, w) })
	}
}
