package model

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	. "tenantry/test/harness"
)

// The clock stays near epoch, so an end date fixes an account's state.
var (
	epoch       = time.Date(2031, 6, 15, 0, 0, 0, 0, time.UTC)
	statusAfter = map[string]string{"": "ACTIVE", "2031-06-14T00:00:00Z": "GRACE_PERIOD", "2031-01-01T00:00:00Z": "EXPIRED"}
)

// script lists each mutation with its selection and the inputs to draw for it. An input with ? is sometimes left out.
// The number is how often it is picked.
var script = []struct {
	weight       int
	field, input string
}{
	{1, "signInRequest", "email"},
	{1, "signInComplete { token }", "token"},
	{1, "signOut", ""},
	{1, "viewerUpdate { id }", "firstName"},
	{1, "accountCreate { id }", "name"},
	{2, "accountUpdate { id name }", "accountId name"},
	{1, "accountDelete", "accountId confirmName"},
	{2, "accountLeave", "accountId"},
	{4, "subAccountCreate { id }", "accountId name"},
	{2, "subAccountUpdate { id name }", "accountId subAccountId name"},
	{1, "subAccountDelete", "accountId subAccountId"},
	{14, "memberInvite { id: userId }", "accountId email firstName lastName roleId? end"},
	{4, "memberImport { invited }", "accountId outsider roleId?"},
	{10, "membersApply { removed }", "accountId changes"},
	{12, "memberUpdate { accountId }", "accountId userId roleId? end"},
	{4, "memberSuspend { accountId }", "accountId userId"},
	{7, "memberRestore { accountId }", "accountId userId"},
	{4, "memberRemove", "accountId userId everywhere"},
	{2, "memberCredentialsRevoke", "accountId userId"},
	{1, "memberResendInvitation { accountId }", "accountId userId"},
	{6, "groupCreate { id }", "accountId name roleId? applicationRoles"},
	{10, "groupUpdate { id name }", "accountId groupId name? roleId? applicationRoles?"},
	{2, "groupDelete", "accountId groupId"},
	{14, "groupMembersAdd { id }", "accountId groupId userIds end"},
	{4, "groupMembersRemove { id }", "accountId groupId userIds"},
	{10, "roleCreate { id }", "accountId scope name permissions"},
	{12, "roleUpdate { id name }", "accountId anyRole permissions includeHidden"},
	{3, "roleDuplicate { id }", "accountId anyRole name"},
	{6, "roleDelete", "accountId anyRole replacementRoleId? withoutReplacement?"},
	{6, "applicationCreate { id }", "accountId name"},
	{1, "applicationUpdate { id accountId }", "accountId applicationId name"},
	{2, "applicationSetDefault { id accountId }", "accountId applicationId"},
	{2, "applicationDelete", "accountId applicationId deleteResources"},
	{14, "applicationMemberAdd { id: userId accountId }", "accountId applicationId email firstName lastName applicationRole? end"},
	{10, "applicationMemberUpdate { accountId }", "accountId applicationId userId applicationRole end"},
	{4, "applicationMemberRemove", "accountId applicationId userId"},
	{8, "resourceCreate { id application { accountId } }", "accountId applicationId? scope kind name"},
	{4, "resourceUpdate { id application { accountId } }", "accountId applicationId? scope kind resourceId name"},
	{4, "resourceDelete", "accountId applicationId? scope kind resourceId"},
	{1, "billingCheckout { url }", "accountId planKey"},
	{1, "billingChangePlan { badge }", "accountId planKey"},
	{1, "accountStripeCustomerSet { id }", "accountId stripeCustomerId"},
	{1, "billingPortal { url }", "accountId"},
	{1, "billingCancel { badge }", "accountId"},
	{1, "billingResume { badge }", "accountId"},
	{10, "apiKeyCreate { secret apiKey { id } }", "accountId name roleId? applicationRoles"},
	{2, "apiKeyRevoke { id }", "accountId apiKeyId"},
	{4, "webhookCreate { webhook { id } }", "accountId url events"},
	{2, "webhookUpdate { id }", "accountId webhookId enabled"},
	{1, "webhookTest { action }", "accountId webhookId"},
	{1, "webhookSecretRotate { secret }", "accountId webhookId"},
	{1, "webhookDelete", "accountId webhookId"},
	{1, "webhookRedeliver { id }", "accountId deliveryId"},
	{2, "platformWebhookCreate { webhook { id } }", "url events"},
	{1, "platformWebhookUpdate { id }", "platformWebhook enabled"},
	{1, "platformWebhookTest { action }", "platformWebhook"},
	{1, "platformWebhookSecretRotate { secret }", "platformWebhook"},
	{1, "platformWebhookDelete", "platformWebhook"},
	{1, "platformWebhookRedeliver { id }", "deliveryId"},
	{9, "accountPlanSet { id }", "accountId anyPlan limits features endsAt"},
	{3, "accountOwnerTransfer { id }", "accountId userId"},
	{1, "sessionRevoke", "sessionId"},
	{1, "viewerEmailChange", "email"},
	{1, "viewerEmailConfirm { id }", "token"},
	{2, "viewerDelete", "confirmEmail"},
	{2, "userErase", "userId confirmEmail"},
	{4, "userEmailSet { id }", "userId anyEmail reason"},
	{1, "viewAs { expiresAt }", "accountId userId reason"},
	{2, "accountImport { created account { id } }", "externalId name owner"},
	{1, "accountExternalIdSet { id }", "accountId externalId"},
	{1, "applicationExternalIdSet { id }", "accountId applicationId externalId"},
	{2, "userExternalIdSet { id }", "userId externalId"},
	{2, "usageRecord { used }", "accountId meter amount eventId"},
	{6, "usageAdjust { used }", "accountId limit adjustment"},
}

