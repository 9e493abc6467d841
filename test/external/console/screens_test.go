//go:build external

package console

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"tenantry/internal/core/authz"
	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

var screenshots = flag.String("screenshots", "", "a folder in which to save a picture of every screen")

// look is a width and a colour scheme.
type look struct {
	name, scheme  string
	width, height int64
}

var looks = []look{{"desktop", "light", 1280, 800}, {"phone", "dark", 390, 800}}

var notInFileNames = regexp.MustCompile(`[^a-zA-Z]+`)

// inspector checks the page that its tab is on.
type inspector struct {
	*tab
	axe  string
	seen int
}

func newInspector(t *testing.T, s *Server) *inspector {
	axe, err := os.ReadFile(Path(t, "conformance/node_modules/axe-core/axe.min.js"))
	if err != nil {
		t.Fatal(err)
	}
	return &inspector{tab: newTab(t, s), axe: string(axe)}
}

func (b *inspector) inspect(name string) {
	b.t.Helper()
	b.seen++
	evaluate[chromedp.Void](b.tab, b.axe)
	for _, l := range looks {
		b.adopt(l)
		for _, finding := range evaluate[[]string](b.tab, `axe.run({resultTypes: ["violations"], preload: false}).then(result => result.violations
			.filter(v => ["serious", "critical"].includes(v.impact)).map(v => v.id + ": " + v.nodes[0].html))`) {
			b.t.Errorf("%s, %s: %s", name, l.name, finding)
		}
		if evaluate[bool](b.tab, "document.documentElement.scrollWidth > innerWidth") {
			b.t.Errorf("%s, %s: the page scrolls sideways", name, l.name)
		}
		if *screenshots != "" {
			b.save(fmt.Sprintf("%s-%02d-%s.png", l.name, b.seen, strings.Trim(notInFileNames.ReplaceAllString(name, "-"), "-")))
		}
	}
	b.adopt(looks[0])
}

func (b *inspector) adopt(l look) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(l.width, l.height))
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: l.scheme}, {Name: "prefers-reduced-motion", Value: "reduce"}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		b.t.Fatal(err)
	}
}

func (b *tab) save(name string) {
	b.t.Helper()
	picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(*screenshots, name), picture, 0o644)
	}
	if err != nil {
		b.t.Fatal(err)
	}
}

// inspectAll inspects one page of each screen that links lead to.
func (b *inspector) inspectAll(as *Client, start string) {
	seen := map[string]bool{}
	for _, page := range scriptless.As(as).Crawl(start, 3) {
		name, _, _ := strings.Cut(strings.TrimPrefix(scriptless.Screen(page.Path), "/console/accounts/*"), "?")
		if !seen[name] {
			seen[name] = true
			b.open(page.Path)
			b.inspect(name)
		}
	}
}

// furnishedDemo adds to the demo what some screens need in order to have something to show.
func furnishedDemo(t *testing.T) *Server {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	stripe := stripetest.New(t)
	s := StartDemo(t, append(stripe.Flags(), "--webhook-allow-internal=127.0.0.1/32",
		"--sales-contact=sales@example.com", "--support-contact=support@example.com")...)
	stripe.Connect(s)
	a := demoAccount(s)
	a.Do(a.Owner, "webhookCreate { secret }", Vars{"url": receiver.URL + "/hooks", "description": "Directory sync"}).OK()
	a.Do(a.Owner, "apiKeyCreate { secret }", Vars{"name": "Nightly report", "roleId": a.RoleNamed("ACCOUNT", "Support")}).OK()
	admin := s.Client(s.Demo.Persona("admin").Token)
	a.Do(admin, "webhookCreate { secret }", Vars{"url": receiver.URL + "/chat", "events": []string{"member.joined", "member.left"}}).OK()
	a.Do(a.Owner, "memberInvite { userId }", Vars{"email": "noor@acme.example", "firstName": "Noor", "lastName": "Aziz"}).OK()
	former := a.Do(a.Owner, "memberInvite { userId }", Vars{"email": "tomas@acme.example", "firstName": "Tomás", "lastName": "Reyes"}).OK()
	a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": former.String("userId")}).OK()
	return s
}

