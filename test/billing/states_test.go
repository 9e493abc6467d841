// Package billing tests plans, limits, account states and payment through the API.
package billing

import (
	"slices"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

const (
	day  = 24 * time.Hour
	tick = time.Microsecond

	readBilling   = "account:read:billing"
	updateBilling = "account:update:billing"
)

var epoch = time.Date(2031, 3, 10, 9, 0, 0, 0, time.UTC)

// moveTo sets the clock and signs people in again, since their sessions may have ended by then.
func moveTo(s *Server, now time.Time, people ...*Client) {
	s.T.Helper()
	s.Clock.Set(now)
	for _, person := range people {
		if person.Query(`{ viewer { user { id } } }`).Get("viewer") == nil {
			person.Token = s.SignIn(person.Email).Token
		}
	}
}

func newTrial(s *Server) *Account { return s.SignIn(NewEmail()).CreateAccount("Acme") }

// screen reads the Billing screen as the operator, whose key does not expire.
func screen(a *Account, selection string) *Result {
	a.Owner.T.Helper()
	return a.Get(a.Owner.Server.Operator(), "billing { %s }", selection).OK()
}

func await(a *Account, selection string, want Vars) {
	a.Owner.T.Helper()
	Eventually(a.Owner.T, "billing to be "+JSON(want), func() bool { return JSON(screen(a, selection).Get("billing")) == JSON(want) })
}

func create(a *Account, as *Client, kind string) *Result {
	return a.Do(as, "resourceCreate { id }", Vars{"scope": "ACCOUNT", "kind": kind, "name": "Thing"})
}

func says(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("%q does not hold %q", text, want)
	}
}

func TestTheWalkThroughEveryStateAtEachBoundary(t *testing.T) {
	t.Parallel()
	s, stripe := stripetest.Start(t, "--support-contact=help@example.com")
	s.Clock.Set(epoch)
	a := newTrial(s)
	trialEnd := epoch.Add(14 * day)
	screen(a, "status endsAt daysLeft").Is("billing", Vars{"status": "TRIAL", "endsAt": trialEnd, "daysLeft": 14})
	a.SetPlan(Vars{"planKey": "starter", "endsAt": trialEnd, "limits": Vars{"users": 2}})
	slugs := []string{readBilling, updateBilling, "account:read:tags", "account:create:tags"}
	custom, key := a.Member(slugs...), a.Key(slugs...)

	at := func(now time.Time, status, badge string, daysLeft any) {
		t.Helper()
		moveTo(s, now, a.Owner, custom)
		refusal := map[string]string{"GRACE_PERIOD": "ACCOUNT_READ_ONLY", "EXPIRED": "ACCOUNT_BLOCKED"}[status]
		restriction := map[string]string{"": "NONE", "ACCOUNT_READ_ONLY": "READ_ONLY", "ACCOUNT_BLOCKED": "BLOCKED"}[refusal]
		held := slugs[:map[string]int{"NONE": 4, "READ_ONLY": 3, "BLOCKED": 1}[restriction]]
		for caller, granted := range map[*Client]string{a.Owner: "OWNER", custom: "ACCOUNT_ROLE", key: "ACCOUNT_ROLE"} {
			view := a.Get(caller, "status restriction daysLeft billing { status badge daysLeft } access { permissions navigation }").OK().
				Is("status", status).Is("restriction", restriction).Is("daysLeft", daysLeft).
				Is("billing", Vars{"status": status, "badge": badge, "daysLeft": daysLeft})
			for _, slug := range slugs {
				reason := refusal
				if slices.Contains(held, slug) {
					reason = granted
				}
				Equal(t, status+": "+slug, caller.Check(a.ID, "", slug), reason)
				Equal(t, status+": access lists "+slug, slices.Contains(view.Strings("access.permissions"), slug), reason == granted)
			}
			Equal(t, status+": a write", create(a, caller, "TAG").Code(), refusal)
			Equal(t, status+": a read", a.Get(caller, "tags { totalCount }").Code() == "", status != "EXPIRED")
			Equal(t, status+": Tags in the sidebar", slices.Contains(view.Strings("access.navigation"), "TAGS"), status != "EXPIRED")
		}
	}

	at(trialEnd.Add(-5*day-tick), "TRIAL", "Starter", 6)
	screen(a, "trialEndingSoon").Is("billing.trialEndingSoon", false)
	at(trialEnd.Add(-5*day), "TRIAL", "Starter", 5)
	screen(a, "trialEndingSoon").Is("billing.trialEndingSoon", true)
	at(trialEnd.Add(-tick), "TRIAL", "Starter", 1)
	at(trialEnd, "GRACE_PERIOD", "Starter – Grace Period", 7)
	at(trialEnd.Add(7*day-tick), "GRACE_PERIOD", "Starter – Grace Period", 1)
	checkout := a.Do(custom, "billingCheckout { url }", nil).OK().String("url")
	at(trialEnd.Add(7*day), "EXPIRED", "Account Blocked", nil)
	says(t, a.Do(a.Owner, "billingCheckout { url }", nil).Fails("ACCOUNT_BLOCKED").Errors[0].Message, "Contact support")
	a.Get(custom, "billing { supportContact pricing { action } }").OK().
		Is("billing.supportContact", "help@example.com").Is("billing.pricing.action", []string{"CURRENT", "NONE", "CONTACT_SALES"})

	subscription := stripe.Pay(checkout)
	await(a, "status", Vars{"status": "ACTIVE"})
	at(s.Clock.Now(), "ACTIVE", "Professional", nil)
	paidUntil := stripe.Subscription(subscription).PeriodEnd()
	a.Do(custom, "billingCancel { cancelling endsAt renewsAt }", nil).OK().Is("", Vars{"cancelling": true, "endsAt": paidUntil, "renewsAt": nil})
	at(paidUntil.Add(-tick), "ACTIVE", "Professional", 1)
	at(paidUntil, "GRACE_PERIOD", "Professional – Grace Period", 7)
	stripe.EndPeriod(subscription, false)
	await(a, "cancelling endsAt", Vars{"cancelling": false, "endsAt": paidUntil})
	at(paidUntil.Add(7*day-tick), "GRACE_PERIOD", "Professional – Grace Period", 1)
	at(paidUntil.Add(7*day), "EXPIRED", "Account Blocked", nil)
	a.SetPlan(Vars{"planKey": "scale"})
	at(s.Clock.Now(), "ACTIVE", "Scale", nil)
}

