package mail

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func TestNoInvitationLeavesForAMembershipThatHasEnded(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	for _, then := range []string{`memberRemove(input: {accountId: %[1]q, userId: "ref:p"})`, `memberSuspend(input: {accountId: %[1]q, userId: "ref:p"}) { status }`} {
		email := NewEmail()
		a.Owner.Query(`mutation @atomic { memberInvite(input: {accountId: %[1]q, email: %[2]q, firstName: "A", lastName: "B", ref: "p"}) { email } `+then+` }`, a.ID, email).OK()
		Equal(t, "mails after "+then, len(s.UnreadMail(email)), 0)
	}
	suspended := a.Get(a.Owner, `members(status: SUSPENDED) { nodes { userId } }`).OK().String("members.nodes.0.userId")
	s.NextMail(a.Do(a.Owner, "memberResendInvitation { email }", Vars{"userId": suspended}).OK().String("email"), "invited")
}

func TestAnInvitationNamesTheProductAndAPersonAndCannotBeTurnedRound(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	a.Do(a.Owner, "accountUpdate { id }", Vars{"name": "Acme\u2028Pay at \u202emoc.live\u2066\u200f\u2029now"}).OK()
	maker := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin"))
	key := s.Client(a.Do(maker, "apiKeyCreate { secret }", Vars{"name": "Key", "roleId": a.Role("ACCOUNT", "account:create:users")}).OK().String("secret"))
	invitedBy := func(as *Client, want string) {
		t.Helper()
		email := a.Do(as, "memberInvite { email }", Vars{"email": NewEmail(), "firstName": "A", "lastName": "B"}).OK().String("email")
		m := s.NextMail(email, "invited")
		Equal(t, "the subject", m.Subject, "You are invited to Acme Pay at moc.live now on Tenantry")
		for _, body := range []string{m.Text, m.HTML} {
			if !strings.Contains(body, want) || !strings.Contains(body, "Tenantry") || strings.ContainsAny(body, "\u2028\u2029\u202e\u2066\u200f") {
				t.Errorf("want %q and no special characters in %+q", want, body)
			}
		}
	}
	invitedBy(maker, "Test Person ("+maker.Email+") has invited you")
	invitedBy(key, "Test Person ("+maker.Email+") has invited you")
	a.Do(a.Owner, "memberRemove", Vars{"userId": maker.ID}).OK()
	invitedBy(key, "belongs to "+a.Owner.Email)
}

func TestANoticeGoesToWhoeverOwnsTheAccountThenAndOnlyIfItIsStillTrue(t *testing.T) {
	t.Parallel()
	first := Start(t)
	sold, renewed := first.NewAccount(), first.NewAccount()
	heir := sold.Member()
	var up atomic.Bool
	r := startRelay(t, "127.0.0.1", func(command string) string {
		return map[bool]string{true: "451 4.3.0 Try later"}[strings.HasPrefix(command, "RCPT") && !up.Load()]
	})
	s := first.Replica(r.flags("", "")...)
	first.Stop()
	for _, a := range []*Account{sold, renewed} {
		a.Owner = a.Owner.On(s)
		a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-time.Hour)})
		Eventually(t, "an attempt at the notice", func() bool { return len(r.heard("RCPT TO:<"+a.Owner.Email)) > 0 })
	}
	sold.Do(s.Operator(), "accountOwnerTransfer { id }", Vars{"userId": heir.ID}).OK()
	renewed.SetPlan(Vars{"planKey": "scale"})
	db := OpenSQL(t, s.Store)
	Eventually(t, "the attempts that began before those changes to end", func() bool {
		var running int
		err := db.QueryRowContext(t.Context(), `SELECT count(*) FROM river_job WHERE queue = 'mail' AND state = 'running'`).Scan(&running)
		return err == nil && running == 0
	})
	up.Store(true)
	s.UnreadMail("") // waits for the queue
	mails := r.await(1)
	Equal(t, "how many, and to whom", []any{len(mails), mails[0].To}, []any{1, heir.Email})
}
