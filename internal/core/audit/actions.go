package audit

import (
	"strings"
)

// Action is what was done, as `target_type.verb`. Webhooks subscribe to these, so they are part of the API.
type Action string

// Actions lists those of an account's log, and FeedActions those of the feed, which has more.
var Actions, FeedActions []Action

var (
	descriptions = map[Action]string{}
	feedOnly     = map[Action]bool{}
)

func define(name Action, description string) Action {
	Actions, FeedActions, descriptions[name] = append(Actions, name), append(FeedActions, name), description
	return name
}

func defineForFeed(name Action, description string) Action {
	FeedActions, descriptions[name], feedOnly[name] = append(FeedActions, name), description, true
	return name
}

// The actions.
var (
	AccountCreated           = define("account.created", "The account is created")
	AccountUpdated           = define("account.updated", "The account is renamed or given an id")
	AccountDeleted           = define("account.deleted", "The account is deleted")
	AccountOwnerTransferred  = define("account.owner_transferred", "The account gets a new Owner")
	AccountPlanSet           = define("account.plan_set", "Support sets the plan")
	SubAccountCreated        = define("sub_account.created", "A sub-account is created")
	SubAccountUpdated        = define("sub_account.updated", "A sub-account is renamed")
	SubAccountDeleted        = define("sub_account.deleted", "A sub-account is deleted")
	MemberInvited            = define("member.invited", "A user is invited")
	MemberInvitationResent   = define("member.invitation_resent", "An invitation is sent again")
	MemberInvitationBounced  = define("member.invitation_bounced", "An invitation bounces")
	MemberImported           = define("member.imported", "A user is imported")
	MemberJoined             = define("member.joined", "A user joins")
	MemberViewedAs           = define("member.viewed_as", "Support views the account as a user")
	MemberUpdated            = define("member.updated", "A user's account role or details are changed")
	MemberSuspended          = define("member.suspended", "A user is suspended")
	MemberRestored           = define("member.restored", "A user is restored")
	MemberRemoved            = define("member.removed", "A user is deleted")
	MemberLeft               = define("member.left", "A user leaves")
	GroupCreated             = define("group.created", "A group is created")
	GroupUpdated             = define("group.updated", "A group's name or roles are changed")
	GroupDeleted             = define("group.deleted", "A group is deleted")
	GroupMemberAdded         = define("group_member.added", "A user is added to a group")
	GroupMemberUpdated       = define("group_member.updated", "The end of a user's time in a group is changed")
	GroupMemberRemoved       = define("group_member.removed", "A user is removed from a group")
	RoleCreated              = define("role.created", "A role is created")
	RoleUpdated              = define("role.updated", "A role is changed")
	RoleDeleted              = define("role.deleted", "A role is deleted")
	ApplicationCreated       = define("application.created", "An application is created")
	ApplicationUpdated       = define("application.updated", "An application is renamed or given an id")
	ApplicationMadeDefault   = define("application.made_default", "An application is made the default")
	ApplicationDeleted       = define("application.deleted", "An application is deleted")
	ApplicationMemberAdded   = define("application_member.added", "A user is added to an application")
	ApplicationMemberUpdated = define("application_member.updated", "A user's role in an application is changed")
	ApplicationMemberRemoved = define("application_member.removed", "A user is removed from an application")
	ResourceCreated          = define("resource.created", "A resource is added")
	ResourceUpdated          = define("resource.updated", "A resource is changed")
	ResourceDeleted          = define("resource.deleted", "A resource is removed")
	APIKeyCreated            = define("api_key.created", "An API key is created")
	APIKeyUpdated            = define("api_key.updated", "An API key gets a further role")
	APIKeyRevoked            = define("api_key.revoked", "An API key is revoked")
	WebhookCreated           = define("webhook.created", "A webhook is created")
	WebhookUpdated           = define("webhook.updated", "A webhook is changed")
	WebhookDeleted           = define("webhook.deleted", "A webhook is deleted")
	WebhookRedelivered       = define("webhook.redelivered", "An event is sent again")
	WebhookTested            = define("webhook.tested", "A test event is sent")
	WebhookSecretRotated     = define("webhook.secret_rotated", "A signing secret is replaced")
	BillingCheckoutOpened    = define("billing.checkout_opened", "A checkout is started")
	BillingPlanChosen        = define("billing.plan_chosen", "Another plan is chosen")
	BillingCancelRequested   = define("billing.cancel_requested", "The subscription is cancelled")
	BillingResumeRequested   = define("billing.resume_requested", "The subscription is resumed")
	BillingCustomerSet       = define("billing.customer_set", "Support links a billing customer")
	BillingUpdated           = define("billing.updated", "The subscription changes")
	UsageRecorded            = define("usage.recorded", "Use is recorded")
	UsageAdjusted            = define("usage.adjusted", "A count of use is adjusted")
)

// Only the feed has these.
var (
	AccountStatusChanged = defineForFeed("account.status_changed", "An account changes state")
	UserCreated          = defineForFeed("user.created", "Someone is first seen")
	UserUpdated          = defineForFeed("user.updated", "Someone's profile or address is changed")
	UserErased           = defineForFeed("user.erased", "Someone is erased")
	UserStaffAdded       = defineForFeed("user.staff_added", "Someone joins the staff")
	UserStaffRemoved     = defineForFeed("user.staff_removed", "Someone leaves the staff")
)

// IsFeedOnly reports whether the action is in no account's log.
func (a Action) IsFeedOnly() bool { return feedOnly[a] }

// Description says what has happened, in the standard words.
func (a Action) Description() string { return descriptions[a] }

var subjects = map[string]string{
	"account": "Account", "sub_account": "Sub-accounts", "member": "Users", "role": "Roles", "application": "Applications",
	"application_member": "Applications", "resource": "Resources", "api_key": "API keys", "webhook": "Webhooks", "billing": "Billing",
	"usage": "Billing", "user": "Profiles", "group": "Groups", "group_member": "Groups",
}

// Subject is the heading that the action is listed under, in the standard words.
func (a Action) Subject() string { return subjects[a.TargetType()] }

// TargetType returns the sort of object that the action is done to.
func (a Action) TargetType() string {
	targetType, _, _ := strings.Cut(string(a), ".")
	return targetType
}
