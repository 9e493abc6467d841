// Package audit names the changes that the audit log records, and holds the form of an entry.
package audit

import (
	"encoding/json"
	"strings"

	"github.com/google/uuid"

	"tenantry/internal/core/authz"
)

// Action is what was done, as `target_type.verb`. Webhooks subscribe to these, so they are part of the API.
type Action string

// Actions lists those of an account's log.
var Actions []Action

func define(name Action) Action {
	Actions = append(Actions, name)
	return name
}

// The actions.
var (
	AccountCreated           = define("account.created")
	AccountUpdated           = define("account.updated")
	AccountDeleted           = define("account.deleted")
	AccountOwnerTransferred  = define("account.owner_transferred")
	AccountPlanSet           = define("account.plan_set")
	SubAccountCreated        = define("sub_account.created")
	SubAccountUpdated        = define("sub_account.updated")
	SubAccountDeleted        = define("sub_account.deleted")
	MemberInvited            = define("member.invited")
	MemberInvitationResent   = define("member.invitation_resent")
	MemberInvitationBounced  = define("member.invitation_bounced")
	MemberImported           = define("member.imported")
	MemberJoined             = define("member.joined")
	MemberViewedAs           = define("member.viewed_as")
	MemberUpdated            = define("member.updated")
	MemberSuspended          = define("member.suspended")
	MemberRestored           = define("member.restored")
	MemberRemoved            = define("member.removed")
	MemberLeft               = define("member.left")
	RoleCreated              = define("role.created")
	RoleUpdated              = define("role.updated")
	RoleDeleted              = define("role.deleted")
	ApplicationCreated       = define("application.created")
	ApplicationUpdated       = define("application.updated")
	ApplicationMadeDefault   = define("application.made_default")
	ApplicationDeleted       = define("application.deleted")
	ApplicationMemberAdded   = define("application_member.added")
	ApplicationMemberUpdated = define("application_member.updated")
	ApplicationMemberRemoved = define("application_member.removed")
	ResourceCreated          = define("resource.created")
	ResourceUpdated          = define("resource.updated")
	ResourceDeleted          = define("resource.deleted")
	APIKeyCreated            = define("api_key.created")
	APIKeyUpdated            = define("api_key.updated")
	APIKeyRevoked            = define("api_key.revoked")
	WebhookCreated           = define("webhook.created")
	WebhookUpdated           = define("webhook.updated")
	WebhookDeleted           = define("webhook.deleted")
	WebhookRedelivered       = define("webhook.redelivered")
	WebhookTested            = define("webhook.tested")
	WebhookSecretRotated     = define("webhook.secret_rotated")
	BillingCheckoutOpened    = define("billing.checkout_opened")
	BillingPlanChosen        = define("billing.plan_chosen")
	BillingCancelRequested   = define("billing.cancel_requested")
	BillingResumeRequested   = define("billing.resume_requested")
	BillingCustomerSet       = define("billing.customer_set")
	BillingUpdated           = define("billing.updated")
	UsageRecorded            = define("usage.recorded")
	UsageAdjusted            = define("usage.adjusted")
)

// TargetType returns the sort of object that the action is done to.
func (a Action) TargetType() string {
	targetType, _, _ := strings.Cut(string(a), ".")
	return targetType
}

// Entry is one change, before the write path adds who made it and when.
type Entry struct {
	Action   Action
	TargetID uuid.UUID
	// Before and After are JSON; nil for an object that was created, or deleted.
	Before, After *string
}

// Changed describes an object that went from one state to another. A state holds plain data and no secret.
func Changed[T any](action Action, targetID uuid.UUID, before, after T) Entry {
	return Entry{action, targetID, encode(before), encode(after)}
}

// Created describes a new object.
func Created[T any](action Action, targetID uuid.UUID, after T) Entry {
	return Entry{Action: action, TargetID: targetID, After: encode(after)}
}

// Deleted describes an object that is gone.
func Deleted[T any](action Action, targetID uuid.UUID, before T) Entry {
	return Entry{Action: action, TargetID: targetID, Before: encode(before)}
}

// RoleRef names a role inside another object's state.
type RoleRef struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
}

// RefOf returns a role's RoleRef, or nil for none.
func RefOf(r *authz.Role) *RoleRef {
	if r == nil {
		return nil
	}
	return &RoleRef{r.ID, r.Name}
}

// Unchanged reports whether the entry's object ended as it began.
func (e Entry) Unchanged() bool { return e.Before != nil && e.After != nil && *e.Before == *e.After }

func encode[T any](state T) *string {
	data, err := json.Marshal(state)
	if err != nil {
		panic(err) // plain data always encodes
	}
	return new(string(data))
}
