// Package requests tests how a request's JSON, its variables and its persisted query are read.
package requests

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

const notFound = "PERSISTED_QUERY_NOT_FOUND"

func hashOf(query string) Vars {
	return Vars{"persistedQuery": Vars{"version": 1, "sha256Hash": fmt.Sprintf("%x", sha256.Sum256([]byte(query)))}}
}

func post(c *Client, body string, headers ...string) *Result {
	c.T.Helper()
	return ParseResult(c.T, c.Send(http.MethodPost, "/graphql", body, headers...).Body)
}

func byHash(query string) string   { return JSON(Vars{"extensions": hashOf(query)}) }
func withText(query string) string { return JSON(Vars{"query": query, "extensions": hashOf(query)}) }

func getByHash(c *Client, query string) Reply {
	return c.Send(http.MethodGet, "/graphql?extensions="+url.QueryEscape(JSON(hashOf(query))), "")
}

func TestAQueryIsKnownByItsHashOnceSentAndRunsAsEachCaller(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	reader, other := a.Member("account:read:users"), a.Member()
	query := fmt.Sprintf(`{ account(id: %q) { members { totalCount } } }`, a.ID)

	Equal(t, "the message", post(reader, byHash(query)).Fails(notFound).Errors[0].Message, "PersistedQueryNotFound")
	post(reader, withText(query)).OK().Is("account.members.totalCount", 3)
	post(reader, byHash(query)).OK().Is("account.members.totalCount", 3)
	ParseResult(t, getByHash(reader, query).Body).OK().Is("account.members.totalCount", 3)
	reader.Socket().Start("1", byHash(query)).Next().OK().Is("account.members.totalCount", 3)

	post(other, byHash(query)).Fails("FORBIDDEN")
	post(reader.On(s.Replica()), byHash(query)).Fails(notFound)
	a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": reader.ID}).OK()
	post(reader, byHash(query)).Fails("FORBIDDEN")
}

func TestNobodyCanPutAnotherTextUnderAHash(t *testing.T) {
	t.Parallel()
	visitor := Start(t).Client("")
	const query = `{ __typename }`
	post(visitor, JSON(Vars{"query": `{ other: __typename }`, "extensions": hashOf(query)})).Fails("BAD_INPUT", "field", "extensions")
	post(visitor, byHash(query)).Fails(notFound)

	for _, extension := range []string{`1`, `{}`, `{"version": 1, "sha256Hash": "ab"}`, `{"version": 2, "sha256Hash": "` + strings.Repeat("a", 64) + `"}`} {
		post(visitor, `{"extensions": {"persistedQuery": `+extension+`}}`).Fails("BAD_INPUT", "field", "extensions")
	}
}

func TestAVeryLongTextRunsButIsNotKept(t *testing.T) {
	t.Parallel()
	visitor := Start(t).Client("")
	query := `{ __typename }` + strings.Repeat(" ", 32<<10)
	post(visitor, withText(query)).OK()
	post(visitor, byHash(query)).Fails(notFound)
}

func TestAPersistedMutationNeedsPostAndIsReplayedInEitherForm(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	creator := a.Member("account:create:applications")
	mutation := fmt.Sprintf(`mutation { applicationCreate(input: {accountId: %q, name: "Fleet"}) { id } }`, a.ID)
	key := []string{"Idempotency-Key", "one"}

	post(creator, byHash(mutation), key...).Fails(notFound)
	id := post(creator, withText(mutation), key...).OK().String("applicationCreate.id")
	post(creator, byHash(mutation), key...).OK().Is("applicationCreate.id", id)
	Equal(t, "the status of a GET", getByHash(creator, mutation).Status, http.StatusMethodNotAllowed)
	a.Get(a.Owner, `applications { totalCount }`).OK().Is("applications.totalCount", 2)

	another := strings.Replace(mutation, "Fleet", "Vans", 1)
	post(creator, withText(another)).OK()
	if answer := post(creator, byHash(another), key...); answer.Code() == "" {
		t.Errorf("another hash under the same key was answered with %s", answer.Raw)
	}
}
