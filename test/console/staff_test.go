package console

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

const staffHome = "/console/staff"

func TestTheStaffsScreensDoNotExistForAnyoneElse(t *testing.T) {
	t.Parallel()
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32")
	a, staff := s.NewAccount(), s.StaffPerson()
	member := a.Member()
	hook := staff.Mutate("platformWebhookCreate { webhook { id } }", Vars{"url": s.URL + "/healthz", "events": []string{"account.deleted"}}).OK().String("webhook.id")
	paths := []string{staffHome + "/users/" + member.ID + "/export"}
	for _, page := range scriptless.As(staff).Crawl(staffHome, 2) {
		paths = append(paths, page.Is(http.StatusOK).Path)
	}
	for _, want := range []string{"/plan", "/stripe", "/owner/", "/view/", "/erase", "/email", "/mail", "/events", hook + "/rotate"} {
		Equal(t, "a link leads to "+want, strings.Contains(strings.Join(paths, " "), want), true)
	}
	events := func() any { return staff.Query(`{ events(last: 1) { nodes { id } } }`).OK().Data }
	before := events()
	form := "planKey=scale&reason=Why&externalId=x&name=N&email=new@example.com&confirmEmail=" + member.Email
	for _, outsider := range []*Client{a.Owner, s.SignIn(a.Owner.Email)} {
		for _, path := range paths {
			for _, method := range []string{http.MethodGet, http.MethodPost} {
				scriptless.As(outsider).Send(method, path, form).Is(http.StatusNotFound).Lacks(member.Email, "Platform Webhooks")
			}
		}
	}
	scriptless.As(s.Client("")).Get(staffHome).Says("Continue with email")
	Equal(t, "the newest event", events(), before)
}

func TestStaffFindAndUnblockAnAccount(t *testing.T) {
	t.Parallel()
	s := Start(t, CatalogFlag(t, `
limits: [{key: clients, name: Clients}]
features: [{key: reports, name: Reports}]
plans:
  - {key: trial, name: Trial, trialDays: 14}
  - {key: scale, name: Scale, limits: {users: 5, clients: 3}}
`))
	s.NewAccount()
	a := s.SignIn(NewEmail()).CreateAccount("Lapsed <Ltd>")
	a.SetPlan(Vars{"planKey": "scale", "endsAt": "2020-03-04T05:06:07Z", "limits": Vars{"devices": 9}})
	page := scriptless.As(s.StaffPerson()).Get("/console").Says("2 accounts").Fill("State", "Blocked").Press("Apply").Says(a.Owner.Email, "1 account")
	page = page.Follow("Lapsed <Ltd>").Says("Blocked", "4 Mar 2020").Follow("Change plan")

	page = page.Fill("Users", "1.5").Tick("Reports", true).Press("Save plan").Is(http.StatusBadRequest)
	Equal(t, "what is wrong, and what is kept", []any{page.Problem("Users") != "", page.Value("Reports"), page.Value("Devices")}, []any{true, "on", "9"})
	page = page.Fill("Users", "1,200").Fill("Clients", "Unlimited").Press("Save plan").Says("The plan is saved.", "On top of the plan", "1 of 1,200")
	a.Get(s.NewStaff(), `billing { endsAt limits { users devices } } deal { features quotas { key max } }`).OK().
		Is("billing", Vars{"endsAt": "2020-03-04T05:06:07Z", "limits": Vars{"users": 1200, "devices": 9}}).Is("deal.features", []string{"reports"}).
		Is("deal.quotas.max", []any{1200, 9, nil})

	page.Follow("Change plan").Fill("Last day", "2999-01-31").Press("Save plan").Says("Active")
	a.Get(a.Owner, `billing { endsAt limits { users } }`).OK().Is("billing", Vars{"endsAt": "2999-02-01T00:00:00Z", "limits": Vars{"users": 1200}})
}

func TestStaffCreateAnAccountAndHandItOver(t *testing.T) {
	t.Parallel()
	s := Start(t)
	b, owner := scriptless.As(s.StaffPerson()), NewEmail()
	create := func(email string) *scriptless.Page {
		return b.Get(staffHome).Follow("New account").Fill("Name", "Elm").Fill("Your id for it", "c-1").Fill("Owner's address", email).
			Fill("Plan", "Scale").Press("Create account")
	}
	create("nobody").Is(http.StatusBadRequest).Says("not an email address")
	page := create(owner).Says("The account is ready.", "c-1", owner)
	Equal(t, "a repeat", create(NewEmail()).Problem("Your id for it"), "Elm has this id already.")

	a := &Account{ID: strings.TrimPrefix(page.Path, staffHome+"/accounts/"), Owner: s.Accept(s.NextMail(owner, "invited"))}
	heir := a.Member()
	page = b.Get(at(a)).In("tr", heir.Email).Follow("Make Owner").Press("Make Owner").Says("The account has its new Owner.")
	page = page.Follow("Set your id").Fill("Your id", "").Press("Save id").Lacks("c-1")
	page.Follow("Set Stripe customer").Fill("Customer id", "cus_1").Press("Save customer").Is(http.StatusServiceUnavailable)
	a.Get(heir, "externalId access { role { type } }").OK().Is("externalId", nil).Is("access.role.type", "OWNER")
}

