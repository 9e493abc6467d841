package people

import (
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func TestStaffAreNamedAndRemovedFromTheirNextRequest(t *testing.T) {
	t.Parallel()
	binary, s := Build(t), Start(t, "--signup=invite-only")
	replica, email := s.Replica(), NewEmail()
	command := func(args ...string) (string, int) {
		stdout, stderr, status := Run(t, binary, s.Store, append([]string{"staff"}, args...)...)
		return stdout + stderr, status
	}
	says := func(want string, wantStatus int, args ...string) {
		t.Helper()
		if said, status := command(args...); status != wantStatus || !strings.Contains(said, want) {
			t.Errorf("staff %s ended with %d and said %q, want %d and %q", args, status, said, wantStatus, want)
		}
	}
	says("not an email address", 1, "add", "nobody")
	says("is on the staff.", 0, "add", email)
	says("already", 0, "add", strings.ToUpper(email))
	says(email, 0, "list")

	person := s.SignIn(email)
	imported := person.Mutate("accountImport { account { id owner { id } } }", Vars{"externalId": "1", "name": "Acme", "owner": Vars{"email": NewEmail()}}).OK()
	a := &Account{ID: imported.String("account.id")}
	view := a.ViewAs(person, &Client{Server: s, ID: imported.String("account.owner.id")})
	works := func() (codes []string) {
		for _, server := range []*Server{s, replica} {
			codes = append(codes, person.On(server).Query(`{ users { totalCount } }`).Code(), a.Get(person.On(server), "name").Code(),
				a.Do(person.On(server), "accountPlanSet { id }", Vars{"planKey": "scale"}).Code(), a.Get(view.On(server), "name").Code())
		}
		return codes
	}
	Equal(t, "on the staff", works(), make([]string, 8))

	says("", 0, "remove", email)
	Equal(t, "off it", works(), strings.Fields(strings.Repeat("FORBIDDEN NOT_FOUND FORBIDDEN UNAUTHENTICATED ", 2)))
	Equal(t, "they stay signed in", isLive(person), true)
	says("is not on the staff", 1, "remove", email)
	s.NewStaff().Query(`{ events(actions: ["user.staff_added", "user.staff_removed"]) { nodes { actorName targetId } } }`).OK().
		Is("events.nodes", []Vars{{"actorName": "Command line", "targetId": person.ID}, {"actorName": "Command line", "targetId": person.ID}})
}

func TestWhatStaffDoShowsInTheAccountsLog(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, staff := s.NewAccount(), s.StaffPerson()
	a.Do(staff, "accountPlanSet { id }", Vars{"planKey": "scale"}).OK()
	a.Get(staff, `members { totalCount }`).Fails("FORBIDDEN")
	a.Get(a.Owner, `members { totalCount } auditEvents(first: 1) { nodes { actorKind actorName actorId } }`).OK().
		Is("members.totalCount", 1).Is("auditEvents.nodes.0", Vars{"actorKind": "STAFF", "actorName": staff.Email, "actorId": staff.ID})
}

func TestStaffFindAPersonByAnythingTheyAreCalled(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other, staff := s.NewAccount(), s.NewAccount(), s.StaffPerson()
	id := a.Do(a.Owner, "memberInvite { userId }", Vars{"email": "zk@example.com", "firstName": "Zoë", "lastName": "Kravitz"}).OK().String("userId")
	other.Do(other.Owner, "memberInvite { userId }", Vars{"email": "zk@example.com", "firstName": "Z"}).OK()
	staff.Mutate("userExternalIdSet { id }", Vars{"userId": id, "externalId": "u-9"}).OK()
	staff.Mutate("userExternalIdSet { id }", Vars{"userId": a.Owner.ID, "externalId": "u-9"}).Fails("CONFLICT", "field", "externalId")
	for _, search := range []string{"ZK@example.com", "Zoë <zk@example.com>", "kravitz zoe", "u-9", id} {
		Equal(t, search, usersWith(s, search), []string{id})
	}
	Equal(t, "a wildcard", usersWith(s, "%"), []string{})
	staff.Query(`{ userByExternalId(externalId: "u-9") { verifiedAt memberships { accountId joinedAt } } none: userByExternalId(externalId: "u-8") { id } }`).OK().
		Is("none", nil).Is("userByExternalId", Vars{"verifiedAt": nil, "memberships": []Vars{{"accountId": a.ID, "joinedAt": nil}, {"accountId": other.ID, "joinedAt": nil}}})
	staff.Query(`{ users(accountId: %q) { nodes { id } } }`, a.ID).OK().Is("users.nodes.id", []string{a.Owner.ID, id})
}

func TestAViewIsThePersonsOwnForHalfAnHour(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	a, staff := s.NewAccount(), s.StaffPerson()
	child, invited := a.SubAccount("Branch"), a.Invite(a.Role("ACCOUNT", "account:read:tags", "account:update:tags"))
	a.Do(staff, "viewAs { token }", Vars{"userId": staff.ID, "reason": "Why"}).Fails("NOT_FOUND")
	view := a.ViewAs(staff, invited)
	view.Query(`{ viewer { user { id } viewAs { accountId staffName } } }`).OK().
		Is("viewer", Vars{"user": Vars{"id": invited.ID}, "viewAs": Vars{"accountId": a.ID, "staffName": staff.Email}})
	a.Get(view, `access { permissions } tags { totalCount }`).OK().Is("access.permissions", []string{"account:read:tags"})
	Equal(t, "a check of a change", view.Check(a.ID, "", "account:update:tags"), "VIEW_ONLY")
	s.Operator().Query(`{ check(input: {accountId: %q, token: %q, slug: "account:update:tags"}) { allowed } }`, a.ID, view.Token).OK().Is("check.allowed", false)
	a.Get(a.Owner, `member(userId: %q) { verified joinedAt } auditEvents(first: 1) { nodes { action actorName after } }`, invited.ID).OK().
		Is("member", Vars{"verified": false, "joinedAt": nil}).Is("auditEvents.nodes.0.action", "member.viewed_as").
		Is("auditEvents.nodes.0.actorName", staff.Email).Is("auditEvents.nodes.0.after.reason", "Ticket 7")

	owners := a.ViewAs(staff, a.Owner)
	child.Get(owners, "name").Fails("NOT_FOUND")
	child.Get(child.ViewAs(staff, a.Owner), "parent { name }").OK().Is("parent", nil)
	owners.Mutate("signOut", Vars{"everywhere": true}).OK()
	Equal(t, "that view, the Owner, and staff", []bool{isLive(owners), isLive(a.Owner), isLive(staff)}, []bool{false, true, true})

	s.Clock.Advance(29 * time.Minute)
	Equal(t, "after 29 minutes", isLive(view), true)
	s.Clock.Advance(time.Minute)
	Equal(t, "after 30", isLive(view), false)
	view = a.ViewAs(staff, invited)
	staff.Mutate("signOut", Vars{}).OK()
	Equal(t, "once staff have signed out", isLive(view), false)
}

func TestAPersonSeesAndEndsTheirSessions(t *testing.T) {
	t.Parallel()
	s := Start(t)
	s.Clock.Set(time.Now())
	person, stranger, replica := s.SignIn(NewEmail()), s.SignIn(NewEmail()), s.Replica()
	s.Client("").Mutate("signInRequest", Vars{"email": person.Email}).OK()
	laptop := s.Client(s.Client("").Mutate("signInComplete { token }", Vars{"token": s.NextMail(person.Email, "sign-in").Token},
		"User-Agent", "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:128.0) Gecko/20100101 Firefox/128.0").OK().String("token"))
	list := func() *Result { return person.Query(`{ viewer { sessions { id browser current lastUsedAt } } }`).OK() }
	listed := list().Is("viewer.sessions.browser", []string{"Firefox on Windows", "Go-http-client"}).Is("viewer.sessions.current", []bool{false, true})
	s.Clock.Advance(time.Hour)
	Equal(t, "the laptop", isLive(laptop.On(replica)), true)
	Eventually(t, "its use to show", func() bool {
		return list().String("viewer.sessions.0.lastUsedAt") != listed.String("viewer.sessions.0.lastUsedAt")
	})

	revoke := Vars{"sessionId": listed.String("viewer.sessions.0.id")}
	stranger.Mutate("sessionRevoke", revoke).Fails("NOT_FOUND")
	person.Mutate("sessionRevoke", revoke).OK()
	Equal(t, "the laptop, and this one", []bool{isLive(laptop.On(replica)), isLive(person)}, []bool{false, true})
	s.NewStaff().Mutate("sessionRevoke", Vars{"sessionId": listed.String("viewer.sessions.1.id")}).OK()
	Equal(t, "once staff have ended it", isLive(person), false)
}

func TestAnInvitationIsPendingUntilThePersonComes(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	byLink, byAsking, declining := a.Invite(""), s.SignIn(a.Invite("").Email), s.SignIn(a.Invite("").Email)
	pending := func() []string {
		return a.Get(a.Owner, `members(joined: false) { nodes { userId } }`).OK().Strings("members.nodes.userId")
	}
	byAsking.Query(`{ viewer { memberships { accountName joinedAt } } }`).OK().Is("viewer.memberships", []Vars{{"accountName": "Acme", "joinedAt": nil}})
	s.Operator().Query(`{ check(input: {accountId: %q, userId: %q, slug: "account:read:tags"}) { allowed } }`, a.ID, byAsking.ID).OK()
	Equal(t, "pending", len(pending()), 3)

	s.Accept(s.NextMail(byLink.Email, "invited"))
	for range 2 {
		a.Get(byAsking, "access { permissions }").OK()
	}
	Equal(t, "still pending", pending(), []string{declining.ID})
	a.Do(declining, "accountLeave", nil).OK()
	a.Get(a.Owner, `auditEvents(action: "member.joined") { nodes { actorId } }`).OK().Is("auditEvents.nodes.actorId", []string{byAsking.ID, byLink.ID})
}
