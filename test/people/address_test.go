package people

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func TestStaffChangeAnAddress(t *testing.T) {
	t.Parallel()
	s := Start(t, "--support-contact=help@example.com")
	a, staff, replica := s.NewAccount(), s.StaffPerson(), s.Replica()
	person, next := a.Member("account:read:tags"), NewEmail()
	s.Client("").Mutate("signInRequest", Vars{"email": person.Email}).OK()
	oldLink := s.NextMail(person.Email, "sign-in")
	Equal(t, "signed in", isLive(person.On(replica)), true)

	setEmail(staff, person, a.Owner.Email).Fails("CONFLICT", "field", "email")
	setEmail(staff, person, "nobody").Fails("BAD_INPUT", "field", "email")
	staff.Mutate("userEmailSet { id }", Vars{"userId": person.ID, "email": next, "reason": " "}).Fails("BAD_INPUT", "field", "reason")
	setEmail(staff, person, strings.ToUpper(next)).OK().Is("", Vars{"id": person.ID, "email": next})

	Equal(t, "their session lives", isLive(person.On(replica)), false)
	s.Client("").Mutate("signInComplete { token }", Vars{"token": oldLink.Token}).Fails("UNAUTHENTICATED")
	Equal(t, "the old address is told whom to ask", strings.Contains(s.NextMail(person.Email, "has been changed").Text, "help@example.com"), true)
	again := s.SignIn(next)
	Equal(t, "the same person", []string{again.ID, again.Check(a.ID, "", "account:read:tags")}, []string{person.ID, "ACCOUNT_ROLE"})
	Equal(t, "the old address is someone new", s.SignIn(person.Email).Check(a.ID, "", "account:read:tags"), "NOT_A_MEMBER")

	a.Get(a.Owner.On(replica), `members(search: %q) { nodes { userId } } auditEvents(first: 1) { nodes { action actorKind actorName } }`, next).OK().
		Is("members.nodes.userId", []string{person.ID}).
		Is("auditEvents.nodes.0", Vars{"action": "member.updated", "actorKind": "STAFF", "actorName": staff.Email})
	staff.Query(`{ events(actions: ["user.updated"], last: 1) { nodes { after } } }`).OK().Is("events.nodes.0.after.reason", "They rang us")
}

func TestSomeoneWhoWasOnlyInvitedIsAbsorbed(t *testing.T) {
	t.Parallel()
	s := Start(t)
	home, other := s.NewAccount(), s.NewAccount()
	person, invited := home.Member("account:read:tags"), other.Invite(other.Role("ACCOUNT", "account:read:devices"))
	other.Add(invited, other.Default, other.RoleNamed("APPLICATION", "Viewer"))
	invitation := s.NextMail(invited.Email, "invited")
	home.Do(home.Owner, "memberInvite { userId }", Vars{"email": invited.Email, "roleId": home.RoleNamed("ACCOUNT", "Admin")}).OK()

	setEmail(s.NewStaff(), person, invited.Email).OK()
	Equal(t, "users with the address", usersWith(s, invited.Email), []string{person.ID})
	other.Get(other.Owner, `members(joined: false) { nodes { userId applicationRoles { role { name } } } }`).OK().
		Is("members.nodes", []Vars{{"userId": person.ID, "applicationRoles": []Vars{{"role": Vars{"name": "Viewer"}}}}})
	home.Get(home.Owner, `members { totalCount }`).OK().Is("members.totalCount", 2)

	arrived := s.Accept(invitation)
	Equal(t, "who follows the invitation", arrived.ID, person.ID)
	Equal(t, "its role", arrived.Check(other.ID, "", "account:read:devices"), "ACCOUNT_ROLE")
	Equal(t, "where they were a member they gain nothing", arrived.Check(home.ID, "", "account:read:devices"), "NOT_GRANTED")
}

func TestStaffCannotPassTheirPowersOnByAnAddress(t *testing.T) {
	t.Parallel()
	s := Start(t)
	colleague, named, next := s.StaffPerson(), NewEmail(), NewEmail()
	setEmail(s.NewStaff(), colleague, next).OK()
	s.SignIn(next).Query(`{ users { totalCount } }`).Fails("FORBIDDEN")

	s.AddStaff(named) // who has yet to sign in
	setEmail(s.NewStaff(), s.SignIn(NewEmail()), named).Fails("CONFLICT")
}

func TestSelfServiceIsOffUnlessAskedFor(t *testing.T) {
	t.Parallel()
	person := Start(t).SignIn(NewEmail())
	person.Mutate("viewerEmailChange", Vars{"email": NewEmail()}).Fails("FORBIDDEN")
	person.Mutate("viewerDelete", Vars{"confirmEmail": person.Email}).Fails("FORBIDDEN")
	person.Query(`{ viewer { selfService export } }`).Fails("FORBIDDEN").Is("viewer.selfService", false)
}

