// Package model holds the API's Go types: by hand where they wrap something stored, and generated from the schema
// for the rest. Services take its inputs and return its objects.
package model

import (
	"strings"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/page"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
)

// Node is an *Account, an *ent.Application, a *Role, a *Member or a *Group. Generated types cannot be given a marker method.
type Node interface{}

// Account is an account with its state at one instant.
type Account struct {
	ID         uuid.UUID
	Name       string
	CreatedAt  time.Time
	ParentID   *uuid.UUID
	Status     authz.Status
	DaysLeft   *int
	ExternalID *string
}

// NewAccount describes an account under its root's term.
func NewAccount(row *ent.Account, term authz.Term, now time.Time) *Account {
	return &Account{row.ID, row.Name, row.CreatedAt, row.ParentID, term.Status(now), term.DaysLeft(now), row.ExternalID}
}

// IsSubAccount reports whether the account has a parent.
func (a *Account) IsSubAccount() bool { return a.ParentID != nil }

// Restriction returns what the account's state withholds.
func (a *Account) Restriction() authz.Restriction { return a.Status.Restriction() }

// Member is a person in one account.
type Member struct {
	// ID is the membership's or, with an ApplicationID, that of their role there.
	ID                          uuid.UUID
	UserID, AccountID           uuid.UUID
	Email                       string
	FirstName, LastName, Phone  *string
	Status                      MemberStatus
	Verified, InvitationBounced bool
	CreatedAt                   time.Time
	JoinedAt                    *time.Time

	// ApplicationID is the application that the member was listed or changed in, if any.
	ApplicationID *uuid.UUID
	// RoleSent lets the caller see the account role that they gave.
	RoleSent bool
	// ToStaff marks one that staff have found, who see all its roles.
	ToStaff bool
	// Unlisted marks a mutation's result that the caller could not have queried.
	Unlisted bool
	// Cohort is the members that were loaded together, whose related rows are then loaded together too.
	Cohort *Cohort
}

// Name returns the member's full name, or "" if they have none.
func (m *Member) Name() string {
	return strings.TrimSpace(OrZero(m.FirstName) + " " + OrZero(m.LastName))
}

// Cohort is the people of one list of members.
type Cohort struct{ UserIDs []uuid.UUID }

// Group is a group's id and name. Its other fields decide for themselves.
type Group = authz.Group

// ApplicationRoleInput names a role in an application.
type ApplicationRoleInput = access.NamedApplicationRole

// Role is a role as one caller may see it.
type Role struct {
	*authz.Role
	Disclosure Disclosure
}

// Disclosure is what a caller may see of a role because of how they came to it, whatever their permissions.
type Disclosure int

// The disclosures.
const (
	NameOnly Disclosure = iota
	Assignable
	JustSaved
	// CopiedUnseen is JustSaved for the copy of a role whose slugs the caller could not query.
	CopiedUnseen
)

// NewRole wraps a role, or returns nil for none.
func NewRole(role *authz.Role, disclosure Disclosure) *Role {
	if role == nil {
		return nil
	}
	return &Role{role, disclosure}
}

// The connections of the schema.
type (
	AccountConnection            = page.Connection[*Account]
	AccountEdge                  = page.Edge[*Account]
	ApplicationConnection        = page.Connection[*ent.Application]
	ApplicationEdge              = page.Edge[*ent.Application]
	AllowedApplicationConnection = page.Connection[*AllowedApplication]
	AllowedApplicationEdge       = page.Edge[*AllowedApplication]
	MemberConnection             = page.Connection[*Member]
	MemberEdge                   = page.Edge[*Member]
	GroupConnection              = page.Connection[*Group]
	GroupEdge                    = page.Edge[*Group]
	UserConnection               = page.Connection[*ent.User]
	UserEdge                     = page.Edge[*ent.User]
	FailedMailConnection         = page.Connection[*FailedMail]
	FailedMailEdge               = page.Edge[*FailedMail]
	RoleConnection               = page.Connection[*Role]
	RoleEdge                     = page.Edge[*Role]
	ResourceConnection           = page.Connection[*ent.Resource]
	ResourceEdge                 = page.Edge[*ent.Resource]
	HolderConnection             = page.Connection[*Holder]
	HolderEdge                   = page.Edge[*Holder]
	AuditEventConnection         = page.Connection[*ent.AuditEvent]
	AuditEventEdge               = page.Edge[*ent.AuditEvent]
	APIKeyConnection             = page.Connection[*ent.APIKey]
	APIKeyEdge                   = page.Edge[*ent.APIKey]
	EventConnection              = AuditEventConnection
	PlatformWebhookConnection    = WebhookConnection
	PlatformWebhookEdge          = WebhookEdge
	WebhookConnection            = page.Connection[*ent.Webhook]
	WebhookEdge                  = page.Edge[*ent.Webhook]
	WebhookDeliveryConnection    = page.Connection[*ent.WebhookDelivery]
	WebhookDeliveryEdge          = page.Edge[*ent.WebhookDelivery]
)

// Holder is a member or an API key that holds a permission.
type Holder struct {
	UserID *uuid.UUID
	Member *Member
	APIKey *ent.APIKey
	Reason authz.Reason
	Role   *Role
	Group  *Group
}

// FailedMail is a mail whose job has failed.
type FailedMail struct {
	Job             int64
	Template, Error string
	Email           *string
	AccountID       *uuid.UUID
	Retrying        bool
	Attempts        int
	FailedAt        time.Time
}
