// Package leavers tests what a person leaves behind when they are demoted, suspended or removed.
package leavers

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func start(t *testing.T) *Account {
	return Start(t, "--webhook-allow-internal=127.0.0.1/32").NewAccount()
}

func newKey(a *Account, maker *Client, roleID string) *Client {
	created := a.Do(maker, "apiKeyCreate { secret apiKey { id } }", Vars{"name": "Key", "roleId": roleID}).OK()
	key := maker.Server.Client(created.String("secret"))
	key.ID = created.String("apiKey.id")
	return key
}

// newWebhook makes one that listens for nothing that happens here.
func newWebhook(a *Account, maker *Client) string {
	return a.Do(maker, "webhookCreate { webhook { id } }", Vars{"url": "http://127.0.0.1:1/", "events": []string{"account.deleted"}}).OK().String("webhook.id")
}

func TestNoKeyRaisesItsMakers(t *testing.T) {
	t.Parallel()
	a := start(t)
	adminRole, plainRole, appRole := a.RoleNamed("ACCOUNT", "Admin"), a.Role("ACCOUNT"), a.Role("APPLICATION", "app:read:tags")
	maker := a.MemberWithRole(adminRole)
	first := newKey(a, maker, adminRole)
	second, them := newKey(a, first, adminRole), Vars{"userId": maker.ID}
	refused := func(mutation string, in Vars) {
		t.Helper()
		for _, key := range []*Client{first, second} {
			a.Do(key, mutation, in).Fails("ESCALATION")
		}
	}

	a.Do(a.Owner, "memberSuspend { status }", them).OK()
	refused("memberRestore { status }", them)
	first.Upload(fmt.Sprintf(`mutation($file: Upload!) { memberImport(input: {accountId: %q, file: $file}) { updated } }`, a.ID),
		"email,suspended\n"+maker.Email+",no\n").Fails("ESCALATION")
	Equal(t, "the maker", maker.Check(a.ID, "", "account:read:users"), "SUSPENDED")

	a.Do(a.Owner, "memberUpdate { status }", Vars{"userId": maker.ID, "roleId": plainRole}).OK()
	refused("memberRestore { status }", them)
	a.Do(a.Owner, "memberRestore { status }", them).OK()
	refused("memberUpdate { status }", Vars{"userId": maker.ID, "roleId": adminRole})
	refused("roleUpdate { id }", Vars{"roleId": plainRole, "permissions": []string{"account:read:users"}})
	refused("roleDelete", Vars{"roleId": plainRole, "replacementRoleId": adminRole})
	refused("applicationMemberAdd { status }", Vars{"applicationId": a.Default, "email": maker.Email, "roleId": appRole})

	a.Do(a.Owner, "memberRemove", them).OK()
	refused("memberInvite { status }", Vars{"email": maker.Email, "roleId": adminRole})
	refused("memberInvite { status }", Vars{"email": maker.Email})

	// It still does its work, and can still be replaced by its successor.
	a.Do(second, "memberUpdate { status }", Vars{"userId": a.Invite("").ID, "roleId": adminRole}).OK()
	newKey(a, second, adminRole)
}

func TestAKeyDoesNotRaiseTheKeyThatMadeIt(t *testing.T) {
	t.Parallel()
	a := start(t)
	weak, strong := a.Role("ACCOUNT", "account:update:settings"), a.Role("ACCOUNT")
	second := newKey(a, newKey(a, a.Owner, weak), strong)
	a.Do(a.Owner, "roleUpdate { id }", Vars{"roleId": strong, "permissions": []string{"account:update:roles"}}).OK()
	a.Do(second, "roleUpdate { id }", Vars{"roleId": weak, "permissions": []string{"account:update:roles"}}).Fails("ESCALATION")
}

func TestALeaversKeysAndWebhooksAreFoundAndEnded(t *testing.T) {
	t.Parallel()
	a := start(t)
	role := a.Role("ACCOUNT", "account:update:settings")
	leaver, ownersKey := a.MemberWithRole(role), a.Key()
	key := newKey(a, leaver, role)
	keysKey := newKey(a, key, role)
	newWebhook(a, leaver)
	newWebhook(a, key)
	a.Do(leaver, "webhookUpdate { id }", Vars{"webhookId": newWebhook(a, a.Owner), "url": "http://127.0.0.1:1/mine"}).OK()
	newWebhook(a, a.Owner)
	a.Do(a.Owner, "memberRemove", Vars{"userId": leaver.ID}).OK()

	reader := a.Member("account:read:settings")
	theirs, owners := Vars{"userId": leaver.ID, "email": leaver.Email}, Vars{"userId": a.Owner.ID, "email": a.Owner.Email}
	a.Get(reader, `apiKeys { nodes { createdBy { userId email } } } webhooks { nodes { createdBy { userId email } } }`).OK().
		Is("apiKeys.nodes.createdBy", []Vars{theirs, theirs, owners}).Is("webhooks.nodes.createdBy", []Vars{theirs, theirs, owners, owners})
	a.Get(key, "name").OK()

	for range 2 {
		a.Do(a.MemberWithRole(role), "memberCredentialsRevoke", Vars{"userId": leaver.ID}).OK().Is("", leaver.ID)
	}
	a.Get(key, "name").Fails("UNAUTHENTICATED")
	a.Get(keysKey, "name").Fails("UNAUTHENTICATED")
	a.Get(ownersKey, "name").OK()
	a.Get(reader, `webhooks { nodes { enabled } } auditEvents(action: "api_key.revoked") { totalCount }`).OK().
		Is("webhooks.nodes.enabled", []bool{false, false, false, true}).Is("auditEvents.totalCount", 2)
}

