// Package operations tests what an operator relies on: rate limits, metrics, traces, logs, the sweep and the commands.
package operations

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

const forwardedFor = "X-Forwarded-For"

// startLimited starts a server with the limits on and its clock stopped.
func startLimited(t *testing.T, flags ...string) *Server {
	t.Helper()
	s := Start(t, append(flags, "--rate-limits")...)
	s.Clock.Set(time.Now())
	return s
}

// aliases repeats a field n times, each under a name of its own and with # replaced by its number.
func aliases(n int, field string) string {
	var fields strings.Builder
	for i := range n {
		fmt.Fprintf(&fields, "a%d: %s\n", i, strings.ReplaceAll(field, "#", fmt.Sprint(i)))
	}
	return fields.String()
}

func codes(r *Result) map[string]int {
	counts := map[string]int{}
	for _, e := range r.Errors {
		counts[fmt.Sprint(e.Extensions["code"])]++
	}
	return counts
}

func askForLink(s *Server, email string, headers ...string) *Result {
	s.T.Helper()
	return s.Client("").Mutate("signInRequest", Vars{"email": email}, headers...)
}

func tryCode(s *Server, email, code string, headers ...string) *Result {
	s.T.Helper()
	return s.Client("").Mutate("signInComplete { token }", Vars{"email": email, "code": code}, headers...)
}

func TestAMailboxGetsTenSignInMailsWhoeverAsksAndWherever(t *testing.T) {
	t.Parallel()
	s := startLimited(t, "--trusted-proxies=127.0.0.1")
	replicas := []*Server{s, s.Replica()}

	got := Race(30, func(i int) *Result {
		spelling := []string{"ada@example.com", " ADA@example.com", "ａda@Example.com"}[i%3]
		return askForLink(replicas[i%2], spelling, forwardedFor, fmt.Sprint("192.0.2.", i))
	})
	Equal(t, "outcomes", got, map[string]int{"": 10, "RATE_LIMITED": 20})
	mails := s.UnreadMail("ada@example.com")
	Equal(t, "mails", len(mails), 10)
	askForLink(s, "grace@example.com").OK()

	s.Clock.Advance(14 * time.Minute)
	askForLink(s, "ada@example.com").Fails("RATE_LIMITED", "retryAfter", 60)
	s.Accept(mails[0]) // the flood has not locked her out
	s.Clock.Advance(time.Minute)
	askForLink(s, "ada@example.com").OK()
}

func TestKnownAndUnknownAddressesAreLimitedAlike(t *testing.T) {
	t.Parallel()
	s := startLimited(t)
	known := s.SignIn(NewEmail()).Email
	closed := s.Replica("--signup=invite-only")
	s.Clock.Advance(time.Hour)

	answers := func(email string) string {
		return closed.Client("").Query("mutation { %s }", aliases(20, fmt.Sprintf(`signInRequest(input: {email: %q})`, email))).Raw +
			closed.Client("").Query("mutation { %s }", aliases(20, fmt.Sprintf(`signInComplete(input: {email: %q, code: "x"}) { token }`, email))).Raw
	}
	forKnown := answers(known)
	Equal(t, "refusals", strings.Count(forKnown, "RATE_LIMITED"), 10+5)
	Equal(t, "the answers for an unknown address", answers("x"+known[1:]), forKnown)
}

func TestAnArrayCountsEachOperation(t *testing.T) {
	t.Parallel()
	s := startLimited(t)
	operations := make([]Vars, 25)
	for i := range operations {
		operations[i] = Vars{"query": `mutation { signInRequest(input: {email: "ada@example.com"}) }`}
	}
	Equal(t, "refusals", strings.Count(s.Client("").Send(http.MethodPost, "/graphql", JSON(operations)).Body, "RATE_LIMITED"), 15)
}

func TestTheConsoleSharesTheLimits(t *testing.T) {
	t.Parallel()
	s := startLimited(t, "--trusted-proxies=127.0.0.1", "--signup=invite-only")
	const office = "192.0.2.1"
	s.Client("").Do("mutation { "+aliases(599, `signInRequest(input: {email: "p#@example.com"})`)+"}", nil, forwardedFor, office).OK()
	submit := func(from string) Reply {
		return s.Client("").Send(http.MethodPost, "/console/sign-in", "email=ada%40example.com",
			"Content-Type", "application/x-www-form-urlencoded", forwardedFor, from)
	}
	Equal(t, "the office's last request", submit(office).Status, http.StatusSeeOther)
	if page := submit(office).Body; !strings.Contains(page, "Too many sign-in mails") {
		t.Errorf("the page does not say why: %s", page)
	}
	Equal(t, "from elsewhere", submit("192.0.2.2").Status, http.StatusSeeOther)
}