func TestTheOwnerGetsEachNoticeOncePerLapse(t *testing.T) {
	t.Parallel()
	s := Start(t, "--support-contact=help@example.com")
	s.Replica()
	s.Replica()
	s.Clock.Set(epoch)
	a, trialEnd := newTrial(s), epoch.Add(14*day)
	// quiet lets a later notice to someone else go out, by when a wrong or repeated one would have too.
	quiet := func() {
		t.Helper()
		other := newTrial(s)
		other.SetPlan(Vars{"planKey": "scale", "endsAt": s.Clock.Now()})
		s.NextMail(other.Owner.Email, "grace period")
		Equal(t, "further mails", len(s.UnreadMail(a.Owner.Email)), 0)
	}

	s.Clock.Set(trialEnd.Add(-5*day - tick))
	quiet()
	s.Clock.Set(trialEnd.Add(-5 * day))
	says(t, s.NextMail(a.Owner.Email, "ends soon").Text, "24 March 2031")
	s.Clock.Set(trialEnd)
	says(t, s.NextMail(a.Owner.Email, "grace period").Text, "31 March 2031")
	a.SetPlan(Vars{"planKey": "starter", "endsAt": trialEnd, "limits": Vars{"users": 3}})
	quiet()
	s.Clock.Set(trialEnd.Add(7 * day))
	says(t, s.NextMail(a.Owner.Email, "is blocked").Text, "help@example.com")

	a.SetPlan(Vars{"planKey": "scale", "endsAt": s.Clock.Now().Add(day)})
	s.Clock.Advance(day)
	s.NextMail(a.Owner.Email, "grace period")
	quiet()
}

func TestTheOperatorListsAccountsByState(t *testing.T) {
	t.Parallel()
	s := Start(t, "--grace-days=3")
	s.Clock.Set(epoch)
	owner := s.SignIn(NewEmail())
	owner.CreateAccount("Trial 100%")
	for name, endsAt := range map[string]time.Time{"Active": epoch.Add(tick), "Grace": epoch, "Blocked": epoch.Add(-3 * day)} {
		a := owner.CreateAccount(name)
		a.SetPlan(Vars{"planKey": "scale"})
		a.SubAccount(name + " child")
		a.SetPlan(Vars{"planKey": "scale", "endsAt": endsAt})
	}
	for status, name := range map[string]string{"ACTIVE": "Active", "GRACE_PERIOD": "Grace", "EXPIRED": "Blocked"} {
		s.Operator().Query(`{ accounts(status: %s) { totalCount nodes { name status billing { status } } } }`, status).OK().
			Is("accounts.totalCount", 2).Is("accounts.nodes", []Vars{
			{"name": name, "status": status, "billing": Vars{"status": status}}, {"name": name + " child", "status": status, "billing": nil},
		})
	}
	for _, filter := range []string{`status: TRIAL`, `search: "%"`, `search: " tRIAL"`, `first: 1`} {
		s.Operator().Query(`{ accounts(%s) { nodes { name } } }`, filter).OK().Is("accounts.nodes.name", []string{"Trial 100%"})
	}
	owner.Query(`{ accounts { totalCount } }`).Fails("FORBIDDEN")
	s.NewOperator(true).Query(`{ accounts { totalCount } }`).Fails("FORBIDDEN")
}

func TestOwnershipMovesForTheWholeTree(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	child, heir, suspended := a.SubAccount("Child"), a.Member(), a.Member()
	a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": suspended.ID}).OK()
	const transfer = "accountOwnerTransfer { id }"
	a.Do(a.Owner, transfer, Vars{"userId": heir.ID}).Fails("FORBIDDEN")
	a.Do(s.Operator(), transfer, Vars{"userId": suspended.ID}).Fails("CONFLICT")
	a.Do(s.Operator(), transfer, Vars{"userId": a.Invite("").ID}).Fails("CONFLICT")
	child.Do(s.Operator(), transfer, Vars{"userId": heir.ID}).Fails("BAD_INPUT")
	a.Do(s.Operator(), transfer, Vars{"userId": heir.ID}).OK()
	for _, account := range []*Account{a, child} {
		account.Get(heir, "access { role { type } }").OK().Is("access.role.type", "OWNER")
		account.Get(a.Owner, "access { role { type } }").OK().Is("access.role.type", "ADMIN")
	}
}

func TestTheDemoHasEachStateAndRoomForMore(t *testing.T) {
	t.Parallel()
	s := StartDemo(t)
	owner := s.Client(s.Demo.Persona("owner").Token)
	Equal(t, "other accounts", len(s.Demo.Others), 3)
	for status, id := range s.Demo.Others {
		owner.Query(`{ account(id: %q) { billing { status usage { used } } } }`, id).OK().
			Is("account.billing.status", status).Is("account.billing.usage.1.used", 3)
	}
	owner.Query(`{ account(id: %q) { devices { totalCount } } }`, s.Demo.AccountID).OK().Is("account.devices.totalCount", 3)
	owner.CreateAccount("A fifth")
}
