package billing

import (
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

func attach(a *Account, staff *Client, customer any) *Result {
	return a.Do(staff, "accountStripeCustomerSet { stripeCustomerId billing { badge status endsAt } }", Vars{"stripeCustomerId": customer})
}

func TestStaffAttachAndDetachAnExistingCustomer(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t, CatalogFlag(t, bySeat))
	a, staff, customer := newTrial(s), s.NewStaff(), stripe.AddCustomer("accounts@example.com")
	id := stripe.SubscribeOn(stripetest.Terms{Customer: customer, Price: "price_team_old", Quantity: 7})
	checkout(a, nil)
	a.Invite("")
	s.Clock.Advance(day)
	a.Do(staff, "accountPlanSet { id }", Vars{"planKey": "scale"}).OK()

	attach(a, s.Operator(), customer).Fails("FORBIDDEN")
	for range 2 {
		attach(a, staff, " "+customer+"\n").OK().
			Is("", Vars{"stripeCustomerId": customer, "billing": Vars{"badge": "Team", "status": "ACTIVE", "endsAt": nil}})
	}
	bills(a, stripe, id, 2)
	a.Get(a.Owner, `auditEvents(action: "billing.customer_set") { nodes { actorKind after } }`).OK().
		Is("auditEvents.nodes", []Vars{{"actorKind": "OPERATOR", "after": Vars{"stripeCustomerId": customer}}})
	other := newTrial(s)
	attach(other, staff, customer).Fails("CONFLICT", "field", "stripeCustomerId")
	other.Get(staff, "stripeCustomerId status").OK().Is("", Vars{"stripeCustomerId": nil, "status": "TRIAL"})

	paidUntil := stripe.Subscription(id).PeriodEnd()
	attach(a, staff, nil).OK().Is("", Vars{"stripeCustomerId": nil, "billing": Vars{"badge": "Team", "status": "ACTIVE", "endsAt": paidUntil}})
	a.Invite("")
	stands(a, "billedSeats paymentStatus", Vars{"billedSeats": nil, "paymentStatus": nil})
	Equal(t, "at Stripe", []any{stripe.Subscription(id).Status, stripe.Subscription(id).Item().Quantity}, []any{"active", 2})
	Equal(t, "the first customer's Checkout", stripe.Sessions()[0].Status, "expired")
	checkout(a, nil)
	Equal(t, "customers", len(stripe.Customers()), 3)
	attach(other, staff, customer).OK().Is("billing.badge", "Team")
}

func TestAttachingAFormerSubscriberChangesNothingAndAnOverdueOneGetsGrace(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	staff, former, overdue := s.NewStaff(), stripe.AddCustomer("a@example.com"), stripe.AddCustomer("b@example.com")
	stripe.End(stripe.Subscribe(former, stripetest.Price))
	stripe.EndPeriod(stripe.Subscribe(overdue, stripetest.Price), false)
	s.Clock.Advance(60 * day)
	a, b := newTrial(s), newTrial(s)
	attach(a, staff, former).OK().Is("billing.status", "TRIAL")
	stripe.Pay(checkout(a, nil))
	stands(a, "status", Vars{"status": "ACTIVE"})
	attach(b, staff, overdue).OK()
	graceBeginsNow(b)
}

func TestAnAttachedSubscriptionKeepsItsFlatPriceAndItsSchedule(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t, CatalogFlag(t, bySeat))
	a, customer := newTrial(s), stripe.AddCustomer("a@example.com")
	id := stripe.SubscribeOn(stripetest.Terms{Customer: customer, Price: "price_flat", Source: "card_1", Schedule: "sub_sched_1"})
	a.Invite("")
	stripe.SetCard(customer, "pm_not_in_use")
	attach(a, s.NewStaff(), customer).OK()
	stands(a, "badge billedSeats", Vars{"badge": "Club", "billedSeats": nil})
	says(t, a.Do(a.Owner, "billingCancel { badge }", nil).Fails("CONFLICT").Raw, "Contact support")
	a.Do(a.Owner, "billingPortal { url }", nil).OK()
	after := stripe.Subscription(id)
	Equal(t, "the quantity and the sources", []any{after.Item().Quantity, after.Source, stripe.Customers()[0].Source}, []any{1, "", "card_1"})
	Equal(t, "a payment method that would win", stripe.Customers()[0].Card, "")

	stripe.CancelInPortal(id)
	a.Do(a.Owner, "billingResume { badge }", nil).Fails("CONFLICT")
	stripe.CancelAt(id, time.Unix(0, 0))
	stripe.EndPeriod(id, false)
	a.Do(a.Owner, "billingCancel { badge }", nil).Fails("CONFLICT")
}

func TestAnAttachedBankAccountChangesPlanAtOnce(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t, CatalogFlag(t, bySeat))
	a, customer := newTrial(s), stripe.AddCustomer("a@example.com")
	stripe.SubscribeOn(stripetest.Terms{Customer: customer, Price: "price_team", Source: "ba_1"})
	stripe.SetMeans(customer, stripetest.Debit)
	attach(a, s.NewStaff(), customer).OK()
	changePlan(a, Vars{"planKey": "club"}).OK()
	stands(a, "badge", Vars{"badge": "Club"})
}

