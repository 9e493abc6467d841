// Package integrations tests what programs use: API keys, whoCan, the audit log, webhooks, CSV and AuthZEN.
package integrations

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	. "tenantry/test/harness"
)

const (
	allowLoopback  = "--webhook-allow-internal=127.0.0.1/32"
	readSettings   = "account:read:settings"
	updateSettings = "account:update:settings"
	readUsers      = "account:read:users"
	createUsers    = "account:create:users"
	updateUsers    = "account:update:users"
)

// receiver is a webhook receiver on loopback.
type receiver struct {
	URL string

	t   *testing.T
	mu  sync.Mutex
	got []received
}

type received struct {
	header http.Header
	body   []byte
	at     time.Time
}

// receive starts a receiver. answer is told how many requests came before; nil accepts every one.
func receive(t *testing.T, answer func(w http.ResponseWriter, earlier int)) *receiver {
	r := &receiver{t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		earlier := len(r.got)
		r.got = append(r.got, received{request.Header, body, time.Now()})
		r.mu.Unlock()
		if answer != nil {
			answer(w, earlier)
		}
	}))
	t.Cleanup(server.Close)
	r.URL = server.URL
	return r
}

func (r *receiver) all() []received {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.got)
}

func (r *receiver) await(n int) []received {
	r.t.Helper()
	Eventually(r.t, "a delivery", func() bool { return len(r.all()) >= n })
	return r.all()
}

// hook is a webhook under test.
type hook struct {
	*Account
	id, secret string
}

// subscribe creates a webhook for the event application.created.
func subscribe(a *Account, url string) hook {
	a.Owner.T.Helper()
	created := a.Do(a.Owner, "webhookCreate { secret webhook { id } }", Vars{"url": url, "events": []string{"application.created"}}).OK()
	return hook{a, created.String("webhook.id"), created.String("secret")}
}

const newest = "webhook.deliveries.nodes.0."

func (h hook) log() *Result {
	h.Owner.T.Helper()
	return h.Get(h.Owner, `webhook(id: %q) { enabled deliveries { totalCount nodes { id eventId action status attempts responseStatus error lastAttemptAt } } }`, h.id).OK()
}

// awaitNewest waits until a field of the newest delivery has a value, and returns the log.
func (h hook) awaitNewest(field string, want any) (log *Result) {
	h.Owner.T.Helper()
	Eventually(h.Owner.T, "a delivery's "+field+" to be "+JSON(want), func() bool {
		log = h.log()
		return JSON(log.Get(newest+field)) == JSON(want)
	})
	return log
}
