package mail

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func TestAFailedLoginIsLoggedAndThinned(t *testing.T) {
	t.Parallel()
	r := startRelay(t, "127.0.0.1", usually, "AUTH PLAIN")
	s := Start(t, r.flags("mailer:hunter2@", "")...)
	for range 3 {
		requestLink(s, NewEmail())
	}
	Eventually(t, "second attempts", func() bool { return len(r.heard("AUTH")) >= 6 })
	lines := logged(s, "535 5.7.8 Authentication credentials invalid")
	Equal(t, "lines", len(lines), 1)
	for _, want := range []string{`"level":"WARN"`, `"kind":"link_mail"`, `"attempt":1`, "AUTH"} {
		Equal(t, "the line has "+want, strings.Contains(lines[0], want), true)
	}
	Equal(t, "the password is logged", strings.Contains(s.Logs(), "hunter2"), false)
}

func TestALinkThatTheRelayQuotesStaysOutOfTheLog(t *testing.T) {
	t.Parallel()
	var r *relay
	ready := make(chan struct{})
	r = startRelay(t, "127.0.0.1", func(command string) string {
		if <-ready; command != "." {
			return ""
		}
		return "554 5.7.1 Suspicious URL " + r.await(1)[0].Link
	})
	close(ready)
	s := Start(t, r.flags("", "")...)
	requestLink(s, NewEmail())
	Equal(t, "the token is logged", strings.Contains(logged(s, "Suspicious URL")[0], r.await(1)[0].Token), false)
}

func TestMailTestPrintsTheRelaysAnswer(t *testing.T) {
	t.Parallel()
	binary, r := Build(t), startRelay(t, "127.0.0.1", usually, "AUTH PLAIN")
	run := func(user string) (string, int) {
		stdout, stderr, status := Run(t, binary, NewStore(t), append([]string{"mail-test", "ada@example.com"}, r.flags(user, "")...)...)
		return stdout + stderr, status
	}
	printed, status := run("mailer:secret@")
	Equal(t, "with the right password", []any{status, strings.Contains(printed, "250 2.0.0 Queued as 42"), r.await(1)[0].To}, []any{0, true, "ada@example.com"})
	printed, status = run("mailer:hunter2@")
	Equal(t, "with a wrong one", []any{status, strings.Contains(printed, "535 5.7.8"), strings.Contains(printed, "hunter2")}, []any{1, true, false})
}

func TestOnlyARefusalOfTheAddressIsGivenUp(t *testing.T) {
	t.Parallel()
	replies := map[string]bool{
		"550 5.1.1 <x>: Recipient address rejected: User unknown in local recipient table": true,
		"550 5.1.1 The email account that you tried to reach does not exist.":              true,
		"550 5.1.10 RESOLVER.ADR.RecipientNotFound; Recipient not found":                   true,
		"550 Unrouteable address":                                                          true,
		"550 5.4.1 Recipient address rejected: Access denied":                              true,
		"550 Requested action not taken: mailbox unavailable":                              true,
		"550 5.1.1 <x>: Recipient address rejected: User unknown in relay recipient table": true,
		"550 Daily sending allowance exceeded":                                             false,
		"553 sorry, that domain isn't in my list of allowed rcpthosts (#5.7.1)":            false,
		"550 relay not permitted":                                                          false,
		"554 5.7.1 <x>: Relay access denied":                                               false,
		"550 5.1.0 <x>: Sender address rejected: User unknown":                             false,
		"530 5.7.0 Authentication required":                                                false,
		"552 5.2.2 Mailbox full":                                                           false,
		"550 5.4.5 Daily user sending limit exceeded":                                      false,
		"450 4.1.1 <x>: Recipient address rejected: unverified address":                    false,
	}
	const givenUp = 7
	byAddress := map[string]string{}
	for reply := range replies {
		byAddress[NewEmail()] = reply
	}
	var mended atomic.Bool
	r := startRelay(t, "127.0.0.1", func(command string) string {
		return map[bool]string{false: byAddress[strings.Trim(strings.TrimPrefix(command, "RCPT TO:"), "<>")]}[mended.Load()]
	})
	a := accountThrough(t, r)
	ids := map[string]string{}
	for email := range byAddress {
		ids[email] = a.Do(a.Owner, "memberInvite { userId }", Vars{"email": email, "firstName": "A", "lastName": "B"}).OK().String("userId")
	}
	Eventually(t, "a third attempt at the others", func() bool { return len(r.heard("RCPT")) >= givenUp+2*(len(replies)-givenUp)+1 })
	var bounced string
	for email, reply := range byAddress {
		Equal(t, "given up after "+reply, len(r.heard("RCPT TO:<"+email)) == 1, replies[reply])
		a.Get(a.Owner, `member(userId: %q) { invitationBounced }`, ids[email]).OK().Is("member.invitationBounced", replies[reply])
		if replies[reply] {
			bounced = ids[email]
		}
	}
	Equal(t, "lines", len(logged(a.Owner.Server, "given up")), givenUp)
	a.Get(a.Owner, `auditEvents(action: "member.invitation_bounced") { totalCount }`).OK().Is("auditEvents.totalCount", givenUp)
	scriptless.As(a.Owner).Get("/console/accounts/" + a.ID + "/users").Says("Invitation bounced")

	mended.Store(true)
	a.Do(a.Owner, "memberResendInvitation { invitationBounced }", Vars{"userId": bounced}).OK().Is("invitationBounced", false)
	a.Get(a.Owner, `member(userId: %q) { invitationBounced }`, bounced).OK().Is("member.invitationBounced", false)
}