// dice draws inputs for one account: mostly its own objects, and now and then another account's.
type dice struct {
	*rand.Rand
	*state
	a        *account
	receiver string
}

func (d dice) oneOf(items ...string) string { return items[d.IntN(len(items))] }

func (d dice) id(of func(*account) []string) string {
	from := d.a
	if d.IntN(12) == 0 {
		from = d.Accounts[d.oneOf(keys(d.Accounts)...)]
	}
	if ids := of(from); len(ids) > 0 {
		return d.oneOf(ids...)
	}
	return uuid.NewString()
}

func (d dice) role(scope string) string {
	wrongScope := d.IntN(20) == 0
	return d.id(func(a *account) (ids []string) {
		for _, id := range a.roleIDs() {
			if (a.Roles[id].Scope == scope) != wrongScope {
				ids = append(ids, id)
			}
		}
		return ids
	})
}

func (d dice) holder(isKey bool) string {
	return d.id(func(a *account) (ids []string) {
		for _, id := range keys(a.Holders) {
			if a.Holders[id].IsKey == isKey {
				ids = append(ids, id)
			}
		}
		return ids
	})
}

func (d dice) application() string { return d.id(func(a *account) []string { return keys(a.Apps) }) }

func (d dice) slugs(scope string) []string {
	slugs, share := []string{}, []float64{0.05, 0.5, 0.9}[d.IntN(3)]
	for _, slug := range allSlugs {
		if strings.HasPrefix(slug, prefixOf[scope]) && d.Float64() < share && (slug != masterKey || d.IntN(3) == 0) {
			slugs = append(slugs, slug)
		}
	}
	return slugs
}

