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
	seen := map[string]bool{}
	for _, page := range scriptless.As(a.Owner).Crawl(at(main), 3) {
		name, _, _ := strings.Cut(strings.TrimPrefix(scriptless.Screen(page.Path), "/console/accounts/*"), "?")
		if !seen[name] {
			seen[name] = true
			visit(name, page.Path)
		}
	}
	visit("devices of an application", at(main, "applications", s.Demo.ApplicationID.String(), "devices"))
	visit("access of a viewer", at(main, "access", s.Demo.Persona("viewer").UserID.String()))
	visit("grace", at(s.Demo.Others[authz.GracePeriod], "billing"))
	visit("blocked", at(s.Demo.Others[authz.Expired], "users"))

	b.open(at(main, "users"))
	b.click("Actions for noor@acme.example")
	after("row menu", "Resend invitation")
	b.click("Invite User")
	b.fill("Email", "new@acme.example"+kb.Enter)
	after("invitation", "Organisation and role")
	b.fill("First Name", "New"+kb.Tab+"Person"+kb.Tab+"12"+kb.Enter)
	after("refused invitation", "E.164")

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
	b.click("Compare plans")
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
