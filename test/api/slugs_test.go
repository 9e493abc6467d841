package api

import (
	"slices"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

// Who holds each slug, written out by hand so that it does not follow the code. O is the Owner, A the Admin role,
// M a role with only the master key, S a custom account role, and a, o and v the application roles Admin, Operator
// and Viewer, in their own application.
const holders = `
account:read:users OAS                  account:create:users OA             account:update:users OA             account:delete:users OA
account:read:roles OA                   account:create:roles OA             account:update:roles OA             account:delete:roles OA
account:read:applications OA            account:create:applications OA      account:update:applications OA      account:delete:applications OA
account:manage:applications OAM
account:read:devices OAS                account:create:devices OA           account:update:devices OA           account:delete:devices OA
account:read:tags OA                    account:create:tags OA              account:update:tags OA              account:delete:tags OA
account:read:device_endpoints OA        account:create:device_endpoints OA  account:update:device_endpoints OA  account:delete:device_endpoints OA
account:read:attributes OA              account:update:attributes OA
account:read:billing OA                 account:update:billing OA
account:read:sub_accounts OA            account:create:sub_accounts OA      account:update:sub_accounts OA      account:delete:sub_accounts OA
account:read:settings OA                account:update:settings OA
app:read:dashboards OAMaov              app:create:dashboards OAMao         app:update:dashboards OAMao         app:delete:dashboards OAMao
app:read:widgets OAMaov                 app:create:widgets OAMao            app:update:widgets OAMao            app:delete:widgets OAMao
app:read:alerts OAMaov                  app:create:alerts OAMao             app:update:alerts OAMao             app:delete:alerts OAMao
app:read:users OAMa                     app:create:users OAMa               app:update:users OAMa               app:delete:users OAMa
app:read:devices OAMaov                 app:create:devices OAMao            app:update:devices OAMao            app:delete:devices OAMao
app:read:tags OAMaov                    app:create:tags OAMao               app:update:tags OAMao               app:delete:tags OAMao
app:read:device_endpoints OAMaov        app:create:device_endpoints OAMao   app:update:device_endpoints OAMao   app:delete:device_endpoints OAMao
app:read:attributes OAMaov              app:update:attributes OAMao
app:manage:chatbot OAMao
app:read:simulator OAMaov               app:execute:simulator OAMao
`

// slugTable returns the slugs in catalog order, and the letters of each one's holders.
func slugTable() (slugs []string, heldBy map[string]string) {
	heldBy = map[string]string{}
	for row := range slices.Chunk(strings.Fields(holders), 2) {
		slugs, heldBy[row[0]] = append(slugs, row[0]), row[1]
	}
	return slugs, heldBy
}

// slugsBut returns every slug with a prefix, except some.
func slugsBut(prefix string, except ...string) []string {
	slugs, _ := slugTable()
	return slices.DeleteFunc(slugs, func(slug string) bool { return !strings.HasPrefix(slug, prefix) || slices.Contains(except, slug) })
}

func TestCatalogHasARowForEverySlug(t *testing.T) {
	t.Parallel()
	visitor := Start(t).Client("")
	slugs, _ := slugTable()
	Equal(t, "rows", len(slugs), 68)
	visitor.Query(`{ permissions(includeHidden: true) { slug } }`).OK().Is("permissions.slug", slugs)
	visitor.Query(`{ permissions(scope: APPLICATION) { slug } }`).OK().Is("permissions.slug", slugsBut("app:"))
	visitor.Query(`{ permissions(scope: ACCOUNT) { slug } }`).OK().Is("permissions.slug", slugsBut("account:")[:29])
	visitor.Query(`{ permissions { slug scope action resource hidden } }`).OK().
		Is("permissions.0", Vars{"slug": "account:read:users", "scope": "ACCOUNT", "action": "read", "resource": "users", "hidden": false})
}

func TestEverySlugForEveryPersona(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	own := a.Application("Own")
	inApplication := func(role string) *Client {
		member := a.Member()
		a.Add(member, own, a.RoleNamed("APPLICATION", role))
		return member
	}
	suspended := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin"))
	a.Do(a.Owner, "memberSuspend { status }", Vars{"userId": suspended.ID}).OK()
	slugs, heldBy := slugTable()
	checkOnly := s.NewOperator(true)

	for _, p := range []struct {
		name, letter         string
		client               *Client
		accountWhy, appWhy   string
		refusal, accessError string
	}{
		{"Owner", "O", a.Owner, "OWNER", "OWNER", "", ""},
		{"Admin", "A", a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), "ACCOUNT_ROLE", "MASTER_KEY", "", ""},
		{"master key", "M", a.Member("account:manage:applications"), "ACCOUNT_ROLE", "MASTER_KEY", "NOT_GRANTED", ""},
		{"custom role", "S", a.Member("account:read:users", "account:read:devices"), "ACCOUNT_ROLE", "", "NOT_GRANTED", ""},
		{"application Admin", "a", inApplication("Admin"), "", "APPLICATION_ROLE", "NOT_GRANTED", ""},
		{"Operator", "o", inApplication("Operator"), "", "APPLICATION_ROLE", "NOT_GRANTED", ""},
		{"Viewer", "v", inApplication("Viewer"), "", "APPLICATION_ROLE", "NOT_GRANTED", ""},
		{"no role", "-", a.Member(), "", "", "NOT_GRANTED", ""},
		{"suspended Admin", "-", suspended, "", "", "SUSPENDED", "FORBIDDEN"},
		{"another account's Owner", "-", s.NewAccount().Owner, "", "", "NOT_A_MEMBER", "NOT_FOUND"},
	} {
		// No application named means the default one, where the application roles give nothing.
		for _, applicationID := range []any{own, nil} {
			var asSelf, asService, want []Vars
			held := map[bool][]string{true: {}, false: {}}
			for _, slug := range slugs {
				inApp := strings.HasPrefix(slug, "app:")
				allowed := strings.Contains(heldBy[slug], p.letter) && (applicationID != nil || p.appWhy != "APPLICATION_ROLE")
				reason := p.refusal
				if allowed {
					reason = map[bool]string{false: p.accountWhy, true: p.appWhy}[inApp]
					held[inApp] = append(held[inApp], slug)
				}
				want = append(want, Vars{"allowed": allowed, "reason": reason})
				asSelf = append(asSelf, Vars{"accountId": a.ID, "applicationId": applicationID, "slug": slug})
				asService = append(asService, Vars{"accountId": a.ID, "applicationId": applicationID, "slug": slug, "userId": p.client.ID})
			}
			t.Run(p.name, func(t *testing.T) {
				const checks = `query($inputs: [CheckInput!]!) { checks(inputs: $inputs) { allowed reason } }`
				p.client.In(t).Do(checks, Vars{"inputs": asSelf}).OK().Is("checks", want)
				checkOnly.In(t).Do(checks, Vars{"inputs": asService}).OK().Is("checks", want)

				listed := p.client.In(t).Do(`query($a: ID!, $in: ID) {
					account(id: $a) { access { permissions } } application(accountId: $a, id: $in) { access { permissions } }
				}`, Vars{"a": a.ID, "in": applicationID})
				if p.accessError != "" {
					listed.Fails(p.accessError)
					return
				}
				listed.OK().Is("account.access.permissions", held[false]).Is("application.access.permissions", held[true])
			})
		}
	}
}
