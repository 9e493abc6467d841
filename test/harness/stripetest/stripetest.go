// Package stripetest is a stateful stand-in for the part of Stripe that Tenantry uses: the API, the hosted pages
// and signed events. It keeps time by the server's clock.
package stripetest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v85/webhook"

	"tenantry/test/harness"
)

// What the server is configured with. Price is the Professional plan's.
const (
	Key    = "sk_test_standin"
	Secret = "whsec_standin"
	Price  = "price_professional"
)

// Stripe is a running stand-in.
type Stripe struct {
	URL string

	t      testing.TB
	mu     sync.Mutex
	server *harness.Server
	lastID int

	customers     []*Customer
	sessions      []*Session
	subscriptions []*Subscription
	invoices      []*invoice
	replies       map[string]reply // by idempotency key
	requests      []Request
	events        []Event
	holding       bool
	failing       string
}

// Customer is a customer at Stripe.
type Customer struct {
	ID    string `json:"id"`
	Email string `json:"email"`
	// Card is the default payment method.
	Card string `json:"-"`
}

// Session is a Checkout Session.
type Session struct {
	ID         string            `json:"id"`
	Customer   string            `json:"customer"`
	Status     string            `json:"status"`
	URL        string            `json:"url"`
	SuccessURL string            `json:"success_url"`
	CancelURL  string            `json:"cancel_url"`
	Metadata   map[string]string `json:"metadata"`

	price                string
	subscriptionMetadata map[string]string
}

// Subscription is a subscription with one item.
type Subscription struct {
	ID                string            `json:"id"`
	Customer          string            `json:"customer"`
	Status            string            `json:"status"`
	Created           int64             `json:"created"`
	CancelAt          int64             `json:"cancel_at,omitempty"`
	CancelAtPeriodEnd bool              `json:"cancel_at_period_end"`
	Card              string            `json:"default_payment_method,omitempty"`
	EndedAt           int64             `json:"ended_at,omitempty"`
	Metadata          map[string]string `json:"metadata"`
	Items             struct {
		Data [1]Item `json:"data"`
	} `json:"items"`
}

// Item is what a subscription buys, and for which period.
type Item struct {
	ID    string `json:"id"`
	Price struct {
		ID string `json:"id"`
	} `json:"price"`
	PeriodStart int64 `json:"current_period_start"`
	PeriodEnd   int64 `json:"current_period_end"`
}

// PeriodEnd returns when the present period ends.
func (s Subscription) PeriodEnd() time.Time { return time.Unix(s.Items.Data[0].PeriodEnd, 0).UTC() }

type invoice struct {
	ID       string `json:"id"`
	Customer string `json:"customer"`
	Status   string `json:"status"`
	Created  int64  `json:"created"`

	subscription string
}

// Start runs a stand-in, and a server that is set up to use it and has these flags too.
func Start(t testing.TB, flags ...string) (*harness.Server, *Stripe) {
	t.Helper()
	stripe := New(t)
	server := harness.Start(t, append(stripe.Flags(), flags...)...)
	stripe.Connect(server)
	return server, stripe
}

// New runs a stand-in until the test ends. Start a server with its Flags, then Connect the two.
func New(t testing.TB) *Stripe {
	s := &Stripe{t: t, replies: map[string]reply{}}
	listener := httptest.NewServer(s.routes())
	t.Cleanup(listener.Close)
	s.URL = listener.URL
	return s
}

// Flags returns the flags that point a server at the stand-in.
func (s *Stripe) Flags() []string {
	return []string{
		"--stripe-url=" + s.URL, "--stripe-secret-key=" + Key, "--stripe-webhook-secrets=" + Secret, "--stripe-prices=professional=" + Price,
	}
}

// Connect names the server that gets the events, and whose clock counts.
func (s *Stripe) Connect(server *harness.Server) { s.change(func() { s.server = server }) }

func (s *Stripe) now() int64 { return s.server.Clock.Now().Unix() }

func (s *Stripe) newID(prefix string) string {
	s.lastID++
	return fmt.Sprintf("%s_%04d", prefix, s.lastID)
}

// change runs fn under the lock, then delivers the events that it caused unless they are being held.
func (s *Stripe) change(fn func()) {
	for _, event := range s.locked(fn) {
		s.Deliver(event)
	}
}

func (s *Stripe) locked(fn func()) (due []Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fn()
	if !s.holding {
		due, s.events = s.events, nil
	}
	return due
}

// Event is an event's body, which never changes once it is made.
type Event string

// APIVersion is the version in each event.
const APIVersion = "2026-05-27.dahlia"

func emit[T any](s *Stripe, kind string, object T) {
	s.events = append(s.events, Event(harness.JSON(harness.Vars{
		"id": s.newID("evt"), "object": "event", "api_version": APIVersion, "type": kind, "data": harness.Vars{"object": object},
	})))
}

// Hold keeps events back from now on, for Held.
func (s *Stripe) Hold() { s.change(func() { s.holding = true }) }

// Held returns the events that were kept back since the last call, oldest first.
func (s *Stripe) Held() (events []Event) {
	s.change(func() { events, s.events = s.events, nil })
	return events
}

// Sign returns a Stripe-Signature header.
func Sign(event Event, secret string, at time.Time) string {
	return webhook.GenerateTestSignedPayload(&webhook.UnsignedPayload{Payload: []byte(event), Secret: secret, Timestamp: at}).Header
}

// Deliver sends a signed event and returns the answer's status, or 0 if there was none.
func (s *Stripe) Deliver(event Event) int {
	r, err := http.NewRequestWithContext(s.t.Context(), http.MethodPost, s.server.URL+"/webhooks/stripe", strings.NewReader(string(event)))
	if err != nil {
		return 0
	}
	r.Header.Set("Stripe-Signature", Sign(event, Secret, time.Now()))
	r.Close = true // an idle connection would hold up the server's shutdown
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	return response.StatusCode
}

// Fail makes API requests whose path starts with this fail with status 500; "" ends that.
func (s *Stripe) Fail(path string) { s.change(func() { s.failing = path }) }

// Customers returns every customer.
func (s *Stripe) Customers() []Customer { return copyOf(s, &s.customers) }

// Sessions returns every Checkout Session, oldest first.
func (s *Stripe) Sessions() []Session { return copyOf(s, &s.sessions) }

// Subscription returns a subscription as it is now.
func (s *Stripe) Subscription(id string) (found Subscription) {
	s.on(id, func(sub *Subscription) { found = *sub })
	return found
}

// Requests returns the API requests so far.
func (s *Stripe) Requests() (requests []Request) {
	s.change(func() { requests = slices.Clone(s.requests) })
	return requests
}

func copyOf[T any](s *Stripe, items *[]*T) (copies []T) {
	s.change(func() {
		for _, item := range *items {
			copies = append(copies, *item)
		}
	})
	return copies
}

func where[T any](items []*T, matches func(*T) bool) []*T {
	return slices.DeleteFunc(append([]*T{}, items...), func(item *T) bool { return !matches(item) })
}

func first[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}