func TestAPersonChangesTheirOwnAddress(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	a, stranger, next := s.NewAccount(), s.SignIn(NewEmail()), NewEmail()
	person := a.Member()
	expired := askFor(person, NewEmail())
	s.Clock.Advance(15 * time.Minute)
	confirm(person, expired).Fails("BAD_INPUT", "field", "token")
	person.Mutate("viewerEmailChange", Vars{"email": next}).Fails("FORBIDDEN")

	fresh := s.SignIn(person.Email)
	fresh.Mutate("viewerEmailChange", Vars{"email": person.Email}).Fails("BAD_INPUT")
	Equal(t, "the answer for a taken address",
		fresh.Mutate("viewerEmailChange", Vars{"email": stranger.Email}).Raw, fresh.Mutate("viewerEmailChange", Vars{"email": NewEmail()}).Raw)
	confirm(fresh, s.NextMail(stranger.Email, "Confirm")).Fails("CONFLICT")

	link := askFor(fresh, next)
	confirm(stranger, link).Fails("BAD_INPUT")
	s.Client("").Mutate("signInComplete { token }", Vars{"token": link.Token}).Fails("UNAUTHENTICATED")
	confirm(fresh, link).OK().Is("", Vars{"id": person.ID, "email": next})
	confirm(fresh, link).Fails("BAD_INPUT")
	Equal(t, "this session, and their other", []bool{isLive(fresh), isLive(person)}, []bool{true, false})
	s.NextMail(person.Email, "has been changed")
	a.Get(a.Owner, `member(userId: %q) { email }`, person.ID).OK().Is("member.email", next)
}

func TestTheLinksPageNeedsItsOwnerAndAClick(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	person, next := s.SignIn(NewEmail()), NewEmail()
	link := askFor(person, next)
	path, form := strings.TrimPrefix(link.Link, s.URL), "token="+link.Token
	for as, status := range map[*Client]int{s.Client(""): http.StatusUnauthorized, s.NewAccount().Owner: http.StatusBadRequest} {
		scriptless.As(as).Get(path).Is(status).Lacks(next, person.Email)
		scriptless.As(as).Send(http.MethodPost, "/auth/email", form).Is(status)
	}
	scriptless.As(person).Send(http.MethodPost, "/auth/email", form, "Origin", "https://other.example").Is(http.StatusForbidden)
	page := scriptless.As(person).Get(path).Says(next, person.Email)
	Equal(t, "before the click", usersWith(s, next), []string{})
	page.Press("Change address").Says("Your address is changed")
	Equal(t, "after it", usersWith(s, next), []string{person.ID})
}

func TestOfTwoPeopleRacingForAnAddressOneGetsIt(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	a, servers, staff := s.NewAccount(), []*Server{s, s.Replica()}, s.NewStaff()
	for round := range 12 {
		wanted, people := NewEmail(), []*Client{a.Member(), a.Member()}
		if round%2 == 0 {
			wanted = a.Invite("").Email
		}
		links := []Mail{askFor(people[0], wanted), askFor(people[1], wanted)}
		codes := Race(2, func(i int) *Result {
			if round%3 == i {
				return setEmail(staff.On(servers[i]), people[i], wanted)
			}
			return confirm(people[i].On(servers[i]), links[i])
		})
		Equal(t, fmt.Sprint("outcomes of round ", round), codes, map[string]int{"": 1, "CONFLICT": 1})
		holders := usersWith(s, wanted)
		Equal(t, "users with the address", len(holders), 1)
		a.Get(a.Owner, `members(search: %q) { nodes { userId } }`, wanted).OK().Is("members.nodes.userId", holders)
	}
}

func TestAChangeRacingAnInvitationEndsWithOneUser(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, replica, staff := s.NewAccount(), s.Replica(), s.NewStaff()
	pauses := s.Pauses()
	ends := func(person *Client, wanted string) {
		t.Helper()
		Equal(t, "users with the address", usersWith(s, wanted), []string{person.ID})
		a.Get(a.Owner, `members(search: %q) { nodes { userId email } }`, wanted).OK().Is("members.nodes", []Vars{{"userId": person.ID, "email": wanted}})
	}
	for range 20 {
		person, wanted := s.SignIn(NewEmail()), NewEmail()
		Equal(t, "outcomes", Race(2, func(i int) *Result {
			if i == 0 {
				return setEmail(staff.On(replica), person, wanted)
			}
			return a.Do(a.Owner, "memberInvite { userId }", Vars{"email": wanted, "firstName": "New"})
		}), map[string]int{"": 2})
		ends(person, wanted)
	}

	// The invitation has been made, and has yet to commit.
	person, wanted, pause := s.SignIn(NewEmail()), NewEmail(), pauses.In(a)
	invitation := Begin(func() *Result {
		return a.Owner.Query(`mutation @atomic { memberInvite(input: {accountId: %q, email: %q, firstName: "New"}) { userId } %s }`, a.ID, wanted, pause.Step)
	})
	pause.Await()
	change := Begin(func() *Result { return setEmail(staff, person, wanted) })
	time.AfterFunc(300*time.Millisecond, pause.Resume) // whether the change has to wait depends on the database
	invitation.Result().OK()
	change.Result().OK()
	ends(person, wanted)
}