func TestARelayThatIsSlowToAcceptGetsOneCopy(t *testing.T) {
	t.Parallel()
	r := startRelay(t, "127.0.0.1", func(command string) string {
		if command == "." {
			time.Sleep(27 * time.Second) // longer than any other job may run
		}
		return ""
	})
	s := Start(t, r.flags("", "")...)
	requestLink(s, NewEmail())
	s.UnreadMail("") // waits for the queue
	Equal(t, "copies", len(r.await(1)), 1)
	s.Accept(r.await(1)[0])
}

func TestALinkStaysValidWhenTheOutcomeIsUnknown(t *testing.T) {
	t.Parallel()
	r := startRelay(t, "127.0.0.1", answering(".", hangUp))
	s := Start(t, r.flags("", "")...)
	requestLink(s, NewEmail())
	r.await(2)
	s.Accept(r.await(1)[0])
	logged(s, "given up")
	Equal(t, "copies", len(r.await(1)), 3)
}

func TestTheRelayIsGreetedWithThePublicHost(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ publicURL, options, want string }{
		{"https://id.acme.example:8443", "", "id.acme.example"},
		{"https://id.acme.example", "?helo=out.acme.example", "out.acme.example"},
		{"http://127.0.0.1:9", "", "[127.0.0.1]"},
		{"http://[::1]:9", "", "[IPv6:::1]"},
	} {
		r := startRelay(t, "127.0.0.1", usually)
		requestLink(Start(t, append(r.flags("", c.options), "--public-url="+c.publicURL)...), NewEmail())
		_, host, _ := strings.Cut(r.await(1)[0].Header.Get("Message-ID"), "@")
		Equal(t, "the greeting and the Message-ID", []any{r.heard("EHLO"), host}, []any{[]string{"EHLO " + c.want}, c.want + ">"})
	}
}

func TestMailPassesRelaysAsTheyAre(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ host, offers, options string }{
		"only LOGIN":               {"127.0.0.1", "AUTH LOGIN", "?tls=off"},
		"only LOGIN, on loopback":  {"127.0.0.1", "AUTH LOGIN", ""},
		"CRAM-MD5 that it refuses": {"127.0.0.1", "AUTH CRAM-MD5 LOGIN", ""},
		"an IPv6 address":          {"::1", "AUTH PLAIN", ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startRelay(t, c.host, usually, c.offers, "SMTPUTF8")
			requestLink(Start(t, r.flags("mailer:secret@", c.options)...), "anna@bücher.example")
			Equal(t, "To", r.await(1)[0].To, "anna@xn--bcher-kva.example")
			Equal(t, "the envelope", append(r.heard("MAIL"), r.heard("RCPT")...), []string{"MAIL FROM:<hello@acme.example>", "RCPT TO:<anna@xn--bcher-kva.example>"})
		})
	}
}

func TestAnOptionOfTheRelayIsNeverDropped(t *testing.T) {
	t.Parallel()
	for options, want := range map[string]string{"?helo=a.example;ca=/ca.pem": "semicolon", "?helo=a%0D%0AQUIT": "host name"} {
		if err := TryStart(t, NewStore(t), "--smtp-url=smtp://127.0.0.1:1"+options, "--mail-from=a@example.com").Error(); !strings.Contains(err, want) {
			t.Errorf("%s: got %q", options, err)
		}
	}
}

func TestStaffSeeWhichMailHasFailed(t *testing.T) {
	t.Parallel()
	r := startRelay(t, "127.0.0.1", func(command string) string {
		switch {
		case strings.HasPrefix(command, "RCPT TO:<gone@"):
			return "550 5.1.1 <gone@example.com>: User unknown"
		case strings.HasPrefix(command, "RCPT TO:<full@"):
			return "452 4.2.2 Mailbox full"
		}
		return ""
	})
	a := accountThrough(t, r)
	s := a.Owner.Server
	staff := s.NewStaff()
	gone := a.Do(a.Owner, "memberInvite { userId }", Vars{"email": "gone@example.com", "firstName": "A"}).OK().String("userId")
	requestLink(s, "full@example.com")
	failed := func() *Result { return staff.Query(`{ failedMail { nodes { email template retrying error } } }`).OK() }
	Eventually(t, "both to fail", func() bool { return len(failed().Strings("failedMail.nodes")) == 2 })
	for _, want := range []string{`"email":"gone@example.com","template":"invitation","retrying":false`, `"email":"full@example.com","template":"sign-in","retrying":true`, "Mailbox full"} {
		Equal(t, "the list has "+want, strings.Contains(failed().Raw, want), true)
	}
	s.AddStaff(a.Owner.Email)
	scriptless.As(a.Owner).Get("/console/staff/mail").In("tr", "gone@example.com").Says("Invitation", "Given up", "User unknown")

	staff.Mutate("userErase", Vars{"userId": gone, "confirmEmail": "gone@example.com"}).OK()
	failed().Is("failedMail.nodes.email", []string{"full@example.com"})
}
