package engine_test

import (
	"encoding/json"
	"log/slog"
	"strings"
	"testing"

	"tenantry/graph/generated"
	"tenantry/internal/api/engine"
	"tenantry/internal/base/fault"
)

// FuzzPrepare feeds the shape walk and the cost walk. Whatever comes in is accepted or refused with a code, and the
// same way the second time, when the document is known.
func FuzzPrepare(f *testing.F) {
	for _, seed := range [][2]string{
		{`{ viewer { user { id } } }`, `{}`},
		{`query($n: Int = 3) { accounts(first: $n) { nodes { ...A } } } fragment A on Account { members(last: 200) { edges { node { email } } } }`, `{"n": 200}`},
		{`query($q: [CheckInput!]!) { checks(inputs: $q) { allowed } }`, `{"q": {"accountId": "a", "slug": "b"}}`},
		{`query($b: Boolean = true) { ... @skip(if: $b) { __schema { types { fields { name } } } } }`, `{"b": null}`},
		{`mutation($f: Upload!) @atomic @dryRun { memberImport(input: {accountId: "ref:a", file: $f}) { rows { line } } signOut }`, `{"f": [null]}`},
		{`subscription { accessChanged(accountId: 1) { permissions } }`, `null`},
		{`{ ...A } fragment A on Query { ...A ...B }`, `{}`},
	} {
		f.Add(seed[0], seed[1])
	}
	e := engine.New(generated.NewExecutableSchema(generated.Config{}), nil, nil, slog.New(slog.DiscardHandler))
	f.Fuzz(func(t *testing.T, query, variables string) {
		accepted := func() bool {
			params := &engine.Params{Query: query}
			decoder := json.NewDecoder(strings.NewReader(variables))
			decoder.UseNumber()
			_ = decoder.Decode(&params.Variables) // text that is not JSON stands for no variables
			op, errs := e.Prepare(t.Context(), params, &engine.Budget{})
			if (op == nil) == (len(errs) == 0) {
				t.Fatalf("got the operation %v with the errors %v", op, errs)
			}
			for _, err := range errs {
				if code := engine.Code(err); code != fault.BadInput && code != fault.TooLarge {
					t.Fatalf("got %s: %s", code, err.Message)
				}
			}
			return op != nil
		}
		if first, second := accepted(), accepted(); first != second {
			t.Fatalf("accepted: first %v, then %v", first, second)
		}
	})
}
