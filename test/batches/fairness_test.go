package batches

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

// These tests stop a batch in its middle and assert what ends before it does. PostgreSQL lets other trees go on, and
// SQLite has them take turns, so some assert another order for each.

func onPostgres(s *Server) bool { return s.Store.DatabaseURL != "" }

func importStep(a *Account) string { return step(a, "memberImport { invited }", "file: $file") }

func fileOf(emails []string) string {
	return "email,first name\n" + strings.Join(emails, ",New\n") + ",New\n"
}

func newEmails(n int) []string {
	emails := make([]string, n)
	for i := range emails {
		emails[i] = NewEmail()
	}
	return emails
}

func rename(a *Account, headers ...string) func() *Result {
	return func() *Result {
		return a.Owner.Mutate("accountUpdate { id }", Vars{"accountId": a.ID, "name": "Renamed"}, headers...)
	}
}

// beforeResuming runs what must not wait for a paused batch. On SQLite every write does, so the batch is resumed first.
func beforeResuming(s *Server, pause *Pause, run func()) {
	if !onPostgres(s) {
		pause.Resume()
	}
	run()
	pause.Resume()
}

func TestWritesBehindAnImportHoldUpNoOtherAccount(t *testing.T) {
	t.Parallel()
	s := Start(t)
	pauses, busy, other := s.Pauses(), s.NewAccount(), s.NewAccount()
	child, pause := busy.SubAccount("Child"), pauses.In(busy)
	importing := Begin(func() *Result {
		return busy.Owner.Upload(mutation("($file: Upload!) @atomic", importStep(busy), pause.Step), fileOf(newEmails(5)))
	})
	pause.Await()

	// Each kind alone would fill the pool: lone steps, batches, dry runs, and retries under one key.
	var waiting []*Call
	for range 6 {
		waiting = append(waiting, Begin(rename(child)), Begin(rename(busy, "Idempotency-Key", "retried")))
		for _, directive := range []string{"@atomic", "@dryRun"} {
			waiting = append(waiting, Begin(func() *Result {
				return busy.Owner.Do(mutation(directive, `viewerUpdate(input: {firstName: "A"}) { id }`, newApplication(busy, "a", "A")), nil)
			}))
		}
	}
	s.AwaitWaiting(int64(len(waiting)))
	Equal(t, "a check", busy.Owner.Check(busy.ID, "", "account:read:users"), "OWNER")
	Equal(t, "the tree's own writes have not ended", slices.ContainsFunc(waiting, (*Call).Answered), false)

	beforeResuming(s, pause, func() {
		rename(other)().OK()
		s.SignIn(NewEmail())
		s.NextMail(other.Invite("").Email, "invited")
	})
	importing.Result().OK().Is("memberImport.invited", 5)
	for _, call := range waiting {
		call.Result().OK()
	}
}

func TestTreesTakeTurnsAndSignInGoesFirst(t *testing.T) {
	t.Parallel()
	s := Start(t, "--database-conns=4") // PostgreSQL then has one connection for trees, as SQLite has
	pauses, trial, other := s.Pauses(), s.NewAccount(), s.NewAccount()
	returning := NewEmail()
	s.Client("").Mutate("signInRequest", Vars{"email": returning}).OK()
	link := s.NextMail(returning, "sign-in")
	s.UnreadMail(returning)

	var dryRuns []*Pause
	var calls []*Call
	run := func(a *Account) *Pause {
		pause := pauses.In(a)
		calls = append(calls, Begin(func() *Result { return a.Owner.Do(mutation("@dryRun", pause.Step), nil) }))
		return pause
	}
	for i := range int64(4) {
		if dryRuns = append(dryRuns, run(trial)); i == 0 {
			dryRuns[0].Await()
		}
		s.AwaitWaiting(i)
	}
	othersTurn := run(other)
	s.AwaitWaiting(4)
	signIn := Begin(func() *Result { return s.Client("").Mutate("signInComplete { token }", Vars{"token": link.Token}) })
	if !onPostgres(s) {
		s.AwaitWaiting(5)
	}

	// The sign-in came last, and the other tree after all of the trial's runs.
	beforeResuming(s, dryRuns[0], func() { signIn.Result().OK() })
	othersTurn.Await()
	Equal(t, "the trial has had a second turn", dryRuns[1].Reached(), false)
	othersTurn.Resume()
	for i, pause := range dryRuns[1:] {
		pause.Await()
		Equal(t, "a later run has overtaken", slices.ContainsFunc(dryRuns[i+2:], (*Pause).Reached), false)
		pause.Resume()
	}
	for _, call := range calls {
		call.Result().OK()
	}
}

