package api

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"tenantry/graph"
	. "tenantry/test/harness"
)

// These walks follow one kind of caller through every guarded field.

func (w *world) eachGuard(t *testing.T, visit func(name string, g guardTest)) {
	eachField(func(name string, object *ast.Definition, field *ast.FieldDefinition) {
		if graph.AccessRule(field) != nil {
			t.Run(name, func(t *testing.T) { visit(name, guardTest{w, t, object, field, guardCases[name]}) })
		}
	})
}

// promisedToOperators reports whether release 1's schema opens a field to an operator key.
func promisedToOperators(first *ast.Schema, g guardTest) bool {
	object := first.Types[g.object.Name]
	if object == nil || object.Fields.ForName(g.field.Name) == nil {
		return false
	}
	field := object.Fields.ForName(g.field.Name)
	signedIn := field.Directives.ForName("signedIn")
	return strings.Contains(strings.Join(strings.Fields(field.Description), " "), "an operator key") ||
		(signedIn != nil && signedIn.Arguments.ForName("as").Value.Raw == "ANY")
}

func TestOperatorKeysHaveGainedNothingSinceTheFirstRelease(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(Path(t, "test/release/testdata/1/schema.graphqls"))
	if err != nil {
		t.Fatal(err)
	}
	first, w := gqlparser.MustLoadSchema(&ast.Source{Input: string(text)}), newWorld(t)
	var gained, gainedByChecking []string
	w.eachGuard(t, func(name string, g guardTest) {
		if g.rule == "public" || promisedToOperators(first, g) {
			return
		}
		if g.call(w.server.Operator(), g.arguments(w.home)).Code() != "FORBIDDEN" {
			gained = append(gained, name)
		}
		if g.call(w.checkOnly, g.arguments(w.home)).Code() != "FORBIDDEN" {
			gainedByChecking = append(gainedByChecking, name)
		}
	})
	// applicationsAllowed answers what a check in each application would, and node what the other queries do.
	Equal(t, "what an operator key has gained", gained, []string{"Mutation.usageAdjust", "Query.applicationsAllowed", "Query.node"})
	Equal(t, "what a check-only key has gained", gainedByChecking, []string{"Query.applicationsAllowed"})
}

// The one who is viewed owns both accounts and is on the staff, so nobody could lend a view more.
func TestAViewChangesNothingAndSeesNoOtherAccount(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.server.AddStaff(w.home.Owner.Email)
	view := w.home.ViewAs(w.staffPerson, w.home.Owner)
	w.eachGuard(t, func(name string, g guardTest) {
		switch {
		case name == "Mutation.signOut": // it ends the view
		case g.object == schema.Mutation:
			arguments := g.arguments(w.home)
			events := func() any { return w.home.Get(w.home.Owner.In(g.t), "auditEvents { totalCount }").OK().Data }
			before := events()
			g.call(view, arguments).Fails("FORBIDDEN")
			Equal(g.t, "the audit log", events(), before)
		case g.rule == "staff" || g.rule == "operator" || g.object.Name == "Viewer" || strings.HasSuffix(name, "Export"):
			g.refuses(view, "FORBIDDEN")
		case g.rule != "public":
			w.beneath = map[string]string{"Decision": "reason", "AllowedApplicationConnection": "totalCount"}[g.field.Type.Name()]
			foreign := g.arguments(w.abroad)
			if answer := g.call(view, foreign); w.beneath == "" {
				answer.Fails("NOT_FOUND")
			} else { // a question about oneself is answered, as for an account that is not there
				Equal(g.t, "the answer", answer.Raw, g.call(view, with(foreign, Vars{"accountId": w.stranger.ID})).Raw)
			}
			if !slices.Contains([]string{"emailLookup", "assignableRoles", "seatsLeft"}, g.field.Name) { // these are for those who invite
				g.admits(view)
			}
		}
	})
	own := view.Query(`{ viewer { isStaff selfService canCreateAccount memberships { accountId memberships { accountId } } } }`).OK()
	own.Is("viewer", Vars{"isStaff": false, "selfService": false, "canCreateAccount": false,
		"memberships": []Vars{{"accountId": w.home.ID, "memberships": []Vars{{"accountId": w.home.ID}}}}})
}