func TestStaffLookAfterAPerson(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, b, next := s.NewAccount(), scriptless.As(s.StaffPerson()), NewEmail()
	person := a.Member()
	page := b.Get(staffHome).Follow("Users").Fill("Search by name, email or id", person.Email).Press("Apply").Follow(person.Email).Says("Acme", "Active")
	page = page.Press("End session").Says("The session is ended.", "Not signed in")
	Equal(t, "the export", strings.Contains(page.Press("Download their data").Source, `"accountName": "Acme"`), true)

	change := page.Follow("Change address").Fill("New address", a.Owner.Email).Fill("Reason", "They rang").Press("Change address").Is(http.StatusConflict)
	page = change.Fill("New address", next).Press("Change address").Says("They now sign in as " + next)
	erase := page.Follow("Erase").Fill("to confirm", person.Email).Press("Erase user").Is(http.StatusBadRequest)
	erase.Fill("to confirm", next).Press("Erase user").Says("The user is erased.").Lacks(next)
	b.Get(staffHome+"/events").Lacks(next, person.Email).Fill("Event", "Someone is erased").Press("Apply").In("tbody", "").Says("erased a user", "Support").Lacks("invited")
}

func TestTheFeedIsPagedNewestFirst(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	for i := range 30 {
		a.Application("App " + strings.Repeat("i", i+1) + ".")
	}
	page := scriptless.As(s.StaffPerson()).Get(staffHome+"/events?action=application.created").Lacks("Previous", "App iiiii.")
	newest := "App " + strings.Repeat("i", 30) + "."
	page.In("tbody", "").In("tr", "").Says(newest)
	page.Follow("Next").Says("App iiiii.", "App i.").Lacks("Next", "App iiiiii.").Follow("Previous").In("tbody", "").In("tr", "").Says(newest)
}

func TestStaffViewAnAccountAsAMember(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, staff := s.NewAccount(), s.StaffPerson()
	other, b := a.Owner.CreateAccount("Elsewhere"), scriptless.As(staff)
	begin := func() {
		b.Get(at(a)).In("tr", a.Owner.Email).Follow("View as").Fill("Reason", "Ticket 7").Press("Start viewing")
	}
	begin()
	for _, page := range b.Crawl(at(a), 1) {
		page.Is(http.StatusOK).Says("Viewing as "+a.Owner.Email, staff.Email, "It ends at ").Lacks("Elsewhere", "Invite User", "Delete account", "Export", "Sign out")
	}
	b.Send(http.MethodPost, at(a, "rename"), "name=Changed").Is(http.StatusForbidden)
	b.Send(http.MethodPost, at(a, "profile"), "firstName=Changed").Is(http.StatusForbidden)
	Equal(t, "their other account", b.Get(at(other)).Lacks("Viewing as").Path, staffHome+"/accounts/"+other.ID)

	b.Get(at(a)).Press("Stop viewing").Says("The view has ended.", "Change plan")
	begin()
	s.Clock.Advance(30 * time.Minute)
	b.Get(at(a, "users")).Says("The view has ended.", "Change plan")
	scriptless.As(a.Owner).Send(http.MethodPost, at(a, "stop-viewing"), "").Says("My role: Owner")
	open(a.Owner, a, "audit").In("tr", "viewed the account as").Says(staff.Email, "Support", "Ticket 7")
}

func TestStaffManageThePlatformsWebhooks(t *testing.T) {
	t.Parallel()
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32")
	staff := s.StaffPerson()
	page := scriptless.As(staff).Get(staffHome).Follow("Platform Webhooks").Follow("New webhook").Fill("URL", s.URL+"/healthz").Tick("user.erased", true).Press("Create webhook")
	Equal(t, "the secret", strings.HasPrefix(page.Value("Signing secret"), "whsec_"), true)
	list := page.Follow("Done").Follow("Edit").Fill("Description (optional)", "Backend").Press("Save webhook").Says("Backend", "Someone is erased")
	list.Follow("Deliveries").Press("Send test event").Says("webhook.test").Press("Send again").Says("queued to be sent again")
	list.Follow("Replace secret").Press("Replace secret").Says("The secret is replaced")
	list.Follow("Turn off").Press("Turn off").Says("Disabled").Follow("Delete").Press("Delete webhook").Says("No webhooks")
}
