package batches

import (
	"fmt"
	"net/http"
	"testing"

	. "tenantry/test/harness"
)

func TestAnArrayRunsInOrderAndEachOperationStandsAlone(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	as := a.Member("account:create:applications")
	results := array(as, []string{
		mutation("", newApplication(a, "app", "Fleet")),
		"{ nonsense",
		mutation("", failing(a, "bad")),
		fmt.Sprintf(`{ application(accountId: %q, id: "ref:app") { name } }`, a.ID),
		fmt.Sprintf(`subscription { accessChanged(accountId: %q) { permissions } }`, a.ID),
		"mutation { signOut }",
		mutation("", newApplication(a, "late", "Late")),
	})
	results[0].OK()
	results[1].Fails("BAD_INPUT")
	results[2].Fails("FORBIDDEN")
	results[3].OK().Is("application.name", "Fleet")
	results[4].Fails("BAD_INPUT")
	results[5].OK()
	results[6].Fails("UNAUTHENTICATED")
	Equal(t, "applications", applications(a), []string{"Default", "Fleet"})
}

func TestRefsOfRolledBackStepsAreForgotten(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	create := newApplication(a, "app", "Fleet")
	read := fmt.Sprintf(`{ application(accountId: %q, id: "ref:app") { name } }`, a.ID)
	results := array(a.Owner, []string{
		mutation("@dryRun", create), read, mutation("@atomic", create, failing(a, "bad")), read, mutation("@atomic", create), read,
	})
	results[1].Fails("BAD_INPUT")
	results[3].Fails("BAD_INPUT")
	results[5].OK().Is("application.name", "Fleet")
	a.Owner.Do(read, nil).Fails("BAD_INPUT")
}

func TestALimitRefusesTheWholeArray(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	var steps []string
	for i := range 501 {
		steps = append(steps, newApplication(a, fmt.Sprint("a", i), fmt.Sprint(i)))
	}
	half := Vars{"query": mutation("", steps...)}
	ParseResult(t, a.Owner.Send(http.MethodPost, "/graphql", JSON([]Vars{half, half})).Body).Fails("TOO_LARGE")
	Equal(t, "applications", applications(a), []string{"Default"})

	for _, body := range []string{"[]", "[null]", "[1]", `[[{"query":"{__typename}"}]]`} {
		ParseResult(t, a.Owner.Send(http.MethodPost, "/graphql", body).Body).Fails("BAD_INPUT")
	}
	full := make([]string, 1000)
	for i := range full {
		full[i] = fmt.Sprintf("{ n%d: __typename }", i)
	}
	for i, result := range array(a.Owner, full) {
		result.OK().Is(fmt.Sprint("n", i), "Query")
	}
}