func TestEveryScreenIsAccessibleAndFitsAPhone(t *testing.T) {
	s := furnishedDemo(t)
	b := newInspector(t, s)
	a, main, trial := demoAccount(s), s.Demo.AccountID, s.Demo.Others[authz.Trial]
	visit := func(name, path string) {
		b.open(path)
		b.inspect(name)
	}
	after := func(name, words string) {
		b.sees(words)
		b.inspect(name)
	}

	visit("sign in", "/console")
	visit("code", "/console/sign-in/code?email=owner@acme.example")
	b.signIn(a.Owner.Token)
	visit("accounts", "/console/accounts")
	visit("new account", "/console/accounts/new")
	b.inspectAll(a.Owner, at(main))
	visit("devices of an application", at(main, "applications", s.Demo.ApplicationID.String(), "devices"))
	visit("access of a viewer", at(main, "access", s.Demo.Persona("viewer").UserID.String()))
	visit("grace", at(s.Demo.Others[authz.GracePeriod], "billing"))
	visit("blocked", at(s.Demo.Others[authz.Expired], "users"))

	b.open(at(main, "users"))
	b.click("Actions for noor@acme.example")
	after("row menu", "Resend invitation")
	b.click("Invite User")
	b.fill("Email", "new@acme.example, Lee Park <lee@acme.example>, viewer@acme.example")
	b.click("Continue")
	b.choose("Role in Acme Robotics", "Admin")
	after("invitation", "The master key lets")
	b.click("Send invitations")
	after("refused invitation", "is a new address")

	b.open(at(main, "users"))
	b.click("Select all on this page")
	after("selection", "Selected users")
	b.click("Change account role")
	b.choose("Account role", "Admin")
	after("role for several", "The master key lets")
	b.click("Preview")
	after("preview for several", "Nothing has changed yet")
	visit("offboarding", at(main, "users", s.Demo.Persona("admin").UserID.String(), "delete"))
	visit("who can", at(main, "access", "who?permission=app:read:devices"))
	visit("why refused", at(main, "access", s.Demo.Persona("viewer").UserID.String()+"?permission=app:delete:devices"))
	b.open(at(main, "webhooks"))
	b.click("New webhook")
	b.click("Send only some events")
	after("events of a webhook", "A user is invited")
	visit("first steps", at(trial))
	b.open(at(main, "roles", "new"))
	b.click("Select all")
	b.fill("Name", "Deputy"+kb.Enter)
	after("a strong role", "Nothing is saved yet")

	file := filepath.Join(t.TempDir(), "people.csv")
	if err := os.WriteFile(file, []byte("email,first name,last name,role\nlee@acme.example,Lee,Park,Support\nnoor@acme.example,Noor,Aziz,Support\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	b.open(at(main, "users", "import"))
	b.do(chromedp.SetUploadFiles(chromedp.CSS("[type=file]"), []string{file}))
	b.click("Preview")
	after("import preview", "Will be invited")

	visit("role editor", at(main, "roles", a.RoleNamed("ACCOUNT", "Support")))
	b.click("account:read:devices")
	b.click("account:update:users")
	b.click("Review changes")
	after("role review", "Sana Haddad")

	b.open(at(main, "api-keys", "new"))
	b.fill("Name", "Deploys"+kb.Enter)
	after("secret", "will not be shown again")

	b.open(at(trial, "billing"))
	after("pricing", "Contact Sales")
	b.click("Subscribe")
	b.click("Pay")
	after("subscribed", "Change payment method")
	b.click("Cancel subscription")
	after("cancelling", "End subscription")

	b.signIn(s.Demo.Persona("appadmin").Token)
	visit("overview of a member", at(main))
	visit("members", at(main, "applications", s.Demo.ApplicationID.String(), "members"))
	visit("leave", at(main, "leave"))
	visit("adding a member", at(main, "applications", s.Demo.ApplicationID.String(), "members", "add?email=support@acme.example"))

	b.signIn(s.Demo.Persona("support").Token)
	visit("invitations", "/console/accounts")
	for _, page := range []string{"profile", "profile/email", "profile/delete"} {
		visit(page, "/console/"+page)
	}

	staff := s.Client(s.Demo.Persona("staff").Token)
	staff.Mutate("platformWebhookCreate { secret }", Vars{"url": s.URL + "/healthz", "description": "Provisioning"}).OK()
	b.signIn(staff.Token)
	for _, page := range scriptless.As(staff).Crawl("/console/staff", 1)[1:] {
		if !strings.Contains(page.Path, "?") && !strings.Contains(page.Path, "/webhooks/") {
			visit(scriptless.Screen(page.Path), page.Path)
		}
	}
	b.open("/console/staff/accounts/" + a.ID + "/view/" + s.Demo.Persona("support").UserID.String())
	b.fill("Reason", "Ticket 7"+kb.Enter)
	after("viewing as", "Stop viewing")
	t.Logf("inspected %d screens", b.seen)
}

func TestLongNamesAndLongListsFit(t *testing.T) {
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32")
	a, b := s.NewAccount(), newInspector(t, s)
	const long, unbroken = "Zentrale Einkaufs- und Vertriebsgesellschaft der norddeutschen Hafenbetriebe mit beschränkter Haftung", "Donaudampfschifffahrtselektrizitätenhauptbetriebswerk"
	a.Do(a.Owner, "accountUpdate { id }", Vars{"name": long}).OK()
	a.SubAccount(unbroken)
	role := a.Do(a.Owner, "roleCreate { id }", Vars{"scope": "ACCOUNT", "name": long, "description": long + " " + long}).OK().String("id")
	var applications []string
	for i := range 12 {
		applications = append(applications, a.Application(fmt.Sprint([]string{long, unbroken}[i%2], " ", i)))
	}
	var changes []Vars
	group := a.Group(Vars{"name": long, "roleId": role, "applicationRoles": RoleIn(applications[0], a.RoleNamed("APPLICATION", "Viewer"))["applicationRoles"]})
	for i := range 200 {
		email := fmt.Sprintf("maximiliane.hohenzollern-sigmaringen%d@einkauf.norddeutsche-hafenbetriebe.example", i)
		changes = append(changes, Vars{"email": email, "firstName": "Maximiliane Friederike", "lastName": unbroken, "roleId": role,
			"groupId": group, "roleExpiresAt": "2040-01-01T00:00:00Z"})
		for _, id := range applications[:1+i%5] {
			changes = append(changes, Vars{"email": email, "applicationId": id})
		}
	}
	a.Do(a.Owner, "membersApply { invited }", Vars{"changes": changes}).OK()
	a.Do(a.Owner, "apiKeyCreate { secret }", Vars{"name": unbroken, "roleId": role}).OK()
	a.Do(a.Owner, "webhookCreate { secret }", Vars{"url": s.URL + "/healthz?" + strings.Repeat("long", 30), "description": long}).OK()

	b.signIn(a.Owner.Token)
	b.seen = 100
	person := a.Get(a.Owner, `members(first: 1) { nodes { userId } }`).OK().String("members.nodes.0.userId")
	for _, path := range []string{
		"", "users", "users/" + person, "users/" + person + "/delete", "users/invite?email=new@example.com", "roles", "roles/" + role, "applications",
		"applications/" + applications[0] + "/members", "sub-accounts", "access", "access/" + person + "?permission=app:read:tags",
		"access/who?permission=app:read:tags&application=" + applications[0], "audit", "api-keys", "api-keys/new", "webhooks", "billing", "profile",
		"groups", "groups/" + group, "groups/" + group + "/edit", "groups/" + group + "/add",
	} {
		b.open(strings.TrimSuffix("/console/accounts/"+a.ID+"/"+path, "/"))
		b.inspect("long " + scriptless.Screen(strings.Split(path, "?")[0]))
	}
}
