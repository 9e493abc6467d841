package console

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func TestInvitationsAreAcceptedOrDeclined(t *testing.T) {
	t.Parallel()
	s := Start(t, "--default-plan=scale")
	first, second := s.NewAccount(), s.SignIn(NewEmail()).CreateAccount("Second")
	person := s.SignIn(first.Invite(first.RoleNamed("ACCOUNT", "Admin")).Email)
	second.Do(second.Owner, "memberInvite { userId }", Vars{"email": person.Email}).OK()
	open(first.Owner, first, "users").In("tr", person.Email).Says("Invited")
	stranger := scriptless.As(s.NewAccount().Owner)
	for _, path := range []string{"", "/decline"} {
		stranger.Send(http.MethodPost, "/console/invitations/"+second.ID+path, "").Is(http.StatusNotFound).Lacks("Second")
		scriptless.As(s.Client("")).Send(http.MethodPost, "/console/invitations/"+second.ID+path, "").Says("Continue with email")
	}

	page := scriptless.As(person).Get("/console").Says("Invitations", "As Admin", "Second").Press("Accept").Says("You have joined Acme.", "1 invitation")
	open(first.Owner, first, "users").In("tr", person.Email).Says("Active")
	page.Follow("Profile").Follow("Decline").Press("Decline invitation").Says("You have declined the invitation to Second.").Lacks("Invitations")
	second.Get(second.Owner, `auditEvents(first: 2) { nodes { action } }`).OK().Is("auditEvents.nodes.action", []string{"member.left", "member.invited"})
}

func TestInvitingSomeoneWhoLeftWhileSuspendedWarns(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	person := s.SignIn(a.Invite("").Email)
	a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": person.ID}).OK()
	scriptless.As(person).Get("/console").Lacks("Accept").Follow("Decline").Press("Decline invitation")
	open(a.Member("account:create:users"), a, "users", "invite?email="+person.Email).Says("left Acme while they were suspended")
}

func TestTheProfileEndsASessionAndOffersNoMoreUnasked(t *testing.T) {
	t.Parallel()
	s := Start(t)
	person := s.SignIn(NewEmail())
	other, b := s.SignIn(person.Email), scriptless.As(person)
	session := "session=" + other.Query(`{ viewer { sessions { id } } }`).OK().String("viewer.sessions.0.id")
	scriptless.As(s.NewAccount().Owner).Send(http.MethodPost, "/console/profile", session).Is(http.StatusNotFound)
	b.Get("/console/profile").Says("This session").Lacks("Change address", "Your data").Press("End session").Says("The session is ended.").Lacks("End session")
	other.Query(`{ viewer { kind } }`).Is("viewer", nil)
	for _, path := range []string{"email", "export", "delete"} {
		b.Send(http.MethodPost, "/console/profile/"+path, "email=new@example.com&confirmEmail="+person.Email).Is(http.StatusForbidden)
	}
}

func TestAPersonChangesTheirAddressTakesTheirDataAndLeaves(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	a, next := s.NewAccount(), NewEmail()
	person := a.Member()
	b := scriptless.As(person)
	s.Clock.Advance(time.Hour)
	page := b.Get("/console/profile").Follow("Change address").Follow("Sign in again").Press("Continue with email")
	page = page.Fill("Code from the mail", s.NextMail(person.Email, "sign-in").Code).Press("Sign in")
	page.Fill("New address", next).Press("Send link").Says("Look for a mail at " + next)
	b.Get(strings.TrimPrefix(s.NextMail(next, "Confirm").Link, s.URL)).Press("Change address")

	page = b.Get("/console/profile")
	export := page.Press("Download my data")
	Equal(t, "the export", []any{export.Header.Get("Content-Disposition"), strings.Contains(export.Source, next)}, []any{`attachment; filename="personal-data.json"`, true})
	page = page.Follow("Delete my profile").Fill("Type your address", a.Owner.Email).Press("Delete my profile").Is(http.StatusBadRequest)
	page.Fill("Type your address", next).Press("Delete my profile").Says("Your profile is deleted.")
	a.Get(a.Owner, "members { totalCount }").OK().Is("members.totalCount", 1)
	scriptless.As(a.Owner).Get("/console/profile/delete").Fill("Type your address", a.Owner.Email).Press("Delete my profile").Says("You own “Acme”")
}
