package leavers

import (
	"testing"

	. "tenantry/test/harness"
)

func refusesMail(s *Server, m Mail) {
	s.T.Helper()
	for _, in := range []Vars{{"token": m.Token}, {"email": m.To, "code": m.Code}} {
		s.Client("").Mutate("signInComplete { token }", in).Fails("UNAUTHENTICATED")
	}
	Equal(s.T, "the link's page", s.Client("").Send("GET", "/auth/link?token="+m.Token, "").Status, 401)
}

func TestAnInvitationEndsWithItsMembership(t *testing.T) {
	t.Parallel()
	a := start(t)
	s, other := a.Owner.Server, a.Owner.Server.NewAccount()
	person := a.Invite("")
	first := s.NextMail(person.Email, "invited")
	other.Do(other.Owner, "memberInvite { email }", Vars{"email": person.Email}).OK()
	elsewhere := s.NextMail(person.Email, "invited")

	a.Do(a.Owner, "memberRemove", Vars{"userId": person.ID}).OK()
	refusesMail(s, first)
	a.Do(a.Owner, "memberInvite { email }", Vars{"email": person.Email}).OK()
	second := s.NextMail(person.Email, "invited")
	refusesMail(s, first)
	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
	refusesMail(s, second)
	Equal(t, "who signs in with the other account's", s.Accept(elsewhere).ID, person.ID)
}

func TestSigningOutEverywhereEndsLinksAndCodes(t *testing.T) {
	t.Parallel()
	a := start(t)
	s, email := a.Owner.Server, a.Invite("").Email
	ask := func() Mail {
		s.Client("").Mutate("signInRequest", Vars{"email": email}).OK()
		return s.NextMail(email, "sign-in")
	}
	invitation, kept, unused := s.NextMail(email, "invited"), ask(), ask()
	s.SignIn(email).Mutate("signOut", Vars{}).OK()
	s.Accept(kept).Mutate("signOut", Vars{"everywhere": true}).OK()
	refusesMail(s, invitation)
	refusesMail(s, unused)
}

func TestUnderInviteOnlyARemovedInviteeIsAStranger(t *testing.T) {
	t.Parallel()
	// The manual's steps for the first person.
	open := Start(t, "--default-plan=scale")
	founder, signedUp := open.SignIn(NewEmail()), open.SignIn(NewEmail())
	s := open.Replica("--signup=invite-only")
	open.Stop()
	a := founder.On(s).CreateAccount("Acme")

	mistyped, arrived := a.Invite(""), a.Member()
	s.NextMail(mistyped.Email, "invited")
	s.Client("").Mutate("signInRequest", Vars{"email": mistyped.Email}).OK()
	early := s.NextMail(mistyped.Email, "sign-in")
	s.SignIn(arrived.Email)
	a.Do(a.Owner, "memberInvite { email }", Vars{"email": signedUp.Email}).OK()
	for _, person := range []*Client{mistyped, arrived, signedUp} {
		a.Do(a.Owner, "memberRemove", Vars{"userId": person.ID}).OK()
	}

	s.Client("").Mutate("signInComplete { token }", Vars{"token": early.Token}).Fails("FORBIDDEN")
	arrived.Mutate("accountCreate { id }", Vars{"name": "Mine"}).Fails("FORBIDDEN")
	for _, stranger := range []*Client{mistyped, arrived} {
		s.Client("").Mutate("signInRequest", Vars{"email": stranger.Email}).OK()
		Equal(t, "mails to a stranger", len(s.UnreadMail(stranger.Email)), 0)
	}
	s.SignIn(signedUp.Email).CreateAccount("Signed up while it was open")
	a.Do(a.Owner, "memberInvite { email }", Vars{"email": arrived.Email}).OK()
	s.SignIn(arrived.Email)
}
