package integrations

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"tenantry/internal/base/store"
	. "tenantry/test/harness"
)

func verify(t *testing.T, secret string, got received) error {
	t.Helper()
	verifier, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		t.Fatal(err)
	}
	return verifier.Verify(got.body, got.header)
}

func TestTheStandardWebhooksLibraryVerifiesADelivery(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	a, other, r := s.NewAccount(), s.NewAccount(), receive(t, nil)
	h, unrelated := subscribe(a, r.URL), subscribe(other, r.URL)

	a.Role("ACCOUNT", readUsers) // not subscribed to
	application := a.Application(`Plant <"Süd">`)
	got := r.await(1)[0]
	if err := verify(t, h.secret, got); err != nil {
		t.Errorf("verify: %v", err)
	}
	if verify(t, unrelated.secret, got) == nil {
		t.Error("another webhook's secret verified the delivery")
	}

	event := a.Get(a.Owner, `auditEvents(first: 1) { nodes { id requestId } }`).OK()
	id := event.String("auditEvents.nodes.0.id")
	ParseResult(t, `{"data":`+string(got.body)+`}`).Is("type", "application.created").Is("data", Vars{
		"id": id, "accountId": a.ID, "actorKind": "USER", "actorId": a.Owner.ID, "actorName": a.Owner.Email,
		"targetType": "application", "targetId": application, "requestId": event.Get("auditEvents.nodes.0.requestId"),
		"before": nil, "after": Vars{"name": `Plant <"Süd">`, "isDefault": false},
	})
	Equal(t, "webhook-id", got.header.Get("webhook-id"), id)
	h.awaitNewest("status", "DELIVERED").Is("webhook.deliveries.totalCount", 1).
		Is(newest+"eventId", id).Is(newest+"attempts", 1).Is(newest+"responseStatus", 200).Is(newest+"error", nil)
	unrelated.log().Is("webhook.deliveries.totalCount", 0)

	if audit := a.Get(a.Owner, `auditEvents { nodes { before after } }`).OK().Raw; strings.Contains(audit+s.Logs(), h.secret) {
		t.Error("the signing secret is in a log")
	}
}

func TestAFailedDeliveryIsRetriedUnderTheSameID(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	failingOnce := func(retryAfter string) *receiver {
		return receive(t, func(w http.ResponseWriter, earlier int) {
			if earlier == 0 {
				w.Header().Set("Retry-After", retryAfter)
				http.Error(w, "private words", http.StatusServiceUnavailable)
			}
		})
	}
	a, r, busy := s.NewAccount(), failingOnce("0"), failingOnce("3600")
	h, postponed := subscribe(a, r.URL), subscribe(a, busy.URL)
	a.Application("Plant")
	log := h.awaitNewest("attempts", 1).Is(newest+"status", "PENDING").Is(newest+"responseStatus", 503)
	if strings.Contains(log.Raw+s.Logs(), "private words") {
		t.Error("the receiver's body is in a log")
	}

	h.awaitNewest("status", "DELIVERED").Is(newest+"attempts", 2).Is(newest+"error", nil)
	got := r.all()
	Equal(t, "the second id", got[1].header.Get("webhook-id"), got[0].header.Get("webhook-id"))
	Equal(t, "the second body", got[1].body, got[0].body)
	if got[1].header.Get("webhook-timestamp") == got[0].header.Get("webhook-timestamp") || verify(t, h.secret, got[1]) != nil {
		t.Error("the retry was not signed afresh")
	}
	postponed.log().Is(newest+"attempts", 1).Is(newest+"status", "PENDING")
}

