package operations

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

// untilLimited repeats a call, and returns how many were answered before the first RATE_LIMITED.
func untilLimited(most int, call func(i int) *Result) int {
	for i := range most {
		if call(i).Code() == "RATE_LIMITED" {
			return i
		}
	}
	return most
}

func TestARefusalThatTellsWhetherAnAddressIsKnownIsALookUp(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	a, known := s.NewAccount(), s.SignIn(NewEmail()).Email
	add := func(as *Client, email string) *Result {
		return a.Do(as, "applicationMemberAdd { email }", Vars{"applicationId": a.Default, "email": email, "roleId": a.Default, "firstName": "A"})
	}
	invite := func(as *Client, email, directive, then string) *Result {
		return as.Query(`mutation %s { memberInvite(input: {accountId: %q, email: %q}) { email } %s }`, directive, a.ID, email, then)
	}
	failing := fmt.Sprintf(`accountUpdate(input: {accountId: %q}) { id }`, a.ID)
	for name, c := range map[string]struct {
		slug  string
		probe func(as *Client, email string) *Result
	}{
		"a made-up role":  {"account:update:users", add},
		"a dry run":       {"account:create:users", func(as *Client, email string) *Result { return invite(as, email, "@dryRun", "") }},
		"a failing batch": {"account:create:users", func(as *Client, email string) *Result { return invite(as, email, "@atomic", failing) }},
	} {
		prober, emails := a.Member(c.slug), []string{known, NewEmail()}
		Equal(t, "probes by "+name, untilLimited(400, func(i int) *Result { return c.probe(prober, emails[i%2]) }), 300)
		for _, email := range emails {
			c.probe(prober, email).Fails("RATE_LIMITED")
		}
		a.Get(prober, `emailLookup(email: %q) { known }`, known).Fails("RATE_LIMITED")
		if c.slug == "account:create:users" { // an invitation with a name tells nothing, and still goes out
			a.Do(prober, "memberInvite { email }", Vars{"email": NewEmail(), "lastName": "B"}).OK()
		}
	}
}

func TestAKeyCountsAsThePersonWhoMadeIt(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	a := s.NewAccount()
	keys := []*Client{a.Key("account:create:users"), a.Key("account:create:users"), a.Owner}
	lookUp := func(as *Client) *Result { return a.Get(as, `emailLookup(email: "a@example.com") { known }`) }
	Equal(t, "look-ups", untilLimited(400, func(i int) *Result { return lookUp(keys[i%3]) }), 300)
	lookUp(a.Member("account:create:users")).OK()

	subscription := JSON(Vars{"query": fmt.Sprintf(`subscription { accessChanged(accountId: %q) { restriction } }`, a.ID)})
	Equal(t, "subscriptions", untilLimited(110, func(i int) *Result {
		stream := keys[i%3].SSE(subscription)
		t.Cleanup(stream.Close)
		return stream.Next()
	}), 100)
}

func TestMoreAccountsDoNotBuyMoreMailToOneAddress(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits", "--default-plan=scale")
	a, honest, victim := s.NewAccount(), s.NewAccount(), NewEmail()
	flood := func(in *Account) int {
		invited := in.Do(a.Owner, "memberInvite { userId }", Vars{"email": victim, "firstName": "V", "lastName": "V"})
		if invited.Code() != "" {
			return 0
		}
		return 1 + untilLimited(20, func(int) *Result {
			return in.Do(a.Owner, "memberResendInvitation { email }", Vars{"userId": invited.String("userId")})
		})
	}
	var queued int
	for i := range 6 {
		queued += flood(a.SubAccount(fmt.Sprint("Throwaway ", i)))
	}
	Equal(t, "invitations from one tree", queued, 10)

	// Other trees are not refused, and their mail waits without holding up anyone else's.
	for i := range 3 {
		Equal(t, "invitations from another tree", flood(a.Owner.CreateAccount(fmt.Sprint("Throwaway ", i))), 10)
	}
	honest.Do(honest.Owner, "accountUpdate { id }", Vars{"name": "Honest"}).OK()
	honest.Do(honest.Owner, "memberInvite { email }", Vars{"email": victim}).OK()
	s.NextMail(victim, "Honest")
}

func TestATreesDailyInvitationsAreCappedWellAboveItsSeats(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	a := s.NewAccount()
	a.SetPlan(Vars{"planKey": "professional"})
	accounts := []*Account{a, a.SubAccount("Child")}
	pair := func(i int) *Result {
		return a.Owner.Query(`mutation @atomic { memberInvite(input: {accountId: %[1]q, email: %[2]q, firstName: "A", lastName: "B", ref: "p"}) { email }
			memberRemove(input: {accountId: %[1]q, userId: "ref:p"}) }`, accounts[i%2].ID, NewEmail())
	}
	Equal(t, "invitations on five seats", untilLimited(200, pair), 125)
	s.NewAccount().Invite("")
	s.Clock.Advance(24 * time.Hour)
	pair(0).OK()
}

func TestACodeWithANonceIsSafeFromOtherPeoplesGuesses(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	visitor, email := s.Client(""), NewEmail()
	ask := func(nonce string) string {
		visitor.Mutate("signInRequest", Vars{"email": email, "nonce": nonce}).OK()
		return s.NextMail(email, "sign-in").Code
	}
	try := func(code string, nonce any) *Result {
		return visitor.Mutate("signInComplete { token }", Vars{"email": email, "code": code, "nonce": nonce})
	}
	code := ask("mine")
	Equal(t, "digits", len(code), 8)
	try(code, nil).Fails("UNAUTHENTICATED")
	try(code, "another").Fails("UNAUTHENTICATED")
	Equal(t, "guesses without a nonce", untilLimited(20, func(int) *Result { return try("000000", nil) }), 14)
	for i := range 4 {
		ask(fmt.Sprint("guesser ", i))
		try("wrong", "mine").Fails("UNAUTHENTICATED")
	}
	try(code, "mine").OK()

	code = ask("mine")
	for range 5 {
		try("wrong", "mine").Fails("UNAUTHENTICATED")
	}
	try(code, "mine").Fails("UNAUTHENTICATED")
	visitor.Mutate("signInRequest", Vars{"email": email, "nonce": ""}).Fails("BAD_INPUT", "field", "nonce")
	visitor.Mutate("signInRequest", Vars{"email": email, "nonce": strings.Repeat("n", 256)}).Fails("TOO_LARGE", "field", "nonce")
}

func TestInvitationsThatNeverGoOutAreLimitedLikeLookUps(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	a := s.NewAccount()
	a.Owner.Query(`mutation @atomic { %s }`, aliases(300, fmt.Sprintf(`memberInvite(input: {accountId: %[1]q, email: "p#@example.com", firstName: "A", ref: "p#"}) { verified }
		r#: memberRemove(input: {accountId: %[1]q, userId: "ref:p#"})`, a.ID))).OK()
	s.UnreadMail("") // waits for the queue
	another := a.Owner.CreateAccount("Another")
	another.Do(a.Owner, "memberInvite { email }", Vars{"email": NewEmail(), "firstName": "A"}).Fails("RATE_LIMITED")
	s.Clock.Advance(15 * time.Minute)
	a.Invite("")
}
