package integrations

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestAuthZENKeysMatchExactly(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, gateway := s.NewAccount(), s.NewOperator(true)
	fill := strings.NewReplacer("MEMBER", JSON(a.MemberWithRole("").ID), "OWNER", JSON(a.Owner.ID),
		"REST", fmt.Sprintf(`"action": {"name": %q}, "resource": {"type": "account", "id": %q}`, readUsers, a.ID)).Replace
	const denied = `"reason":"NOT_GRANTED"`
	for body, want := range map[string]string{
		`{"subject": {"type": "user", "id": MEMBER, "ID": OWNER}, REST}`:                              denied,
		`{"subject": {"type": "user", "id": MEMBER}, "Subject": {"type": "user", "id": OWNER}, REST}`: denied,
		`{"subject": {"type": "user", "id": MEMBER}, "ſubject": {"id": OWNER}, REST}`:                 denied,
		`{"subject": {"type": "user", "id": MEMBER, "Type": 7}, "Context": [], REST}`:                 denied,
		`{"subject": {"type": "user", "Id": OWNER}, REST}`:                                            "subject needs a type and an id",
		`{"subject": {"type": "user", "id": MEMBER, "id": OWNER}, REST}`:                              "same key twice",
		`{"subject": {"type": "user", "id": MEMBER}, "subject": {"id": OWNER}, REST}`:                 "same key twice",
	} {
		for _, ask := range [][2]string{{evaluationPath, body}, {evaluationsPath, body}, {evaluationsPath, `{"evaluations": [` + body + `]}`}} {
			if reply := gateway.Send(http.MethodPost, ask[0], fill(ask[1])); !strings.Contains(reply.Body, want) {
				t.Errorf("%s: got %d %s, want %s", ask, reply.Status, reply.Body, want)
			}
		}
	}
}

func TestAuthZENEchoesTheRequestID(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	body := JSON(question(entity("user", a.Owner.ID), readUsers, entity("account", a.ID)))
	echo := func(as *Client, id string) string {
		return as.Send(http.MethodPost, evaluationPath, body, "X-Request-ID", id).Header.Get("X-Request-ID")
	}
	for _, id := range []string{"unfit-é", "unfit\ttab", "unfit" + strings.Repeat("x", 1019), `req "42"`} {
		Equal(t, "the id", echo(a.Owner, id), id)
		Equal(t, "the id of a refusal", echo(s.Client(""), id), id)
	}
	Equal(t, "a longer one is replaced", len(echo(a.Owner, strings.Repeat("x", 1025))), 16)
	Eventually(t, "the log line", func() bool { return strings.Contains(s.Logs(), `"request_id":"req \"42\""`) })
	Equal(t, "an unfit id is logged", strings.Contains(s.Logs(), "unfit"), false)
}
