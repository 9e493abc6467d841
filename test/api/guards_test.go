package api

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/graph"
	"tenantry/graph/generated"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	. "tenantry/test/harness"
)

var schema = generated.NewExecutableSchema(generated.Config{}).Schema()

// eachField visits the fields of the schema's object types, as Type.field.
func eachField(visit func(name string, object *ast.Definition, field *ast.FieldDefinition)) {
	for _, typeName := range slices.Sorted(maps.Keys(schema.Types)) {
		object := schema.Types[typeName]
		for _, field := range object.Fields {
			if object.Kind == ast.Object && !object.BuiltIn && !strings.HasPrefix(field.Name, "__") {
				visit(typeName+"."+field.Name, object, field)
			}
		}
	}
}

func TestEveryGuardedFieldRefusesAndAdmits(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	unused := maps.Clone(guardCases)
	eachField(func(name string, object *ast.Definition, field *ast.FieldDefinition) {
		rule := graph.AccessRule(field)
		if rule == nil {
			return
		}
		delete(unused, name)
		t.Run(name, func(t *testing.T) {
			c, ok := guardCases[name]
			if !ok {
				t.Fatal("it has no case in guardCases")
			}
			declared := append([]string{rule.Name}, graph.RuleSlugs(rule)...)
			Equal(t, "its rule", strings.Join(declared, " "), c.rule)
			for _, slug := range declared[1:] {
				Equal(t, "its description names "+slug, strings.Contains(field.Description, "`"+slug+"`"), true)
			}
			g := guardTest{w, t, object, field, c}
			g.run(rule)
		})
	})
	Equal(t, "cases without a field", slices.Collect(maps.Keys(unused)), []string(nil))
}

type guardTest struct {
	*world
	t      *testing.T
	object *ast.Definition
	field  *ast.FieldDefinition
	guardCase
}

func (g guardTest) run(rule *ast.Directive) {
	visitor := g.server.Client("")
	switch rule.Name {
	case "public":
		g.admits(visitor)
		return
	case "signedIn":
		if g.object.Name == "Viewer" {
			g.call(visitor, nil).OK().Is("viewer", nil)
		} else {
			g.refuses(visitor, "UNAUTHENTICATED")
		}
		if rule.Arguments.ForName("as").Value.Raw == "ANY" {
			if g.field.Name == "node" { // TestNodeIsGuardedLikeTheOtherPaths has each type's rule
				g.refuses(g.checkOnly, "FORBIDDEN")
			} else {
				g.admits(g.checkOnly)
			}
			g.refuses(g.stranger, "NOT_FOUND") // its case asks about someone else
			return
		}
		for _, key := range []*Client{g.adminKey, g.server.Operator(), g.checkOnly} {
			g.refuses(key, "FORBIDDEN")
		}
		g.admits(g.server.SignIn(NewEmail()))
		return
	}

	g.refuses(visitor, "UNAUTHENTICATED")
	g.refuses(g.checkOnly, "FORBIDDEN")
	g.refuses(g.suspendedAdmin, "FORBIDDEN")
	strongest := g.home.Owner
	switch rule.Name {
	case "operator":
		g.refuses(g.home.Owner, "FORBIDDEN")
		g.refuses(g.adminKey, "FORBIDDEN")
		strongest = g.server.Operator()
		g.admits(strongest)
		g.admits(g.server.NewStaff())
		g.admits(g.staffPerson)
	case "staff":
		for _, weaker := range []*Client{g.home.Owner, g.adminKey, g.server.Operator()} {
			g.refuses(weaker, "FORBIDDEN")
		}
		g.admits(g.staffPerson)
		strongest = g.server.NewStaff()
		g.admits(strongest)
	case "owner":
		g.refuses(g.holding(slugsBut("")...), "FORBIDDEN")
		g.admits(g.home.Owner)
	case "member":
		g.admits(g.holding())
	case "requiresResource":
		g.resourceSlugs(rule.Arguments.ForName("action").Value.Raw)
	default:
		g.slugs(graph.RuleSlugs(rule))
	}
	if rule.Name != "operator" && rule.Name != "staff" {
		for _, key := range []*Client{g.server.Operator(), g.server.NewStaff(), g.staffPerson} {
			if strings.Contains(strings.Join(strings.Fields(g.field.Description), " "), "or an operator key") {
				g.admits(key)
			} else {
				g.refuses(key, "FORBIDDEN")
			}
		}
		g.hidesTheAccount()
	}
	if !g.global {
		g.hidesForeignIDs(strongest)
	}
}

