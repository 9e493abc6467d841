package console

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func TestEachPageIsGuardedByItsPermission(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	everySlug := a.Owner.Query(`{ permissions(scope: ACCOUNT, includeHidden: true) { slug } }`).OK().Strings("permissions.slug")
	sub, app := a.SubAccount("Branch"), a.Application("Lab")
	role := a.Role("ACCOUNT")
	person := a.MemberWithRole(role)
	give := func(slugs []string) {
		a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": role, "permissions": slugs, "includeHidden": true}).OK()
	}
	for slug, paths := range map[string][]string{
		"account:read:users":            {"users", "users/export", "users/bulk?do=suspend", "access", "access/who", "access/" + a.Owner.ID},
		"account:create:users":          {"users/invite"},
		"account:create:roles":          {"roles/new"},
		"account:read:billing":          {"billing"},
		"account:read:applications":     {"applications"},
		"account:create:applications":   {"applications/new"},
		"account:update:applications":   {"applications/" + app + "/rename", "applications/" + app + "/default"},
		"account:delete:applications":   {"applications/" + app + "/delete"},
		"account:manage:applications":   {"applications/" + app + "/devices", "applications/" + app + "/dashboards"},
		"account:read:sub_accounts":     {"sub-accounts"},
		"account:create:sub_accounts":   {"sub-accounts/new"},
		"account:read:devices":          {"devices"},
		"account:read:device_endpoints": {"device-endpoints"},
		"account:read:tags":             {"tags"},
		"account:read:attributes":       {"attributes"},
		"account:read:settings":         {"audit", "audit/export", "api-keys", "webhooks"},
		"account:update:settings":       {"rename", "api-keys/new", "webhooks/new"},
	} {
		give([]string{slug})
		for _, path := range paths {
			open(person, a, path).Is(http.StatusOK)
		}
		var others []string
		for _, other := range everySlug {
			if other != slug {
				others = append(others, other)
			}
		}
		give(others)
		for _, path := range paths {
			open(person, a, path).Is(http.StatusForbidden).Says("Access Denied")
		}
	}
	give(everySlug)
	open(person, a, "delete").Is(http.StatusForbidden)
	open(person, sub).Is(http.StatusNotFound).Lacks("Branch")
}

func TestAccountSettingsShowsOnlyTheTabsAllowed(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	tabs := func(as *Client, in *Account) []string {
		return open(as, in, "settings").Is(http.StatusOK).Says("My role:").In("main", "").In("nav", "").Texts("a")
	}
	Equal(t, "the Owner's", tabs(a.Owner, a), []string{"User Management", "Groups", "Roles Management", "Billing"})
	Equal(t, "a sub-account's", tabs(a.Owner, a.SubAccount("Branch")), []string{"User Management", "Groups", "Roles Management"})
	Equal(t, "an editor of roles'", tabs(a.Member("account:update:roles"), a), []string{"Roles Management"})
	Equal(t, "a reader of bills'", tabs(a.Member("account:read:billing"), a), []string{"Billing"})

	page := open(a.Member("account:read:devices"), a, "settings").Is(http.StatusForbidden).Says("Access Denied")
	Equal(t, "the sidebar", sidebar(page), []string{"Overview", "Devices"})
}

func TestAFormSentWithoutTheRightChangesNothing(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	reader, target, role := a.Member("account:read:users", "account:read:roles"), a.Member(), a.Role("ACCOUNT")
	a.Add(target, a.Default, a.RoleNamed("APPLICATION", "Viewer"))
	events := func() any { return a.Get(a.Owner, "auditEvents { totalCount }").OK().Get("auditEvents") }
	before := events()
	for path, body := range map[string]string{
		"users/invite":                    "email=new@example.com&firstName=A&lastName=B",
		"users/" + target.ID:              "change=details&firstName=Changed",
		"users/" + target.ID + "/suspend": "",
		"users/" + target.ID + "/delete":  "",
		"roles/" + role:                   "step=save&name=Changed",
		"roles/" + role + "/duplicate":    "name=Copy",
		"roles/" + role + "/delete":       "",
		"applications/" + a.Default + "/members/" + target.ID + "/remove": "",
	} {
		scriptless.As(reader).Send(http.MethodPost, at(a, path), body).Is(http.StatusForbidden).Says("Access Denied")
	}
	Equal(t, "the audit log", events(), before)
}

func TestAWebhooksSecretAndTestAreClosedToReadersAndNeighbours(t *testing.T) {
	t.Parallel()
	s := Start(t, "--webhook-allow-internal=127.0.0.1/32")
	a, other := s.NewAccount(), s.NewAccount()
	hook := "webhooks/" + a.Do(a.Owner, "webhookCreate { webhook { id } }", Vars{"url": s.URL + "/healthz", "events": []string{"member.left"}}).OK().String("webhook.id")
	reader := a.Member("account:read:settings")
	for path, body := range map[string]string{hook + "/rotate": "overlapHours=0", hook: "test="} {
		scriptless.As(reader).Send(http.MethodPost, at(a, path), body).Is(http.StatusForbidden)
		for _, in := range []*Account{a, other} {
			scriptless.As(other.Owner).Send(http.MethodPost, at(in, path), body).Is(http.StatusNotFound).Lacks("healthz", "whsec_")
		}
	}
	a.Get(a.Owner, "auditEvents(targetId: %q) { nodes { action } }", strings.TrimPrefix(hook, "webhooks/")).OK().Is("auditEvents.nodes.action", []string{"webhook.created"})
}