func TestADeliveryIsGivenUpAfterTenAttemptsAndCanBeSentAgain(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	a := s.NewAccount()
	r := receive(t, func(w http.ResponseWriter, earlier int) {
		if earlier < 2 {
			w.WriteHeader(http.StatusInternalServerError)
		}
	})
	h := subscribe(a, r.URL)
	a.Application("Plant")
	first := h.awaitNewest("attempts", 1).String(newest + "id")
	// The queue runs on the real clock, so three days of retries are written in.
	err := s.DB.InTx(store.InAccounts(t.Context(), uuid.MustParse(a.ID)), s.DB.WebhookDelivery.Update().SetAttempts(9).Exec)
	if err != nil {
		t.Fatal(err)
	}
	h.awaitNewest("status", "FAILED").Is(newest+"attempts", 10)

	other := s.NewAccount()
	other.Do(other.Owner, "webhookRedeliver { id }", Vars{"deliveryId": first}).Fails("NOT_FOUND")
	a.Do(a.Member(updateSettings), "webhookRedeliver { status attempts }", Vars{"deliveryId": first}).OK().Is("status", "PENDING").Is("attempts", 0)
	h.awaitNewest("status", "DELIVERED").Is("webhook.deliveries.nodes.status", []string{"DELIVERED", "FAILED"})
	got := r.all()
	Equal(t, "the id of the redelivery", got[2].header.Get("webhook-id"), got[0].header.Get("webhook-id"))
}

func TestGoneTurnsTheWebhookOff(t *testing.T) {
	t.Parallel()
	a := Start(t, allowLoopback).NewAccount()
	h := subscribe(a, receive(t, func(w http.ResponseWriter, _ int) { w.WriteHeader(http.StatusGone) }).URL)
	a.Application("Plant")
	delivery := h.awaitNewest("status", "FAILED").String(newest + "id")
	h.log().Is("webhook.enabled", false) // a new read, since the last one fetched the webhook before its deliveries
	a.Get(a.Owner, `auditEvents(action: "webhook.updated") { nodes { actorKind after } }`).OK().
		Is("auditEvents.nodes.actorKind", []string{"SYSTEM"}).Is("auditEvents.nodes.0.after.enabled", false)

	a.Owner.Server.NextMail(a.Owner.Email, "turned off")

	a.Application("Second")
	h.log().Is("webhook.deliveries.totalCount", 1)
	a.Do(a.Owner, "webhookRedeliver { id }", Vars{"deliveryId": delivery}).Fails("CONFLICT")

	a.Do(a.Owner, "webhookUpdate { id }", Vars{"webhookId": h.id, "url": receive(t, nil).URL, "enabled": true}).OK()
	a.Do(a.Owner, "webhookRedeliver { id }", Vars{"deliveryId": delivery}).OK()
	h.awaitNewest("status", "DELIVERED")
}

func TestOddAnswersAreNamedAndNeverQuotedOrFollowed(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	a, elsewhere := s.NewAccount(), receive(t, nil)
	redirecting := receive(t, func(w http.ResponseWriter, _ int) {
		w.Header().Set("Location", elsewhere.URL)
		w.WriteHeader(http.StatusTemporaryRedirect)
	})
	babbling := receive(t, func(w http.ResponseWriter, _ int) {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			_, _ = io.WriteString(conn, "private words\r\n\r\n")
			conn.Close()
		}
	})
	selfSigned := httptest.NewTLSServer(http.NotFoundHandler())
	t.Cleanup(selfSigned.Close)
	hooks := map[string]hook{
		"The receiver answered with a redirect, which is not followed.": subscribe(a, redirecting.URL),
		"The receiver gave no valid HTTP answer.":                       subscribe(a, babbling.URL),
		"The receiver's TLS certificate is not trusted.":                subscribe(a, selfSigned.URL),
	}
	a.Application("Plant")
	for problem, h := range hooks {
		h.awaitNewest("error", problem).Is(newest+"status", "PENDING")
	}
	if len(elsewhere.all()) > 0 || strings.Contains(s.Logs(), "private words") {
		t.Error("a redirect was followed, or the receiver is quoted in the log")
	}
}

func TestInternalAddressesAreRefusedUnlessAllowed(t *testing.T) {
	t.Parallel()
	a, r := Start(t).NewAccount(), receive(t, nil)
	a.Do(a.Owner, "webhookCreate { secret }", Vars{"url": r.URL}).Fails("BAD_INPUT", "field", "url")

	h := subscribe(a, strings.Replace(r.URL, "127.0.0.1", "localhost", 1))
	a.Application("Plant")
	if problem := h.awaitNewest("status", "FAILED").String(newest + "error"); !strings.Contains(problem, "internal address") {
		t.Errorf("error = %q", problem)
	}
	Equal(t, "requests received", len(r.all()), 0)
}

