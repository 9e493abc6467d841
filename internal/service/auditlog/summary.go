package auditlog

import (
	"cmp"
	"context"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/words"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/service/members"
)

// sentences words each action. What stands in braces is filled in by reading.word, and is otherwise a field of the state.
var sentences = map[audit.Action]string{
	audit.AccountCreated:           "{actor} created the account “{name}”.",
	audit.AccountUpdated:           "{actor} changed the account “{name}”.",
	audit.AccountDeleted:           "{actor} deleted the account “{name}”.",
	audit.AccountOwnerTransferred:  "{actor} made {owner} the Owner.",
	audit.AccountPlanSet:           "{actor} put the account on the {plan} plan.",
	audit.AccountStatusChanged:     "The account's state is now “{state}”.",
	audit.SubAccountCreated:        "{actor} created the sub-account “{name}”.",
	audit.SubAccountUpdated:        "{actor} renamed the sub-account “{former name}” to “{name}”.",
	audit.SubAccountDeleted:        "{actor} deleted the sub-account “{name}”.",
	audit.MemberInvited:            "{actor} invited {person}{as role}.",
	audit.MemberInvitationResent:   "{actor} sent {person} a new invitation.",
	audit.MemberInvitationBounced:  "The invitation to {person} bounced.",
	audit.MemberImported:           "{actor} imported {person}{as role}.",
	audit.MemberJoined:             "{person} joined.",
	audit.MemberViewedAs:           "{actor} viewed the account as {person}.",
	audit.MemberUpdated:            "{actor} changed the details of {person}.",
	audit.MemberSuspended:          "{actor} suspended {person}.",
	audit.MemberRestored:           "{actor} restored {person}.",
	audit.MemberRemoved:            "{actor} deleted {person} from the account.",
	audit.MemberLeft:               "{person} left the account.",
	audit.GroupCreated:             "{actor} created the group “{name}”.",
	audit.GroupUpdated:             "{actor} renamed the group “{former name}” to “{name}”.",
	audit.GroupDeleted:             "{actor} deleted the group “{name}”.",
	audit.GroupMemberAdded:         "{actor} added {person} to the group “{groupName}”.",
	audit.GroupMemberUpdated:       "{actor} changed until when {person} is in the group “{groupName}”.",
	audit.GroupMemberRemoved:       "{actor} removed {person} from the group “{groupName}”.",
	audit.RoleCreated:              "{actor} created the role “{name}”.",
	audit.RoleUpdated:              "{actor} changed the role “{name}”.",
	audit.RoleDeleted:              "{actor} deleted the role “{name}”.",
	audit.ApplicationCreated:       "{actor} created the application “{name}”.",
	audit.ApplicationUpdated:       "{actor} changed the application “{name}”.",
	audit.ApplicationMadeDefault:   "{actor} made “{name}” the default application.",
	audit.ApplicationDeleted:       "{actor} deleted the application “{name}”.",
	audit.ApplicationMemberAdded:   "{actor} added {person} to “{applicationName}”{as role}.",
	audit.ApplicationMemberUpdated: "{actor} changed until when {person} is {a role} in “{applicationName}”.",
	audit.ApplicationMemberRemoved: "{actor} removed {person} from “{applicationName}”.",
	audit.ResourceCreated:          "{actor} added the {kind} “{name}”.",
	audit.ResourceUpdated:          "{actor} changed the {kind} “{name}”.",
	audit.ResourceDeleted:          "{actor} removed the {kind} “{name}”.",
	audit.APIKeyCreated:            "{actor} created the API key “{name}”.",
	audit.APIKeyUpdated:            "The API key “{name}” got a role in an application that it created.",
	audit.APIKeyRevoked:            "{actor} revoked the API key “{name}”.",
	audit.WebhookCreated:           "{actor} created a webhook to {host}.",
	audit.WebhookUpdated:           "{actor} changed the webhook to {host}.",
	audit.WebhookDeleted:           "{actor} deleted the webhook to {host}.",
	audit.WebhookRedelivered:       "{actor} had a webhook send an event again.",
	audit.WebhookTested:            "{actor} had a webhook send a test event.",
	audit.WebhookSecretRotated:     "{actor} replaced the signing secret of a webhook.",
	audit.BillingCheckoutOpened:    "{actor} started a checkout for the {plan} plan.",
	audit.BillingPlanChosen:        "{actor} chose the {plan} plan.",
	audit.BillingCancelRequested:   "{actor} cancelled the subscription.",
	audit.BillingResumeRequested:   "{actor} resumed the subscription.",
	audit.BillingCustomerSet:       "{actor} changed which billing customer the account follows.",
	audit.BillingUpdated:           "The subscription changed, and the account is on the {plan} plan.",
	audit.UsageRecorded:            "{actor} recorded the use of {amount} {measure}.",
	audit.UsageAdjusted:            "{actor} adjusted the count of {measure} by {amount}.",
	audit.UserCreated:              "{person} is a new user.",
	audit.UserUpdated:              "{actor} changed the profile of {person}.",
	audit.UserErased:               "{actor} erased a user.",
	audit.UserStaffAdded:           "{person} joined the staff.",
	audit.UserStaffRemoved:         "{person} left the staff.",
}