func TestABatchHoldsNoLockOutsideItsTree(t *testing.T) {
	t.Parallel()
	for _, directive := range []string{"@dryRun", "@atomic"} {
		t.Run(directive, func(t *testing.T) {
			t.Parallel()
			s := Start(t)
			pauses, own, employer := s.Pauses(), s.NewAccount(), s.NewAccount()
			me, newcomers, pause := own.Owner, newEmails(2), pauses.In(own)
			employer.Do(employer.Owner, "memberInvite { userId }", Vars{"email": me.Email}).OK()
			batch := Begin(func() *Result {
				return me.Upload(mutation("($file: Upload!) "+directive, `viewerUpdate(input: {firstName: "Zed", lastName: "Quill"}) { firstName }`,
					importStep(own), step(own, `seen: accountUpdate { me: members(search: "quill") { nodes { firstName } }
						new: members(search: "new") { nodes { email } } }`, ""), pause.Step), fileOf(newcomers))
			})
			pause.Await()

			beforeResuming(s, pause, func() {
				employer.Do(employer.Owner, "memberUpdate { status }", Vars{"userId": me.ID, "firstName": "Entered"}).OK()
				employer.Do(employer.Owner, "memberSuspend { status }", Vars{"userId": me.ID}).OK().Is("status", "SUSPENDED")
				employer.Do(employer.Owner, "memberInvite { userId }", Vars{"email": newcomers[0], "firstName": "First"}).OK()
				s.SignIn(newcomers[1])
				me.Mutate("viewerUpdate { id }", Vars{"phone": "+14155550123"}).OK()
				me.CreateAccount("Another")
			})
			result := batch.Result().OK().Is("viewerUpdate.firstName", "Zed").Is("memberImport.invited", 2).Is("seen.me.nodes.firstName", []string{"Zed"})
			Equal(t, "the newcomers", slices.Sorted(slices.Values(result.Strings("seen.new.nodes.email"))), slices.Sorted(slices.Values(newcomers)))

			kept := map[string]int{"@atomic": 1}[directive]
			employer.Get(employer.Owner, `members(search: "entered quill") { totalCount }`).OK().Is("members.totalCount", kept)
			me.Query(`{ viewer { user { phone } } }`).OK().Is("viewer.user.phone", "+14155550123")
			Equal(t, "the first newcomer's memberships", len(s.SignIn(newcomers[0]).Query(`{ viewer { memberships { email } } }`).OK().
				Strings("viewer.memberships.email")), 1+kept)
		})
	}
}

func TestARenamingWaitsForNoOtherTree(t *testing.T) {
	t.Parallel()
	s := Start(t)
	pauses, employer := s.Pauses(), s.NewAccount()
	me, pause := s.SignIn(NewEmail()), pauses.In(employer)
	employer.Do(employer.Owner, "memberInvite { userId }", Vars{"email": me.Email}).OK()
	editing := Begin(func() *Result {
		return employer.Owner.Do(mutation("@atomic", step(employer, "memberSuspend { status }", "userId: %q", me.ID),
			step(employer, "accountUpdate { members { nodes { status } } }", ""), pause.Step), nil)
	})
	pause.Await()
	beforeResuming(s, pause, func() { me.Mutate("viewerUpdate { id }", Vars{"lastName": "Quill"}).OK() })
	editing.Result().OK()
	Eventually(t, "the new name to be found", func() bool {
		return JSON(employer.Get(employer.Owner, `members(search: "quill") { nodes { status } }`).OK().Get("members.nodes.status")) == `["SUSPENDED"]`
	})
}

func TestATrialIsCountedOnlyAsItCommits(t *testing.T) {
	t.Parallel()
	s := Start(t, "--max-trials=1")
	pauses, me := s.Pauses(), s.SignIn(NewEmail())
	pause := pauses.In(&Account{ID: "ref:new"})
	batch := Begin(func() *Result {
		return me.Do(mutation("@atomic", `accountCreate(input: {name: "Slow", ref: "new"}) { id }`, pause.Step), nil)
	})
	pause.Await()
	var quick *Result
	beforeResuming(s, pause, func() { quick = me.Mutate("accountCreate { id }", Vars{"name": "Quick"}) })
	want := map[bool][]string{true: {"PLAN_LIMIT", ""}, false: {"", "PLAN_LIMIT"}}[onPostgres(s)]
	Equal(t, "the slow one and the quick one", []string{batch.Result().Code(), quick.Code()}, want)
	Equal(t, "accounts", len(me.Query(`{ viewer { memberships { email } } }`).OK().Strings("viewer.memberships.email")), 1)
}