func TestASlowReceiverHoldsUpOnlyItsOwnAccount(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	stuck, prompt := s.NewAccount(), s.NewAccount()
	released := make(chan struct{})
	slow, fast := receive(t, func(http.ResponseWriter, int) { <-released }), receive(t, nil)
	release := sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)

	const hooks, events = 20, 14 // more deliveries than there are workers
	for range hooks {
		subscribe(stuck, slow.URL)
	}
	subscribe(prompt, fast.URL)
	for i := range events {
		stuck.Application(fmt.Sprint("Plant ", i))
	}
	slow.await(8)
	prompt.Application("Plant")
	fast.await(1)
	// A ninth may follow only once an earlier one has been given up, which on a slow machine can happen by now.
	if got := slow.all(); len(got) > 8 && got[8].at.Sub(got[0].at) < 10*time.Second {
		t.Errorf("the slow receiver held %d requests at once, want 8", len(got))
	}

	release()
	slow.await(2 * hooks)
}

func TestManagingWebhooks(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	a, r := s.NewAccount(), receive(t, nil)
	manager, reader := a.Member(updateSettings), a.Member(readSettings)
	const fields = "{ url description events enabled }"

	id := a.Do(manager, "webhookCreate { webhook { id events } }", Vars{"url": " " + r.URL + "/in ", "description": "CRM"}).
		OK().Is("webhook.events", []string{}).String("webhook.id")
	r.await(1) // with no events named it gets all, its own creation first
	update := func(field string, input Vars) *Result {
		input["webhookId"] = id
		return a.Do(manager, "webhookUpdate "+field, input)
	}
	update(fields, Vars{"events": []string{"role.deleted", "member.left", "role.deleted"}}).OK().
		Is("", Vars{"url": r.URL + "/in", "description": nil, "events": []string{"member.left", "role.deleted"}, "enabled": true})
	a.Get(reader, `webhook(id: %q) { description }`, id).OK().Is("webhook.description", "CRM") // kept, and not the manager's to read
	update(fields, Vars{"description": nil, "events": nil, "enabled": false}).OK().
		Is("", Vars{"url": r.URL + "/in", "description": nil, "events": []string{}, "enabled": false})
	update(fields, Vars{}).OK().Is("enabled", false)
	update("{ deliveries { totalCount } }", Vars{}).Fails("FORBIDDEN", "required", []string{readSettings})

	for _, url := range []any{nil, "", "example", "ftp://127.0.0.1/", "http://", "http://127.0.0.1:99999/", r.URL + "/a b", "http://me:word@127.0.0.1/"} {
		update(fields, Vars{"url": url}).Fails("BAD_INPUT", "field", "url")
	}
	update(fields, Vars{"url": r.URL + "/" + strings.Repeat("a", 2000)}).Fails("TOO_LARGE")
	update(fields, Vars{"events": []string{"member.created"}}).Fails("BAD_INPUT", "field", "events")
	update(fields, Vars{"enabled": nil}).Fails("BAD_INPUT", "field", "enabled")

	other := s.NewAccount()
	other.Get(other.Owner, `webhook(id: %q) { id }`, id).Fails("NOT_FOUND")
	other.Do(other.Owner, "webhookUpdate { id }", Vars{"webhookId": id}).Fails("NOT_FOUND")
	other.Do(other.Owner, "webhookDelete", Vars{"webhookId": id}).Fails("NOT_FOUND")

	a.Get(reader, `webhooks { nodes { id } }`).OK().Is("webhooks.nodes.id", []string{id})
	a.Do(manager, "webhookDelete", Vars{"webhookId": id}).OK().Is("", id)
	Equal(t, "racing for the last places", Race(24, func(int) *Result {
		return a.Do(manager, "webhookCreate { secret }", Vars{"url": r.URL, "events": []string{"member.left"}})
	}), map[string]int{"": 20, "TOO_LARGE": 4})
	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
}
