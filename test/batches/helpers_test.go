// Package batches tests arrays, uploads, @atomic, @dryRun and Idempotency-Key.
package batches

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

// step writes one mutation in an account, such as step(a, "x: roleDelete", "roleId: %q", id). A selection may follow
// the name.
func step(a *Account, field, input string, args ...any) string {
	name, selection, hasSelection := strings.Cut(field, " {")
	if hasSelection {
		selection = "{" + selection
	}
	return fmt.Sprintf("%s(input: {accountId: %q, %s}) %s\n", name, a.ID, fmt.Sprintf(input, args...), selection)
}

func mutation(directives string, steps ...string) string {
	return "mutation " + directives + " {\n" + strings.Join(steps, "") + "}"
}

func newApplication(a *Account, alias, name string) string {
	return step(a, alias+": applicationCreate { id name }", "name: %q, ref: %q", name, alias)
}

func invite(a *Account, alias, email, more string) string {
	return step(a, alias+": memberInvite { userId }", `email: %q, firstName: "A", lastName: "B", ref: %q, %s`, email, alias, more)
}

// failing is a step that is NOT_FOUND.
func failing(a *Account, alias string) string {
	return step(a, alias+": roleDelete", "roleId: %q", a.ID)
}

func applications(a *Account) []string {
	a.Owner.T.Helper()
	return a.Get(a.Owner, "applications { nodes { name } }").OK().Strings("applications.nodes.name")
}

// array sends operations as one array. Further arguments are headers.
func array(c *Client, queries []string, headers ...string) []*Result {
	c.T.Helper()
	var operations []Vars
	for _, query := range queries {
		operations = append(operations, Vars{"query": query})
	}
	body := c.Send(http.MethodPost, "/graphql", JSON(operations), headers...).Body
	var answers []json.RawMessage
	if err := json.Unmarshal([]byte(body), &answers); err != nil || len(answers) != len(queries) {
		c.T.Fatalf("want %d answers, got %.500s", len(queries), body)
	}
	results := make([]*Result, len(answers))
	for i, answer := range answers {
		results[i] = ParseResult(c.T, string(answer))
	}
	return results
}

// counter returns a function that counts the rows of the tables that a change can leave a trace in.
func counter(t *testing.T, s *Server) func() map[string]int {
	db := OpenSQL(t, s.Store)
	return func() map[string]int {
		t.Helper()
		counts := map[string]int{}
		for _, table := range []string{
			"accounts", "users", "memberships", "roles", "applications", "application_memberships", "credentials", "api_keys", "groups", "group_memberships",
			"audit_events", "access_changes", "webhook_deliveries", "river_job WHERE queue <> 'default'",
		} {
			var n int
			if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM "+table).Scan(&n); err != nil {
				t.Fatal(err)
			}
			counts[table] = n
		}
		return counts
	}
}
