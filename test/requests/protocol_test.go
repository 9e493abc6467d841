package requests

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestAKeyInAnotherLetterCaseOverrulesNothing(t *testing.T) {
	t.Parallel()
	s := Start(t)
	visitor, person := s.Client(""), s.SignIn(NewEmail())
	const query = `"query": "{ __typename }"`
	post(visitor, `{`+query+`, "Query": "{"}`).OK()

	bearer := JSON("Bearer " + person.Token)
	for payload, want := range map[string]string{
		`"authorization": ` + bearer:                                  "connection_ack",
		`"authorization": ` + bearer + `, "Authorization": ` + bearer: "connection_ack",
		`"Authorization": "Bearer other", "authorization": ` + bearer: "",
	} {
		socket, _ := visitor.Dial()
		Equal(t, payload, socket.Ask(`{"type": "connection_init", "payload": {`+payload+`}}`).Type, want)
	}
}

func TestIntrospectionListsOnlyDirectivesThatWork(t *testing.T) {
	t.Parallel()
	visitor := Start(t).Client("")
	listed := visitor.Query(`{ __schema { directives { name locations } } }`).OK()
	var executable []string
	for i, name := range listed.Strings("__schema.directives.name") {
		if slices.ContainsFunc(listed.Strings(fmt.Sprintf("__schema.directives.%d.locations", i)), func(location string) bool {
			return slices.Contains(strings.Fields("QUERY MUTATION SUBSCRIPTION FIELD FRAGMENT_SPREAD INLINE_FRAGMENT"), location)
		}) {
			executable = append(executable, name)
		}
	}
	Equal(t, "directives", slices.Sorted(slices.Values(executable)), []string{"atomic", "dryRun", "include", "skip"})
	visitor.Query(`{ ... @defer { __typename } }`).Fails("BAD_INPUT")
}