func TestTwoAccountsBringInTheSameNewAddressesInOppositeOrder(t *testing.T) {
	t.Parallel()
	s := Start(t)
	pauses, accounts, emails := s.Pauses(), []*Account{s.NewAccount(), s.NewAccount()}, newEmails(2)
	// Each has stored one newcomer, for the list that it reads, before either goes on to the other's.
	var calls []*Call
	var paused []*Pause
	for i, a := range accounts {
		pause := pauses.In(a)
		paused, calls = append(paused, pause), append(calls, Begin(func() *Result {
			return a.Owner.Do(mutation("@atomic", invite(a, "first", emails[i], ""), step(a, "accountUpdate { members { totalCount nodes { email } } }", ""),
				pause.Step, invite(a, "second", emails[1-i], "")), nil)
		}))
		if i == 0 || onPostgres(s) {
			pause.Await()
		}
	}
	for _, pause := range paused {
		pause.Resume()
	}
	one, another := calls[0].Result().OK(), calls[1].Result().OK()
	one.Is("first.userId", another.String("second.userId")).Is("second.userId", another.String("first.userId"))
	Equal(t, "the id that was answered signs in", s.SignIn(emails[0]).ID, one.String("first.userId"))

	forward := newEmails(60)
	backward := slices.Clone(forward)
	slices.Reverse(backward)
	replicas := []*Server{s, s.Replica()}
	Equal(t, "imports", Race(2, func(i int) *Result {
		return accounts[i].Owner.On(replicas[i]).Upload(mutation("($file: Upload!)", importStep(accounts[i])), fileOf([][]string{forward, backward}[i]))
	}), map[string]int{"": 2})
	for _, a := range accounts {
		a.Get(a.Owner, `members { totalCount } auditEvents(action: "member.invited") { totalCount }`).OK().
			Is("members.totalCount", 63).Is("auditEvents.totalCount", 62)
	}
	Equal(t, fmt.Sprint("mails to ", forward[0]), len(s.UnreadMail(forward[0])), 2)
}

func TestABatchThatKeepsBeingOvertakenGetsThrough(t *testing.T) {
	t.Parallel()
	s := Start(t)
	pauses, slow, quick, emails := s.Pauses(), s.NewAccount(), s.NewAccount(), newEmails(4)
	pause := pauses.In(slow)
	batch := Begin(func() *Result {
		return slow.Owner.Upload(mutation("($file: Upload!) @atomic", importStep(slow), pause.Step), fileOf(emails))
	})
	take := func(email string) func() *Result {
		return func() *Result {
			return quick.Do(quick.Owner, "memberInvite { userId }", Vars{"email": email, "firstName": "A"})
		}
	}
	// On SQLite nobody can overtake it.
	for _, email := range emails[:map[bool]int{true: 2}[onPostgres(s)]] {
		pause.Await()
		take(email)().OK()
		pause = pause.ResumeUntilNext()
	}
	pause.Await()
	late := Begin(take(emails[2]))
	db := OpenSQL(t, s.Store)
	Eventually(t, "the late invitation to wait", func() bool {
		var waits bool
		_ = db.QueryRowContext(t.Context(), `SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`).Scan(&waits)
		return waits || (!onPostgres(s) && s.DB.Waiting() > 0)
	})
	pause.Resume()
	batch.Result().OK().Is("memberImport.invited", 4)
	slow.Get(slow.Owner, `member(userId: %q) { email }`, late.Result().OK().String("userId")).OK().Is("member.email", emails[2])
}

func TestATwinWaitsForTheFirstAnswerAndDoesNotRun(t *testing.T) {
	t.Parallel()
	s := Start(t, "--rate-limits")
	pauses, a := s.Pauses(), s.NewAccount()
	member, pause := a.Invite(""), pauses.In(a)
	steps := []string{pause.Step}
	for i := range 5 { // a second run would pass the address's limit of 10
		steps = append(steps, step(a, fmt.Sprintf("again%d: memberResendInvitation { email }", i), "userId: %q", member.ID))
	}
	send := func() *Result { return a.Owner.Do(mutation("@atomic", steps...), nil, "Idempotency-Key", "twin") }
	s.UnreadMail(member.Email)
	first := Begin(send)
	pause.Await()
	twin := Begin(send)
	s.AwaitWaiting(1)
	pause.Resume()
	Equal(t, "the twin's answer", twin.Result().OK().Raw, first.Result().OK().Raw)
	a.Get(a.Owner, `auditEvents(action: "member.invitation_resent") { totalCount }`).OK().Is("auditEvents.totalCount", 5)
}