// Whatever one permission opens, in whatever state, no link on it leads to a refusal.
func TestNoLinkIsADeadEnd(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	a.SubAccount("Branch")
	a.Key()
	a.Add(a.Invite(""), a.Default, a.RoleNamed("APPLICATION", "Viewer"))
	crawl := func(as *Client) {
		for _, page := range scriptless.As(as).Crawl(at(a), 1) {
			page.Is(http.StatusOK)
		}
	}
	for _, slugs := range [][]string{
		{}, {"account:create:users"}, {"account:read:users"}, {"account:read:users", "account:update:users"},
		{"account:update:roles"}, {"account:read:roles", "account:delete:roles", "account:create:roles"},
		{"account:read:applications", "account:update:users"}, {"account:read:settings", "account:update:settings"},
		{"account:read:sub_accounts", "account:delete:sub_accounts"},
	} {
		crawl(a.Member(slugs...))
	}
	people := []*Client{
		a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), a.ApplicationMember(a.Default),
		a.ApplicationMember(a.Default, "app:create:users"), a.ApplicationMember(a.Default, "app:read:users", "app:update:users"),
	}
	for _, endsAt := range []time.Time{time.Now().AddDate(0, 0, 3), time.Now().Add(-time.Hour), time.Now().AddDate(-1, 0, 0)} {
		a.SetPlan(Vars{"planKey": "scale", "endsAt": endsAt})
		for _, person := range people {
			crawl(person)
		}
	}
}

func TestBannersShowOnEveryPage(t *testing.T) {
	t.Parallel()
	a := Start(t, "--support-contact=help@example.com").NewAccount()
	sub := a.SubAccount("Branch")
	everyPage := func() []*scriptless.Page {
		return append(scriptless.As(a.Owner).Crawl(at(a), 1), open(a.Owner, a, "users", "invite"), open(a.Owner, sub))
	}
	a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-49 * time.Hour)})
	for _, page := range everyPage() {
		page.Says("Grace Period Active", "5 days left").Lacks("Account Blocked", "Invite User", "New role", "New key")
	}
	a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().AddDate(-1, 0, 0)})
	for _, page := range everyPage() {
		page.Says("Account Blocked", "help@example.com").Lacks("Grace Period Active", "User Management")
	}
}

func TestASuspendedMemberSeesNothingOfTheAccount(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	person := a.Member("account:read:users")
	a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": person.ID}).OK()
	open(person, a, "users").Is(http.StatusForbidden).Says("You are suspended in Acme").Lacks(a.Owner.Email)
	scriptless.As(person).Get("/console").Says("You are suspended in Acme")
}

func TestSuspendingSomeoneReachesTheirSubAccountsAndRestoringAsks(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	europe, person := a.SubAccount("Europe"), a.Member()
	europe.Do(a.Owner, "memberInvite { id }", Vars{"email": person.Email}).OK()
	open(a.Owner, a, "users", person.ID).Follow("Suspend").Says("Also suspend them in Europe").Press("Suspend")
	Equal(t, "in the sub-account", person.Check(europe.ID, "", "account:read:users"), "SUSPENDED")
	open(a.Owner, a, "users", person.ID).Follow("Restore").Says("Also restore them in Europe").Press("Restore").
		In("tr", person.Email).Says("Europe (no role, suspended)")
}

func TestALapsedAccountThatCannotPayIsToldWhomToAsk(t *testing.T) {
	t.Parallel()
	s := StartDemo(t)
	for _, id := range s.Demo.Others {
		open(s.Client(s.Demo.Persona("owner").Token), &Account{ID: id.String()}, "billing").Says("Contact support to renew", "Write to support@")
	}
}

func TestTheAuditLogIsFoundByItsOwnSentences(t *testing.T) {
	t.Parallel()
	s := StartDemo(t)
	find := func(search string) []string {
		return s.Client(s.Demo.Persona("owner").Token).Do(`query($id: ID!, $search: String) { account(id: $id) {
			auditEvents(search: $search, first: 200) { nodes { summary } } } }`, Vars{"id": s.Demo.AccountID, "search": search}).
			OK().Strings("account.auditEvents.nodes.summary")
	}
	for _, sentence := range find("") {
		if found := find(sentence); !slices.Contains(found, sentence) && !strings.HasPrefix(sentence, "Tenantry") {
			t.Errorf("searching for %q finds only %q", sentence, found)
		}
	}
}