func (d dice) input(names string) Vars {
	in, scope := Vars{}, d.oneOf("ACCOUNT", "APPLICATION")
	for name := range strings.FieldsSeq(names) {
		name, optional := strings.CutSuffix(name, "?")
		switch {
		case optional && d.IntN(3) == 0:
		case d.peopleInput(name, in):
		case name == "end":
			switch choice := d.IntN(12); {
			case choice == 0:
				in["roleExpiresAt"] = nil
			case choice < 7:
				in["roleExpiresAt"] = instant(d.Now + max(d.IntN(horizon+1), d.IntN(horizon+1)))
			}
		case name == "anyRole":
			in["roleId"] = d.role(scope)
		case name == "applicationRole":
			in["roleId"] = d.role("APPLICATION")
		case name == "anyPlan":
			in["planKey"] = d.oneOf("scale", map[bool]string{true: "scale", false: "basic"}[catalog.file == ""])
		case name == "adjustment":
			in["amount"], in["eventId"] = []int{-4, 2, 5}[d.IntN(3)], fmt.Sprint("adjustment ", d.IntN(8))
		case name == "platformWebhook":
			in["webhookId"] = d.oneOf(append(keys(d.PlatformWebhooks), d.value("webhookId", scope).(string))...)
		case name == "outsider":
			in["email"] = NewEmail()
		case name == "endsAt":
			if endsAt := d.oneOf(append(keys(statusAfter), "", "", "", "", "", "")...); endsAt != "" {
				in[name] = endsAt
			}
		default:
			in[name] = d.value(name, scope)
		}
	}
	return in
}

func (d dice) value(name, scope string) any {
	switch name {
	case "accountId":
		return d.a.ID
	case "subAccountId":
		return d.id(func(a *account) (ids []string) {
			for _, each := range d.below(a) {
				ids = append(ids, each.ID)
			}
			return ids
		})
	case "userId", "apiKeyId":
		return d.holder(name == "apiKeyId")
	case "userIds":
		return []string{d.holder(false), d.holder(false), d.holder(d.IntN(8) == 0)}[:1+d.IntN(3)]
	case "groupId":
		return d.id(func(a *account) []string { return keys(a.Groups) })
	case "roleId":
		return d.role("ACCOUNT")
	case "replacementRoleId":
		return d.role(scope)
	case "applicationId":
		return d.application()
	case "resourceId":
		return d.id(func(a *account) []string { return keys(a.Resources) })
	case "webhookId", "deliveryId":
		return d.id(func(a *account) []string { return keys(a.Webhooks) })
	case "applicationRoles":
		return []Vars{{"applicationId": d.application(), "roleId": d.role("APPLICATION")}}[:d.IntN(2)]
	case "changes":
		var changes []Vars
		for range 1 + d.IntN(3) {
			change := d.input(d.oneOf("userId roleId", "userId suspended", "userId remove", "userId groupId", "userId applicationId removeFromApplication", "outsider firstName roleId?"))
			if len(changes) == 0 || change["email"] == nil { // the model can learn the id of only one newcomer
				changes = append(changes, change)
			}
		}
		return changes
	case "remove", "removeFromApplication":
		return true
	case "email":
		return cmp.Or(d.Emails[d.oneOf(append(keys(d.Verified), "a new address")...)], NewEmail())
	case "confirmName":
		return d.oneOf(d.a.Name, "Wrong", "Wrong")
	case "scope":
		return scope
	case "permissions":
		return d.slugs(scope)
	case "kind":
		return d.oneOf("DEVICE", "DEVICE", "DEVICE", "DEVICE", "DASHBOARD", "ATTRIBUTE")
	case "everywhere", "withoutReplacement", "includeHidden", "deleteResources", "enabled", "suspended":
		return d.IntN(2) == 0
	case "limits":
		return map[string]int{"users": 3 + d.IntN(7), "devices": d.IntN(4), "subAccounts": d.IntN(3), "applications": 2 + d.IntN(6), "monthlyTokens": d.IntN(12)}
	case "features":
		return slices.DeleteFunc(sorted(slices.Collect(maps.Values(catalog.needs))), func(string) bool { return d.IntN(3) == 0 })
	case "limit":
		return "clients"
	case "url":
		return d.receiver
	case "events":
		return []string{"billing.checkout_opened"}
	case "stripeCustomerId":
		return "cus_1"
	case "planKey":
		return "scale"
	case "meter":
		return "TOKENS"
	case "amount":
		return 3
	case "eventId":
		return d.oneOf("a", "b", "c", "d")
	default:
		return fmt.Sprint(d.oneOf("name ", "NAME "), d.IntN(25))
	}
}