var placeholder = regexp.MustCompile(`\{[a-zA-Z ]+\}`)

// Summary says what happened, in one sentence.
func (s *Service) Summary(ctx context.Context, e *ent.AuditEvent) (string, error) {
	r := s.read(ctx, e)
	return r.summary(ctx), r.err
}

func (r *reading) summary(ctx context.Context) string {
	text := placeholder.ReplaceAllStringFunc(r.say(r.sentence()), func(name string) string { return r.word(ctx, strings.Trim(name, "{}")) })
	if first, _, _ := strings.Cut(text, " "); strings.Contains(first, "@") {
		return text
	}
	return words.Capital(text)
}

// closerSentence words an action better than its own sentence does, where a field has changed.
type closerSentence struct {
	action audit.Action
	field  string
	// emptied limits it to where the field has become null or false.
	emptied bool
	text    string
}

// closerSentences is in the order of trying.
var closerSentences = []closerSentence{
	{audit.MemberUpdated, "role", true, "{actor} took the role “{former role}” from {person}."},
	{audit.MemberUpdated, "role", false, "{actor} made {person} {a role}."},
	{audit.MemberUpdated, "roleExpiresAt", false, "{actor} changed until when {person} is {a role}."},
	{audit.ApplicationMemberUpdated, "role", false, "{actor} made {person} {a role} in “{applicationName}”."},
	{audit.MemberUpdated, "email", false, "{actor} changed the address of {person}."},
	{audit.AccountUpdated, "name", false, "{actor} renamed the account to “{name}”."},
	{audit.ApplicationUpdated, "name", false, "{actor} renamed the application “{former name}” to “{name}”."},
	{audit.GroupUpdated, "role", false, "{actor} changed the roles of the group “{name}”."},
	{audit.GroupUpdated, "applicationRoles", false, "{actor} changed the roles of the group “{name}”."},
	{audit.RoleUpdated, "permissions", false, "{actor} changed the permissions of the role “{name}”."},
	{audit.RoleUpdated, "name", false, "{actor} renamed the role “{former name}” to “{name}”."},
	{audit.WebhookUpdated, "enabled", true, "{actor} turned off the webhook to {host}."},
	{audit.WebhookUpdated, "enabled", false, "{actor} turned on the webhook to {host}."},
}

// endings words the events that the end of a grant leaves.
var endings = map[audit.Action]string{
	audit.MemberUpdated:            "The role “{former role}” of {person} ended.",
	audit.ApplicationMemberRemoved: "The role “{former role}” of {person} in “{applicationName}” ended.",
	audit.GroupMemberRemoved:       "The time of {person} in the group “{groupName}” ended.",
}

func (r *reading) sentence() string {
	action := audit.Action(r.event.Action)
	if r.event.ActorKind == string(access.System) && r.event.ActorName == members.Expiry && endings[action] != "" {
		return endings[action]
	}
	for _, closer := range closerSentences {
		now := string(r.after[closer.field])
		if closer.action == action && now != string(r.before[closer.field]) && (!closer.emptied || now == "null" || now == "false") {
			return closer.text
		}
	}
	return cmp.Or(sentences[action], "{actor} made a change.") // of a later release, during an upgrade
}

// wordsOf returns all that an action's sentences can say, the states aside.
func wordsOf(action audit.Action) string {
	text := sentences[action] + " " + endings[action]
	for _, closer := range closerSentences {
		if closer.action == action {
			text += " " + closer.text
		}
	}
	return placeholder.ReplaceAllString(strings.NewReplacer("{a role}", "an the", "{as role}", " as an the").Replace(text), "")
}

func (r *reading) word(ctx context.Context, name string) string {
	switch role := r.latest.role("role"); name {
	case "actor":
		return r.actor(ctx)
	case "person":
		return r.person(ctx)
	case "owner":
		return cmp.Or(r.member(ctx, valueOf[uuid.UUID](r.after, "ownerId")), "someone else")
	case "a role":
		return withArticle(role)
	case "as role":
		if role == "" {
			return ""
		}
		return " as " + withArticle(role)
	case "former role":
		return r.before.role("role")
	case "former name":
		return r.before.text("name")
	case "plan":
		return r.plan(r.latest.text("planKey"))
	case "state":
		return constant(r.latest.text("status"))
	case "kind":
		return constant(r.latest.text("kind"))
	case "host":
		address, _ := url.Parse(r.latest.text("url"))
		return cmp.Or(model.OrZero(address).Host, "an address")
	case "amount":
		return strconv.Itoa(valueOf[int](r.latest, "amount"))
	case "measure":
		return cmp.Or(constant(r.latest.text("meter")), r.limit(r.latest.text("limit")))
	default:
		return r.latest.text(name)
	}
}

// withArticle puts "a" or "an" before a role's name, and "the" before the one Owner.
func withArticle(role string) string {
	if role == "Owner" {
		return "the Owner"
	}
	return words.NewNoun(role, "").Article + " " + role
}

// constant reads a value such as DEVICE_ENDPOINT.
func constant(value string) string { return strings.ToLower(strings.ReplaceAll(value, "_", " ")) }