func TestCodeGuessesRunOutAndTheLinkStillWorks(t *testing.T) {
	t.Parallel()
	s := startLimited(t, "--trusted-proxies=127.0.0.1")
	replicas, email := []*Server{s, s.Replica()}, NewEmail()
	guess := func() map[string]int {
		return Race(20, func(i int) *Result {
			return tryCode(replicas[i%2], email, "wrong", forwardedFor, fmt.Sprint("192.0.2.", i))
		})
	}
	for range 2 {
		Equal(t, "a quarter of an hour's guesses", guess(), map[string]int{"UNAUTHENTICATED": 15, "RATE_LIMITED": 5})
		s.Clock.Advance(15 * time.Minute)
	}

	askForLink(s, email).OK()
	mail := s.NextMail(email, "sign-in")
	tryCode(s, email, mail.Code).Fails("RATE_LIMITED", "retryAfter", (23*time.Hour + 30*time.Minute).Seconds())
	s.Accept(mail)

	s.Clock.Advance(24 * time.Hour)
	askForLink(s, email).OK()
	tryCode(s, email, s.NextMail(email, "sign-in").Code).OK()
}

func TestOnlyTheThreeNewestCodesCount(t *testing.T) {
	t.Parallel()
	s, email := startLimited(t), NewEmail()
	var mails []Mail
	for range 4 {
		askForLink(s, email).OK()
		mails = append(mails, s.NextMail(email, "sign-in"))
	}
	tryCode(s, email, mails[0].Code).Fails("UNAUTHENTICATED")
	tryCode(s, email, mails[1].Code).OK()
}

func TestANetworkHasRoomForAnOfficeAndNoMore(t *testing.T) {
	t.Parallel()
	// Nobody is known, so no mail is written.
	untrusting := startLimited(t, "--trusted-proxies=198.51.100.7", "--signup=invite-only")
	s := untrusting.Replica("--trusted-proxies=127.0.0.0/8")
	const office = "2001:db8:0:1::1"

	requests := "mutation { " + aliases(601, `signInRequest(input: {email: "p#@example.com"})`) + "}"
	Equal(t, "requests", codes(s.Client("").Do(requests, nil, forwardedFor, office)), map[string]int{"RATE_LIMITED": 1})
	guesses := "mutation { " + aliases(601, `signInComplete(input: {email: "p#@example.com", code: "1"}) { token }`) + "}"
	Equal(t, "guesses", codes(s.Client("").Do(guesses, nil, forwardedFor, office)), map[string]int{"UNAUTHENTICATED": 600, "RATE_LIMITED": 1})

	for header, want := range map[string]string{
		"2001:db8:0:1:ffff::2":                 "RATE_LIMITED", // the same /64
		"[" + office + "]:4711":                "RATE_LIMITED",
		"192.0.2.1, " + office:                 "RATE_LIMITED", // the client's own claim
		"nonsense," + office + ",198.51.100.7": "RATE_LIMITED", // through two proxies
		"2001:db8:0:2::1":                      "",
		office + ", 192.0.2.1":                 "",
		office + ", nonsense":                  "",
	} {
		Equal(t, header, askForLink(s, NewEmail(), forwardedFor, header).Code(), want)
	}
	askForLink(untrusting, NewEmail(), forwardedFor, office).OK()
	if strings.Contains(untrusting.Logs(), office) {
		t.Error("a server believed a proxy that it was not told to trust")
	}
}

func TestLookUpsAreLimitedByPersonAndByNetwork(t *testing.T) {
	t.Parallel()
	s := startLimited(t, "--trusted-proxies=127.0.0.1")
	a := s.NewAccount()
	const lookUp = `emailLookup(email: "p#@example.com") { known }`
	inviter := a.Member("account:create:users", "account:update:users")

	a.Get(inviter, "%s", aliases(200, lookUp)).OK()
	Equal(t, "in an application", codes(a.GetIn(inviter, a.Default, "%s", aliases(150, lookUp))), map[string]int{"RATE_LIMITED": 50})
	a.Get(s.SignIn(inviter.Email), "%s", aliases(1, lookUp)).Fails("RATE_LIMITED", "retryAfter", 900)

	for range 9 {
		a.Get(a.Member("account:create:users"), "%s", aliases(300, lookUp)).OK()
	}
	query := fmt.Sprintf(`{ account(id: %q) { %s } }`, a.ID, aliases(1, lookUp))
	a.Owner.Do(query, nil).Fails("RATE_LIMITED")
	a.Owner.Do(query, nil, forwardedFor, "192.0.2.1").OK()

	s.Clock.Advance(15 * time.Minute)
	inviter.Do(query, nil).OK()
}

