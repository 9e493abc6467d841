package console

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

const markup = `"><script>alert(1)</script>%s`

func TestNamesAreTextOnEveryScreen(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	do := func(field string, input Vars) *Result { return a.Do(a.Owner, field, input).OK() }
	a.Owner.Mutate("viewerUpdate { id }", Vars{"firstName": markup, "lastName": markup}).OK()
	do("accountUpdate { id }", Vars{"name": markup})
	do("applicationUpdate { id }", Vars{"applicationId": a.Default, "name": markup})
	a.Application(markup + "2")
	a.SubAccount(markup)
	role := do("roleCreate { id }", Vars{"scope": "ACCOUNT", "name": markup, "description": markup}).String("id")
	applicationRole := do("roleCreate { id }", Vars{"scope": "APPLICATION", "name": markup, "permissions": []string{"app:read:tags"}}).String("id")
	person, suspended := a.Invite(role), a.Invite(role)
	for _, each := range []*Client{person, suspended} {
		do("memberUpdate { userId }", Vars{"userId": each.ID, "firstName": markup, "lastName": markup})
		a.Add(each, a.Default, applicationRole)
	}
	do("memberSuspend { userId }", Vars{"userId": suspended.ID})
	do("apiKeyCreate { secret }", Vars{"name": markup, "roleId": role})
	for _, kind := range []string{"DEVICE", "DEVICE_ENDPOINT", "DASHBOARD", "WIDGET", "ALERT", "TAG", "ATTRIBUTE"} {
		a.Do(s.Operator(), "resourceCreate { id }", Vars{"scope": "APPLICATION", "kind": kind, "name": markup, "externalId": markup}).OK()
	}
	do("webhookCreate { secret }", Vars{"url": "https://receiver.invalid/", "description": markup, "events": []string{"account.owner_transferred"}})

	b := scriptless.As(a.Owner)
	pages := append(b.Crawl(at(a), 3),
		b.Get("/console/accounts"),
		b.Get(at(a, "users?search=")+url.QueryEscape(markup)),
		b.Get(at(a, "users/invite?email=")+url.QueryEscape(markup)),
		b.Get(at(a, "users/invite?email=new@example.com")),
		b.Get("/console/sign-in/code?email="+url.QueryEscape(markup)),
		b.Get(at(a, "roles", role)).Tick("Select all", true).Press("Review changes").Is(http.StatusOK),
		b.Get(at(a, "roles", role, "duplicate")).Press("Duplicate").Says("The role "+markup+" copy is created."),
		b.Get(at(a, "roles/new")).Fill("Name", markup).Press("Create role").Is(http.StatusConflict),
		b.Get(at(a, "api-keys/new")).Fill("Name", markup).Press("Create key").Says("The key "+markup+" is ready"),
		b.Get(at(a, "users/import")).Fill("CSV file", "email\n<script>alert(1)</script>\n").Press("Preview").Says("Line 2"),
	)
	screens := map[string]bool{}
	for _, page := range pages {
		screens[scriptless.Screen(page.Path)] = true
		page.Says(markup)
		Equal(t, "the scripts in "+page.Path, page.Texts("script"), make([]string, 4))
		policy := page.Header.Get("Content-Security-Policy")
		if !strings.Contains(policy, "default-src 'none'; script-src 'self'; style-src 'self';") {
			t.Errorf("%s has the policy %q", page.Path, policy)
		}
	}
	if len(screens) < 60 {
		t.Errorf("only %d screens were reached", len(screens))
	}
}
