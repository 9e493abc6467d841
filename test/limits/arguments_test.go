package limits

import (
	"encoding/base64"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	. "tenantry/test/harness"
)

// walker writes each call of the schema with one bad value among good ones.
type walker struct {
	schema  *ast.Schema
	account *Account
}

// variant is a value, or a set of arguments, with one bad leaf in it.
type variant struct{ leaf, text string }

func cursor(raw string) string { return JSON(base64.RawURLEncoding.EncodeToString([]byte(raw))) }

func badValues(name, scalar string) []string {
	const nul = `"a\u0000b"`
	id := strings.Repeat("i", 16)
	switch {
	case name == "after" || name == "before":
		return []string{nul, `""`, `"!"`, cursor(":short"), cursor("other:" + id), cursor(":" + id + "\x00"), cursor("email:" + id + "\xff"), cursor("sort_email:" + id + "\x00")}
	case scalar == "ID":
		return []string{nul, `""`, "7", `"ref:nothing"`, `"' OR 1=1 --"`, `"00000000000000000000000000000000"`, `"urn:uuid:00000000-0000-0000-0000-000000000000"`}
	case scalar == "String":
		return []string{nul}
	case scalar == "Time":
		return []string{nul, `"tomorrow"`, "7", `"0000-01-01T00:00:00Z"`}
	case scalar == "Int" || scalar == "Int64":
		return []string{"-1", "99999999999999999999"}
	default:
		return nil
	}
}

func (w walker) good(name string, t *ast.Type) string {
	definition := w.schema.Types[t.Name()]
	switch {
	case definition.Kind == ast.InputObject:
		return "{" + w.required(fieldsOf(definition), "") + "}"
	case definition.Kind == ast.Enum:
		return definition.EnumValues[0].Name
	case name == "applicationId":
		return JSON(w.account.Default)
	case name == "slug":
		return `"app:read:users"`
	default:
		return map[string]string{"ID": JSON(w.account.ID), "String": `"scale"`, "Int": "1", "Int64": "1", "Boolean": "true"}[t.Name()]
	}
}

func fieldsOf(input *ast.Definition) (arguments ast.ArgumentDefinitionList) {
	for _, field := range input.Fields {
		arguments = append(arguments, &ast.ArgumentDefinition{Name: field.Name, Type: field.Type})
	}
	return arguments
}

func (w walker) required(arguments ast.ArgumentDefinitionList, except string) (text string) {
	for _, argument := range arguments {
		if argument.Type.NonNull && argument.Name != except {
			text += argument.Name + ": " + w.good(argument.Name, argument.Type) + " "
		}
	}
	return text
}

func (w walker) variants(arguments ast.ArgumentDefinitionList) (all []variant) {
	for _, argument := range arguments {
		others := w.required(arguments, argument.Name)
		for _, value := range badValues(argument.Name, argument.Type.Name()) {
			all = append(all, variant{argument.Name, others + argument.Name + ": " + value})
		}
		if input := w.schema.Types[argument.Type.Name()]; input.Kind == ast.InputObject {
			for _, inner := range w.variants(fieldsOf(input)) {
				all = append(all, variant{inner.leaf, others + argument.Name + ": {" + inner.text + "}"})
			}
		}
	}
	return all
}

func TestEveryArgumentRefusesBadValues(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile(Path(t, "schema.graphqls"))
	if err != nil {
		t.Fatal(err)
	}
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32")
	a := s.NewAccount()
	w := walker{gqlparser.MustLoadSchema(&ast.Source{Input: string(source)}), a}
	a.Do(a.Owner, "webhookCreate { secret }", Vars{"url": s.URL + "/healthz", "events": []string{"account.deleted"}}).OK()
	staff := s.NewStaff()
	staff.Mutate("platformWebhookCreate { secret }", Vars{"url": s.URL + "/healthz", "events": []string{"account.deleted"}}).OK()
	routes := map[string]string{
		"Query": "{ %s }", "Mutation": "mutation { %s }", "Subscription": "subscription { %s }",
		"Account":         "{ account(id: " + JSON(a.ID) + ") { %s } }",
		"Application":     "{ application(accountId: " + JSON(a.ID) + ") { %s } }",
		"Member":          "{ account(id: " + JSON(a.ID) + ") { members { nodes { %s } } } }",
		"Group":           "{ account(id: " + JSON(a.ID) + ") { group(id: " + JSON(a.Group(nil)) + ") { %s } } }",
		"PlatformWebhook": "{ platformWebhooks { nodes { %s } } }",
		"Webhook":         "{ account(id: " + JSON(a.ID) + ") { webhooks { nodes { %s } } } }",
	}
	sent := 0
	for _, object := range w.schema.Types {
		for _, field := range object.Fields {
			if object.BuiltIn || strings.HasPrefix(field.Name, "__") || field.Name == "memberImport" { // it needs a file, and has one id
				continue
			}
			as, selection := a.Owner, ""
			if field.Directives.ForName("operator") != nil {
				as = s.Operator()
			} else if field.Directives.ForName("staff") != nil {
				as = staff
			}
			if !w.schema.Types[field.Type.Name()].IsLeafType() {
				selection = "{ __typename }"
			}
			for _, v := range w.variants(field.Arguments) {
				if routes[object.Name] == "" {
					t.Fatalf("%s.%s has arguments, and this test knows no way to it", object.Name, field.Name)
				}
				if field.Name == "usageAdjust" && strings.HasSuffix(v.text, "amount: -1}") {
					continue // that gives back
				}
				query := fmt.Sprintf(routes[object.Name], field.Name+"("+v.text+") "+selection)
				result := transports["SSE"](as, hostile{query: query})
				if sent++; result.Code() != "BAD_INPUT" || !slices.Contains([]any{nil, v.leaf, "limits", "limits." + v.leaf, "quotas"}, result.Errors[0].Extensions["field"]) {
					t.Errorf("%s\nwant BAD_INPUT for %s, got %.300s", query, v.leaf, result.Raw)
				}
			}
		}
	}
	if t.Logf("%d bad values", sent); sent < 1000 {
		t.Errorf("the walk found only %d", sent)
	}
}