func TestRemovalEverywhereTurnsOffWebhooks(t *testing.T) {
	t.Parallel()
	a := start(t)
	child, leaver := a.SubAccount("Child"), a.Member("account:update:settings")
	child.Do(a.Owner, "memberInvite { email }", Vars{"email": leaver.Email, "roleId": child.Role("ACCOUNT", "account:update:settings")}).OK()
	for _, each := range []*Account{a, child} {
		newWebhook(each, leaver)
		newWebhook(each, a.Owner)
	}
	removed := a.Do(a.Owner, "memberRemove", Vars{"userId": leaver.ID, "everywhere": true}).OK()
	Equal(t, "extensions", removed.Extensions, nil)
	for _, each := range []*Account{a, child} {
		each.Get(a.Owner, `webhooks { nodes { enabled } }`).OK().Is("webhooks.nodes.enabled", []bool{false, true})
	}
}

func TestRemovalEverywhereSaysWhereItFallsShort(t *testing.T) {
	t.Parallel()
	a := start(t)
	remover, founder := a.Member("account:delete:users"), a.Member("account:create:sub_accounts")
	child := a.Do(founder, "subAccountCreate { id }", Vars{"name": "Secret project"}).OK().String("id")
	remove := func(directive, userID, more string) *Result {
		return remover.Query(`mutation %s { gone: memberRemove(input: {accountId: %q, userId: %q, everywhere: true}) %s }`, directive, a.ID, userID, more)
	}
	Equal(t, "for someone who is in no sub-account", remove("", a.Invite("").ID, "").OK().Extensions, nil)
	failing := fmt.Sprintf(`accountUpdate(input: {accountId: %q}) { id }`, a.ID)
	Equal(t, "for a batch that fails", remove("@atomic", founder.ID, failing).Fails("FORBIDDEN").Extensions, nil)
	for _, directive := range []string{"@dryRun", ""} {
		warnings := JSON(remove(directive, founder.ID, "").OK().Extensions["warnings"])
		if !strings.Contains(warnings, `"code":"NOT_EVERYWHERE"`) || !strings.Contains(warnings, `"path":["gone"]`) ||
			strings.Contains(warnings, child) || strings.Contains(warnings, "Secret") {
			t.Errorf("%s gave the warnings %s", directive, warnings)
		}
	}
	Equal(t, "in the sub-account", founder.Check(child, "", "account:read:users"), "ACCOUNT_ROLE")
}

func TestALapsedAccountCanStillEndKeysAndWebhooks(t *testing.T) {
	t.Parallel()
	for code, lapse := range map[string]time.Duration{"ACCOUNT_READ_ONLY": time.Hour, "ACCOUNT_BLOCKED": 1000 * time.Hour} {
		a := start(t)
		reader, updater, nobody := a.Member("account:read:settings"), a.Member("account:update:settings"), a.Member("account:read:users")
		key, hook := a.Key(), newWebhook(a, a.Owner)
		a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-lapse)})

		a.Get(reader, `apiKeys { nodes { id } } webhooks { nodes { id } } webhook(id: %q) { id }`, hook).OK().
			Is("apiKeys.nodes.id", []string{key.ID}).Is("webhooks.nodes.id", []string{hook})
		a.Get(nobody, `apiKeys { totalCount }`).Fails("FORBIDDEN")
		const update = "webhookUpdate { enabled }"
		a.Do(updater, update, Vars{"webhookId": hook, "enabled": false, "url": "http://127.0.0.1:1/else"}).Fails(code)
		a.Do(updater, update, Vars{"webhookId": hook, "enabled": false, "url": "http://127.0.0.1:1/"}).OK().Is("enabled", false)
		a.Do(updater, update, Vars{"webhookId": hook, "enabled": true}).Fails(code)
		a.Do(nobody, "webhookDelete", Vars{"webhookId": hook}).Fails("FORBIDDEN")
		a.Do(updater, "webhookDelete", Vars{"webhookId": hook}).OK()
		a.Do(updater, "memberCredentialsRevoke", Vars{"userId": a.Owner.ID}).OK()
		a.Get(key, "name").Fails("UNAUTHENTICATED")
	}
}
