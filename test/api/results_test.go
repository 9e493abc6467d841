package api

import (
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/graph"
	. "tenantry/test/harness"
)

// ownDoing lists the optional fields whose value is the mutation's own effect.
var ownDoing = []string{"apiKeyRevoke.revokedAt", "roleCreate.memberCount", "roleDuplicate.memberCount"}

// optionalScalars lists a type's unguarded scalar fields that may be null.
func optionalScalars(typeName string) (names []string) {
	for _, field := range schema.Types[typeName].Fields {
		if !field.Type.NonNull && schema.Types[field.Type.Name()].IsLeafType() && graph.AccessRule(field) == nil {
			names = append(names, field.Name)
		}
	}
	return names
}

// queryable returns all that a caller's queries show of the optional fields of the account's objects.
func (w *world) queryable(as *Client) string {
	of := func(typeName string) string { return "{ " + strings.Join(optionalScalars(typeName), " ") + " }" }
	page := func(field, typeName string) string { return field + "(first: 200) { nodes " + of(typeName) + " } " }
	inBoth := page("members", "Member") + page("tags", "Resource") + "assignableRoles " + of("Role")
	return w.home.Get(as, "... %s %s", of("Account"), inBoth+page("roles", "Role")+page("apiKeys", "ApiKey")+page("webhooks", "Webhook")).Raw +
		w.home.GetIn(as, w.home.Default, "%s", inBoth).Raw
}

func TestAMutationsResultShowsOnlyWhatItsCallerCouldQueryOrSent(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	eachField(func(name string, object *ast.Definition, field *ast.FieldDefinition) {
		fields := optionalScalars(field.Type.Name())
		if object != schema.Mutation || len(fields) == 0 || guardCases[name].then != "" {
			return // test/billing has the mutations that need Stripe
		}
		rule := graph.AccessRule(field)
		slugs := graph.RuleSlugs(rule)
		if rule.Name == "requiresResource" {
			slugs = []string{"app:" + rule.Arguments.ForName("action").Value.Raw + ":tags"}
		}
		for _, slug := range slugs {
			t.Run(field.Name+" with "+slug, func(t *testing.T) {
				g, weakest := guardTest{w, t, object, field, guardCases[name]}, w.holding(slug).In(t)
				sent := g.arguments(w.home)
				w.beneath = strings.Join(fields, " ")
				result, known := g.call(weakest, sent).OK(), w.queryable(weakest)
				for _, each := range fields {
					value := result.Get(field.Name + "." + each)
					shown := JSON(value)
					if value != nil && shown != "[]" && shown != JSON(sent[each]) && !strings.Contains(known, JSON(each)+":"+shown) &&
						!slices.Contains(ownDoing, field.Name+"."+each) {
						t.Errorf("it shows %s = %s", each, shown)
					}
				}
			})
		}
	})
}

func TestAResultIsWholeForWhoeverCouldQueryIt(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT")
	person := a.Invite(role)
	const suspend = "memberSuspend { lastName role { id } }"
	updater, in := a.Member("account:update:users"), Vars{"userId": person.ID}
	a.Do(updater, suspend, in).OK().Is("", Vars{"lastName": nil, "role": nil})
	a.Do(updater, "memberUpdate { firstName lastName role { id } }", with(in, Vars{"firstName": "Sent", "roleId": role})).OK().
		Is("", Vars{"firstName": "Sent", "lastName": nil, "role": Vars{"id": role}})
	whole := Vars{"lastName": "Person", "role": Vars{"id": role}}
	a.Do(a.Member("account:update:users", "account:read:users"), suspend, in).OK().Is("", whole)
	a.Add(person, a.Default, a.Role("APPLICATION")) // whose member list the updater may read
	a.Do(updater, suspend, in).OK().Is("", whole)

	known := a.Owner.Server.SignIn(NewEmail())
	known.Mutate("viewerUpdate { id }", Vars{"firstName": "Own"}).OK()
	a.Do(a.Member("account:create:users"), "memberInvite { firstName }", Vars{"email": known.Email}).OK().Is("firstName", nil)

	duplicate := func(slugs ...string) *Result {
		return a.Do(a.Member(slugs...), "roleDuplicate { description permissions }", Vars{"roleId": a.RoleNamed("APPLICATION", "Viewer")}).OK()
	}
	duplicate("account:create:roles").Is("", Vars{"description": nil, "permissions": nil})
	duplicate("account:create:roles", "account:read:roles").Is("permissions.0", "app:read:dashboards")

	tag := Vars{"scope": "ACCOUNT", "kind": "TAG", "name": "Tag"}
	tag["resourceId"] = a.Do(a.Owner, "resourceCreate { id }", with(tag, Vars{"externalId": "x"})).OK().String("id")
	const rename = "resourceUpdate { externalId application { id } }"
	a.Do(a.Member("account:update:tags"), rename, tag).OK().Is("", Vars{"externalId": nil, "application": nil})
	a.Do(a.Member("account:update:tags", "account:read:tags"), rename, tag).OK().Is("", Vars{"externalId": "x", "application": Vars{"id": a.Default}})
}