func TestAnAttachedSubscriptionThatResumesTakesOverUnlessADealCameSince(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	for dealSince, status := range map[bool]string{false: "ACTIVE", true: "EXPIRED"} {
		a, customer, lapse := s.NewAccount(), stripe.AddCustomer("a@example.com"), Vars{"planKey": "scale", "endsAt": "2001-01-01T00:00:00Z"}
		id := stripe.Subscribe(customer, stripetest.Price)
		stripe.Pause(id)
		s.Clock.Advance(day)
		a.SetPlan(lapse)
		attach(a, s.NewStaff(), customer).OK().Is("billing.status", "EXPIRED")
		if dealSince {
			a.SetPlan(lapse)
		}
		stripe.Resume(id)
		await(a, "status paymentStatus", Vars{"status": status, "paymentStatus": "PAID"})
	}
}

func TestAnAttachedFirstPaymentEndsADealOnlyOnceItIsPaid(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	a, customer := s.NewAccount(), stripe.AddCustomer("a@example.com")
	stripe.SetMeans(customer, stripetest.StuckCard)
	id := stripe.Subscribe(customer, stripetest.Price)
	s.Clock.Advance(time.Hour)
	stripe.SetMeans(customer, stripetest.Card)
	stripe.End(stripe.Subscribe(customer, stripetest.Price))
	s.Clock.Advance(time.Hour)
	attach(a, s.NewStaff(), customer).OK().Is("billing.badge", "Scale")
	stripe.Settle(id)
	stands(a, "badge", Vars{"badge": "Professional"})
}

func TestACustomerThatCannotBeFollowedIsRefused(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	a, id := subscriber(s, stripe)
	staff, deleted, foreign := s.NewStaff(), stripe.AddCustomer("a@example.com"), stripe.AddCustomer("b@example.com")
	stripe.DeleteCustomer(deleted, true)
	stripe.Subscribe(foreign, "price_unlisted")
	for customer, cause := range map[string]string{
		"": "at most 255", "../balance": "at most 255", "cus_nobody": "no such customer", deleted: "deleted", foreign: "price_unlisted, which buys no plan",
	} {
		says(t, attach(a, staff, customer).Fails("BAD_INPUT", "field", "stripeCustomerId").Raw, cause)
	}
	a.Do(staff, "accountStripeCustomerSet { id }", nil).Fails("BAD_INPUT", "field", "stripeCustomerId")
	attach(a.SubAccount("Child"), staff, foreign).Fails("BAD_INPUT", "field", "accountId")
	stripe.Fail("/v1/subscriptions")
	attach(a, staff, stripe.AddCustomer("c@example.com")).Fails("UNAVAILABLE")
	a.Get(staff, "stripeCustomerId status").OK().Is("", Vars{"stripeCustomerId": stripe.Subscription(id).Customer, "status": "ACTIVE"})
}

func TestOfAccountsRacingForACustomerOneGetsIt(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t)
	staff, customer := s.NewStaff(), stripe.AddCustomer("a@example.com")
	accounts := []*Account{newTrial(s), newTrial(s), newTrial(s), newTrial(s)}
	Equal(t, "outcomes", Race(4, func(i int) *Result { return attach(accounts[i], staff, customer) }), map[string]int{"": 1, "CONFLICT": 3})
}

func TestTheCustomersAddressFollowsTheOwner(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t, "--stripe-sync-interval=1s")
	a, _ := subscriber(s, stripe)
	a.SubAccount("Child")
	heir := a.Member()
	stripe.Fail("/v1/customers")
	a.Do(s.Operator(), "accountOwnerTransfer { id }", Vars{"userId": heir.ID}).OK()
	Eventually(t, "the update to fail", func() bool { return strings.Contains(s.Logs(), "could not read or update") })
	stripe.Fail("")
	Eventually(t, "the new address", func() bool { return stripe.Customers()[0].Email == heir.Email })
}

func TestAnImportedAccountFollowsItsCustomer(t *testing.T) {
	t.Parallel()
	s, stripe := startStripe(t, CatalogFlag(t, bySeat))
	staff, customer := s.NewStaff(), stripe.AddCustomer("accounts@example.com")
	stripe.SubscribeOn(stripetest.Terms{Customer: customer, Price: "price_team_old", Quantity: 1})
	bring := func(id string) *Result {
		return staff.Mutate("accountImport { account { id } }", Vars{"externalId": id, "name": "Elm", "owner": Vars{"email": NewEmail()}, "stripeCustomerId": customer})
	}
	a := &Account{ID: bring("1").OK().String("account.id")}
	Eventually(t, "its subscription to be read", func() bool { return a.Get(staff, "billing { badge }").OK().String("billing.badge") == "Team" })
	bring("2").Fails("CONFLICT", "field", "stripeCustomerId")
}
