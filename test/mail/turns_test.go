package mail

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	. "tenantry/test/harness"
)

func TestOneAccountsInvitationsDoNotDelayAnothers(t *testing.T) {
	t.Parallel()
	const many = 240
	for name, inviteMany := range map[string]func(*Account, []Vars){
		"in one change": func(a *Account, people []Vars) {
			a.Do(a.Owner, "membersApply { invited }", Vars{"changes": people}).OK().Is("invited", many)
		},
		"a few at a time": func(a *Account, people []Vars) {
			for few := range slices.Chunk(people, 5) {
				a.Do(a.Owner, "membersApply { invited }", Vars{"changes": few}).OK()
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			opened := make(chan struct{})
			open := sync.OnceFunc(func() { close(opened) })
			defer open()
			r := startRelay(t, "127.0.0.1", func(string) string {
				<-opened
				return ""
			})
			large := accountThrough(t, r)
			small := large.Owner.CreateAccount("Small")
			small.SetPlan(Vars{"planKey": "scale"})
			people := make([]Vars, many)
			for i := range people {
				people[i] = Vars{"email": fmt.Sprintf("many%d@example.com", i), "firstName": "A"}
			}
			inviteMany(large, people)
			one := small.Invite("").Email
			open()

			mails := r.await(many + 1)
			// It waits for the large account's present turn of 32, and races with the 8 that are being sent.
			if place := slices.IndexFunc(mails, func(m Mail) bool { return m.To == one }); place < 0 || place >= many/2 {
				t.Errorf("the small account's invitation was mail %d of %d", place+1, len(mails))
			}
			large.Owner.Server.UnreadMail("")
			recipients := r.heard("RCPT")
			slices.Sort(recipients)
			Equal(t, "mails, and different recipients", []int{len(recipients), len(slices.Compact(recipients))}, []int{many + 1, many + 1})
		})
	}
}

func TestBouncesOfABusyAccountHoldNoMailWorker(t *testing.T) {
	t.Parallel()
	opened := make(chan struct{})
	open := sync.OnceFunc(func() { close(opened) })
	defer open()
	r := startRelay(t, "127.0.0.1", func(command string) string {
		if !strings.HasPrefix(command, "RCPT TO:<gone") {
			return ""
		}
		<-opened
		return "550 5.1.1 No such user"
	})
	a := accountThrough(t, r)
	s := a.Owner.Server
	pause := s.Pauses().In(a)
	var people []Vars
	for i := range 10 {
		people = append(people, Vars{"email": fmt.Sprintf("gone%d@example.com", i), "firstName": "A"})
	}
	a.Do(a.Owner, "membersApply { invited }", Vars{"changes": people}).OK()
	batch := Begin(func() *Result { return a.Owner.Query("mutation @atomic { %s }", pause.Step) })
	pause.Await()
	if open(); s.Store.DatabaseURL == "" {
		pause.Resume() // on SQLite the sign-in itself would wait for it
	}
	Eventually(t, "the bounces", func() bool { return len(r.heard("RCPT TO:<gone")) == len(people) })
	requestLink(s, "waiting@example.com")
	Equal(t, "the first mail", r.await(1)[0].To, "waiting@example.com")

	pause.Resume()
	batch.Result().OK()
	Eventually(t, "the bounces to be noted", func() bool {
		return strings.Count(a.Get(a.Owner, "members { nodes { invitationBounced } }").OK().Raw, "true") == len(people)
	})
}
