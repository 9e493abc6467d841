package operations

import (
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func TestUsageEventsAreSweptAndTheAuditLogOnlyOnRequest(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, db := s.NewAccount(), OpenSQL(t, s.Store)
	use := func(id string) {
		a.Do(s.Operator(), "usageRecord { used }", Vars{"meter": "TOKENS", "amount": 1, "eventId": id}).OK()
	}
	count := func(table string) (n int) {
		if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM "+table).Scan(&n); err != nil {
			t.Fatal(err)
		}
		return n
	}
	use("old")
	s.Clock.Advance(48 * time.Hour)
	use("newer")
	events := count("audit_events")

	s.Clock.Advance(399 * 24 * time.Hour)
	byDefault := s.Replica()
	Eventually(t, "the old usage event to go", func() bool { return count("usage_events") == 1 })
	byDefault.Stop()
	Equal(t, "audit events by default", count("audit_events"), events)

	s.Replica("--audit-retention=400d")
	Eventually(t, "the old audit events to go", func() bool { return count("audit_events") == 1 })
	for _, bad := range []string{"400", "-1h", "-3d", "soon"} {
		if err := TryStart(t, s.Store, "--audit-retention="+bad).Error(); !strings.Contains(err, "400d") {
			t.Errorf("%s: got %q", bad, err)
		}
	}
}