// slugs checks that the strongest role without the slugs is refused, and that each slug alone is enough.
func (g guardTest) slugs(anyOf []string) {
	without := slices.Clone(anyOf)
	if slices.ContainsFunc(anyOf, func(slug string) bool { return strings.HasPrefix(slug, "app:") }) {
		without = append(without, authz.ManageApplications)
	}
	g.call(g.holding(slugsBut("", without...)...), g.arguments(g.home)).Fails("FORBIDDEN", "required", anyOf)
	for _, slug := range anyOf {
		g.admits(g.holding(slug))
	}
}

func (g guardTest) resourceSlugs(action string) {
	base := g.input
	for scope, prefix := range map[string]string{"ACCOUNT": "account:", "APPLICATION": "app:"} {
		g.input = func(f fixtures) Vars { return with(base(f), Vars{"scope": scope}) }
		g.slugs([]string{prefix + action + ":tags"})
	}
}

// hidesTheAccount checks that another account's Owner is told what they would be told of an account that is not there.
func (g guardTest) hidesTheAccount() {
	arguments := g.arguments(g.home)
	existing := g.call(g.stranger, arguments).Fails("NOT_FOUND")
	arguments["accountId"] = uuid.NewString()
	Equal(g.t, "the answer for a missing account", g.call(g.stranger, arguments).Raw, existing.Raw)

	// A sub-account is listed to its parent's Admin, who is no member of it.
	if g.object.Name == "Account" {
		admin := g.holding(slugsBut("")...).In(g.t)
		listed := g.home.Get(admin, `subAccounts(first: 1) { nodes { %s } }`, g.selection(g.arguments(g.home))).Fails("NOT_FOUND")
		listed.Is("subAccounts.nodes.0."+g.field.Name, nil)
	}
}

// hidesForeignIDs swaps each id in turn for one from another account, which the caller also controls.
func (g guardTest) hidesForeignIDs(as *Client) {
	own := g.arguments(g.home)
	for name, foreign := range g.arguments(g.abroad) {
		if id, _ := foreign.(string); name == "accountId" || uuid.Validate(id) != nil {
			continue
		}
		existing := g.call(as, with(own, Vars{name: foreign})).Fails("NOT_FOUND")
		missing := g.call(as, with(own, Vars{name: uuid.NewString()})).Fails("NOT_FOUND")
		Equal(g.t, "the answer for a missing "+name, missing.Errors[0].Message, existing.Errors[0].Message)
	}
}

func (g guardTest) refuses(as *Client, code string) {
	g.t.Helper()
	g.call(as, g.arguments(g.home)).Fails(code)
}

func (g guardTest) admits(as *Client) {
	g.t.Helper()
	if result := g.call(as, g.arguments(g.home)); result.Code() != g.then {
		g.t.Fatalf("want %q once past the guard, got %s", g.then, result.Raw)
	}
}

func with(base, changes Vars) Vars {
	changed := maps.Clone(base)
	maps.Copy(changed, changes)
	return changed
}

func TestEverythingIsDescribed(t *testing.T) {
	t.Parallel()
	described := func(name, description string) {
		if description == "" && !strings.Contains(name, "__") {
			t.Errorf("%s has no description", name)
		}
	}
	for name, definition := range schema.Types {
		described(name, definition.Description)
		for _, value := range definition.EnumValues {
			described(name+"."+value.Name, value.Description)
		}
		for _, field := range definition.Fields {
			described(name+"."+field.Name, field.Description)
			for _, argument := range field.Arguments {
				described(name+"."+field.Name+"."+argument.Name, argument.Description)
			}
		}
	}
}

func TestARootFieldWithoutARuleStopsTheStart(t *testing.T) {
	t.Parallel()
	catalog, _ := catalog.BuiltInPermissions()
	typo := &ast.Directive{Name: "requires", Arguments: ast.ArgumentList{{Name: "slug", Value: &ast.Value{Raw: "account:read:user"}}}}
	query := &ast.Definition{Name: "Query", Fields: ast.FieldList{{Name: "open"}, {Name: "misspelt", Directives: ast.DirectiveList{typo}}}}
	err := graph.CheckRules(&ast.Schema{Query: query, Types: map[string]*ast.Definition{"Query": query}}, catalog)
	if err == nil || !strings.Contains(err.Error(), "Query.open declares no access rule") || !strings.Contains(err.Error(), "Query.misspelt") {
		t.Errorf("got %v", err)
	}
}
