package operations

import (
	"database/sql"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	. "tenantry/test/harness"
)

// count counts the rows of a table, which a WHERE clause may follow.
func count(t *testing.T, db *sql.DB, from string) (n int) {
	t.Helper()
	if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM "+from).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}

// addWebhook points a webhook at a receiver that answers with a status, and returns the webhook's secret.
func addWebhook(t *testing.T, a *Account, path string, status int) string {
	t.Helper()
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
	t.Cleanup(receiver.Close)
	return a.Do(a.Owner, "webhookCreate { secret }", Vars{
		"url": receiver.URL + path, "authorization": "Bearer header-secret", "events": []string{"member.invited"},
	}).OK().String("secret")
}

func TestTheSweepTakesWhatHasExpiredAndNothingElse(t *testing.T) {
	t.Parallel()
	s := startLimited(t, "--webhook-allow-internal=127.0.0.1/32")
	db, a := OpenSQL(t, s.Store), s.NewAccount()
	member, key := a.Member("account:read:users"), a.Key("account:read:users")
	addWebhook(t, a, "/", http.StatusOK)
	invitation := s.NextMail(a.Invite("").Email, "invited")
	s.NextMail(a.Invite("").Email, "invited")
	askForLink(s, member.Email).OK()
	s.NextMail(member.Email, "sign-in")
	a.Owner.Do(fmt.Sprintf(`mutation @atomic { accountUpdate(input: {accountId: %q, name: "Once"}) { id } }`, a.ID), nil, "Idempotency-Key", "once").OK()
	// More rate windows than one batch holds.
	s.Client("").Query("mutation { %s }", aliases(300, `signInComplete(input: {email: "p#@example.com", code: "1"}) { token }`))
	Eventually(t, "two deliveries", func() bool { return count(t, db, "webhook_deliveries WHERE status = 'DELIVERED'") == 2 })

	lagging := s.Replica()
	Equal(t, "before", member.On(lagging).Check(a.ID, "", "account:read:users"), "ACCOUNT_ROLE")
	a.Do(a.Owner, "memberSuspend { status }", Vars{"userId": member.ID}).OK()
	events, changes := count(t, db, "audit_events"), count(t, db, "access_changes")

	sweepAfter := func(wait time.Duration, want map[string]int) {
		t.Helper()
		s.Clock.Advance(wait)
		replica := s.Replica("--metrics-listen=127.0.0.1:0") // a server sweeps when it starts
		awaitMetric(t, replica, `tenantry_swept_rows_total{table="webhook_deliveries"}`)
		replica.Stop()
		for table, rows := range want {
			Equal(t, fmt.Sprint(table, " after another ", wait), count(t, db, table), rows)
		}
	}
	// The windows that last a day are those of the 300 addresses, and the tree's for its invitations.
	const sessions = "credentials WHERE kind = 'session'"
	sweepAfter(2*time.Hour, map[string]int{
		"challenges": 2, sessions: 2, "idempotency_records": 1, "rate_windows": 301, "access_changes": changes, "webhook_deliveries": 2,
	})
	s.Accept(invitation)
	events++ // they have joined
	sweepAfter(8*24*time.Hour, map[string]int{
		"challenges": 0, sessions: 3, "idempotency_records": 0, "rate_windows": 0, "access_changes": 0, "webhook_deliveries": 2,
	})
	Equal(t, "on a replica that missed the swept change", member.On(lagging).Check(a.ID, "", "account:read:users"), "SUSPENDED")
	sweepAfter(23*24*time.Hour, map[string]int{sessions: 0, "webhook_deliveries": 0, "audit_events": events})
	a.Get(key, "members { totalCount }").OK().Is("members.totalCount", 4)
	a.SetPlan(Vars{"planKey": "scale"}) // the operator's key has stayed too
}
