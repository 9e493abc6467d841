package billing

import (
	"testing"

	. "tenantry/test/harness"
)

func TestADealClosesOnlyTheCheckoutsFromBeforeIt(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	a := newTrial(s)
	statuses := func() (all []string) {
		drain(s)
		for _, session := range stripe.Sessions() {
			all = append(all, session.Status)
		}
		return all
	}
	checkout(a, nil)
	a.SetPlan(Vars{"planKey": "scale", "endsAt": epoch.Add(-30 * day)})
	Equal(t, "after a block", statuses(), []string{"expired"})

	a.SetPlan(Vars{"planKey": "starter", "endsAt": epoch.Add(30 * day)})
	checkout(a, nil)
	Equal(t, "one opened after a deal", statuses(), []string{"expired", "open"})
}

func TestAChangeOfPlanNeitherLapsesAnAccountNorUndoesALapse(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	choose := func(a *Account) *Result {
		return a.Do(a.Owner, "billingChangePlan { badge }", Vars{"planKey": "professional"})
	}

	lapsed, _ := subscriber(s, stripe)
	lapsed.SetPlan(Vars{"planKey": "professional", "endsAt": epoch.Add(-day)})
	choose(lapsed).Fails("CONFLICT", "field", "planKey")
	screen(lapsed, "status").Is("billing.status", "GRACE_PERIOD")

	overdue, id := subscriber(s, stripe)
	stripe.EndPeriod(id, false)
	overdue.SetPlan(Vars{"planKey": "scale"})
	choose(overdue).Fails("CONFLICT")
	stripe.Settle(id)
	choose(overdue).OK()
	screen(overdue, "status plan { key }").Is("billing", Vars{"status": "ACTIVE", "plan": Vars{"key": "professional"}})
}

func TestAForgivenInvoiceDoesNotDateALaterLapse(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	for _, cancels := range []bool{false, true} {
		a, id := subscriber(s, stripe)
		stripe.EndPeriod(id, false)
		stripe.Forgive(id)
		periodEnd := stripe.Subscription(id).PeriodEnd()
		if cancels {
			stripe.CancelInPortal(id)
		}
		stripe.EndPeriod(id, false)
		drain(s)
		screen(a, "endsAt").Is("billing.endsAt", periodEnd)
	}
}

func TestThePortalChangesTheCardThatIsCharged(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	a, id := subscriber(s, stripe)
	card := stripe.Subscription(id).Card
	for range 2 {
		a.Do(a.Owner, "billingPortal { url }", nil).OK()
		Equal(t, "the customer's card and the subscription's", []string{stripe.Customers()[0].Card, stripe.Subscription(id).Card}, []string{card, ""})
	}
	Equal(t, "Checkout gave one", card != "", true)
}
