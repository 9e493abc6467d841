package integrations

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func TestAWebhookThatOnlyFailsIsTurnedOffAfterFiveDays(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	a := s.NewAccount()
	var working atomic.Bool
	h := subscribe(a, receive(t, func(w http.ResponseWriter, _ int) {
		if !working.Load() {
			w.Header().Set("Retry-After", "3600") // so that each event is tried once
			w.WriteHeader(http.StatusInternalServerError)
		}
	}).URL+"/secret-path")
	after := func(days int, works, staysOn bool) {
		t.Helper()
		s.Clock.Advance(time.Duration(days) * 24 * time.Hour)
		working.Store(works)
		a.Application("An event")
		h.awaitNewest("attempts", 1)
		h.log().Is("webhook.enabled", staysOn)
	}
	after(0, false, true)
	after(4, true, true)
	after(2, false, true)
	after(4, false, true)
	Equal(t, "mails so far", len(s.UnreadMail(a.Owner.Email)), 0)
	after(1, false, false)
	told := s.NextMail(a.Owner.Email, "turned off").Text
	Equal(t, "the cause, and the path", []bool{strings.Contains(told, "answered 500"), strings.Contains(told, "secret-path")}, []bool{true, false})

	a.Do(a.Owner, "webhookUpdate { id }", Vars{"webhookId": h.id, "enabled": true}).OK()
	after(1, false, true)
}
