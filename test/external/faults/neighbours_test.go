//go:build external

package faults

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

func TestAFailedServiceHoldsUpNothingElse(t *testing.T) {
	t.Parallel()
	for _, service := range []string{"mail", "Stripe", "webhooks"} {
		for fault, state := range map[string]proxyState{"hanging": hanging, "refusing": refusing} {
			t.Run(service+" "+fault, func(t *testing.T) {
				t.Parallel()
				holdsUpNothingElse(t, service, state)
			})
		}
	}
}

func holdsUpNothingElse(t *testing.T, broken string, state proxyState) {
	l, stripe := newLoad(t), stripetest.New(t)
	links := map[string]*proxy{
		"mail":     startProxy(t, l.mailbox.address),
		"Stripe":   startProxy(t, strings.TrimPrefix(stripe.URL, "http://")),
		"webhooks": startProxy(t, l.receiver.Listener.Addr().String()),
	}
	s := Start(t, slices.Concat(stripe.Flags(), l.flags(),
		[]string{"--smtp-url=smtp://" + links["mail"].address, "--stripe-url=http://" + links["Stripe"].address})...)
	stripe.Connect(s)
	// Only the first account's receiver can fail.
	a, other := l.newAccount(s, "http://"+links["webhooks"].address), l.newAccount(s, l.receiver.URL)
	buyer := a.Owner.CreateAccount("Buyer")
	checkOut := func() string {
		query := fmt.Sprintf(`mutation { billingCheckout(input: {accountId: %q, planKey: "professional"}) { url } }`, buyer.ID)
		outcome, _ := post(l.client, s.URL, a.Owner.Token, query)
		return outcome
	}
	invited := []*Client{}
	arrived := map[string]func() bool{
		"mail": func() bool {
			return !slices.ContainsFunc(invited, func(c *Client) bool { return l.mailbox.last(c.Email) == nil })
		},
		"webhooks": func() bool {
			return !slices.ContainsFunc(invited, func(c *Client) bool { return !l.receiver.has(c.ID) })
		},
		"Stripe": func() bool { return checkOut() == succeeded },
	}

	links[broken].set(state)
	started := time.Now()
	var waiting sync.WaitGroup
	if broken == "Stripe" {
		for range 10 { // more than there are database connections
			waiting.Go(func() { checkOut() })
		}
	}
	for range 40 { // more than any queue has workers
		invited = append(invited, a.Invite(""))
	}
	Eventually(t, "the broken service to be called", links[broken].wasCalled)
	buyer.Application("Still writable")
	Equal(t, "a check", a.Owner.Check(buyer.ID, "", "account:read:users"), "OWNER")
	elsewhere := other.Invite("")
	Eventually(t, "another account's webhook", func() bool { return l.receiver.has(elsewhere.ID) })
	for service, done := range arrived {
		if service != broken {
			Eventually(t, service, done)
		}
	}
	// No call to a service gives up sooner than this.
	if took := time.Since(started); took >= 10*time.Second {
		t.Errorf("the rest took %s, so it waited for %s", took, broken)
	}

	links[broken].set(forwarding)
	waiting.Wait()
	Eventually(t, broken+" to catch up", arrived[broken])
}