func TestAnAccountCannotFloodAMailboxWithInvitations(t *testing.T) {
	t.Parallel()
	s := startLimited(t)
	a := s.NewAccount()
	target, key := a.Invite(""), a.Key("account:create:users").On(s.Replica())
	resend := fmt.Sprintf(`memberResendInvitation(input: {accountId: %q, userId: %q}) { userId }`, a.ID, target.ID)

	a.Owner.Query("mutation { %s }", aliases(5, resend)).OK()
	Equal(t, "another caller on another replica", codes(key.Query("mutation { %s }", aliases(10, resend))), map[string]int{"RATE_LIMITED": 6})
	Equal(t, "mails", len(s.UnreadMail(target.Email)), 10)
	a.Do(a.Owner, "memberRemove", Vars{"userId": target.ID}).OK()
	a.Do(a.Owner, "memberInvite { userId }", Vars{"email": target.Email}).Fails("RATE_LIMITED", "retryAfter", 3600)
	a.Do(a.Owner, "applicationMemberAdd { userId }", Vars{"applicationId": a.Default, "email": target.Email}).Fails("RATE_LIMITED")
	a.Get(a.Owner, "members { totalCount }").OK().Is("members.totalCount", 1)

	s.Clock.Advance(time.Hour)
	a.Do(a.Owner, "memberInvite { userId }", Vars{"email": target.Email}).OK()
}

func TestInvitationsFromManyAccountsAreDelayedAndNotRefused(t *testing.T) {
	t.Parallel()
	s, email := startLimited(t), NewEmail()
	for range 4 {
		a := s.NewAccount()
		id := a.Do(a.Owner, "memberInvite { userId }", Vars{"email": email, "firstName": "A", "lastName": "B"}).OK().String("userId")
		resend := fmt.Sprintf(`memberResendInvitation(input: {accountId: %q, userId: %q}) { userId }`, a.ID, id)
		a.Owner.Query("mutation { %s }", aliases(9, resend)).OK()
	}
	db := OpenSQL(t, s.Store)
	Eventually(t, "ten mails to be put off", func() bool { return count(t, db, "river_job WHERE state = 'scheduled'") == 10 })
	for range 30 {
		s.NextMail(email, "invited")
	}
	s.SignIn(email)
}

func TestTheLargestBatchOfInvitationsFits(t *testing.T) {
	t.Parallel()
	a := startLimited(t).NewAccount()
	invite := fmt.Sprintf(`memberInvite(input: {accountId: %q, email: "p#@example.com", firstName: "A", lastName: "B"}) { userId }`, a.ID)
	a.Owner.Query("mutation @atomic { %s }", aliases(1000, invite)).OK()
	a.Get(a.Owner, "members { totalCount }").OK().Is("members.totalCount", 1001)
}

// BenchmarkLargestImport shows that the largest import fits the limits, and what they cost it.
func BenchmarkLargestImport(b *testing.B) {
	const rows = 20_000
	var file strings.Builder
	file.WriteString("email,first name,last name\n")
	for i := range rows {
		fmt.Fprintf(&file, "p%d@example.com,A,B\n", i)
	}
	for _, flag := range []string{"--rate-limits=true", "--rate-limits=false"} {
		b.Run(flag, func(b *testing.B) {
			for b.Loop() {
				s := Start(b, flag)
				a := s.NewAccount()
				a.Owner.Upload(fmt.Sprintf(`mutation($file: Upload!) { memberImport(input: {accountId: %q, file: $file}) { invited } }`, a.ID),
					file.String()).OK().Is("memberImport.invited", rows)
				s.Stop()
			}
		})
	}
}

func TestARollbackUndoesInvitationsButNotLookUps(t *testing.T) {
	t.Parallel()
	a := startLimited(t).NewAccount()
	resend := fmt.Sprintf(`memberResendInvitation(input: {accountId: %q, userId: %q}) { userId }`, a.ID, a.Invite("").ID)
	a.Owner.Query("mutation @atomic { %s }", aliases(10, resend)).Fails("RATE_LIMITED")
	a.Owner.Query("mutation @dryRun { %s }", aliases(9, resend)).OK()
	a.Owner.Query("mutation @atomic { %s }", aliases(9, resend)).OK()

	lookUps := aliases(200, `emailLookup(email: "p#@example.com") { known }`)
	rehearsal := fmt.Sprintf(`mutation @dryRun { accountUpdate(input: {accountId: %q, name: "A"}) { %s } }`, a.ID, lookUps)
	a.Owner.Do(rehearsal, nil).OK()
	Equal(t, "the second dry run", codes(a.Owner.Do(rehearsal, nil)), map[string]int{"RATE_LIMITED": 100})
}

func TestTheLimitsCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits=false")
	s.Client("").Query("mutation { %s }", aliases(20, `signInRequest(input: {email: "ada@example.com"})`)).OK()
}

func TestBadSettingsAreRefusedAtStart(t *testing.T) {
	t.Parallel()
	data, c := NewStore(t), startCollector(t)
	for _, flags := range [][]string{
		{"--trusted-proxies=gateway"}, {"--trusted-proxies=10.0.0.0/33"}, {"--metrics-listen=127.0.0.1"},
		{"--otlp-endpoint=" + strings.TrimPrefix(c.URL, "http://")}, {"--trace-ratio=2", "--otlp-endpoint=" + c.URL},
	} {
		name, _, _ := strings.Cut(flags[0], "=")
		if err := TryStart(t, data, flags...); !strings.Contains(err.Error(), name) {
			t.Errorf("%s: the error does not name the flag: %v", flags[0], err)
		}
	}
}
