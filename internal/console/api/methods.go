package api

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// Limits overrides built-in limits, by key. Nil is unlimited, and one that is absent is the plan's.
type Limits map[string]*int64

// MemberChange is what membersApply is to do about one person. What is empty is left out.
type MemberChange struct {
	UserID    string `json:"userId,omitempty"`
	Email     string `json:"email,omitempty"`
	FirstName string `json:"firstName,omitempty"`
	LastName  string `json:"lastName,omitempty"`
	Phone     string `json:"phone,omitempty"`
	// RoleID is made by RoleOrNone.
	RoleID            **string   `json:"roleId,omitempty"`
	ApplicationID     string     `json:"applicationId,omitempty"`
	GroupID           string     `json:"groupId,omitempty"`
	RoleExpiresAt     *time.Time `json:"roleExpiresAt,omitempty"`
	ApplicationRoleID string     `json:"applicationRoleId,omitempty"`
}

// RoleOrNone gives a role, or for "" takes it away.
func RoleOrNone(id string) **string {
	if id == "" {
		return new(*string)
	}
	return new(&id)
}

// Pending reports whether the person has yet to accept the invitation.
func (p Person) Pending() bool { return p.JoinedAt.IsZero() }

// Pending reports whether the person has yet to accept the invitation.
func (m OwnMembership) Pending() bool { return m.JoinedAt.IsZero() }

// Name returns the person's full name, or their address if they have none.
func (u User) Name() string { return fullName(u.FirstName, u.LastName, u.Email) }

// Name returns the member's full name, or their address if they have none.
func (p Person) Name() string { return fullName(p.FirstName, p.LastName, p.Email) }

func fullName(first, last, email string) string {
	return cmp.Or(strings.TrimSpace(first+" "+last), email)
}

// Shows reports whether the API lists a sidebar item or tab.
func (a Access) Shows(item NavigationItem) bool { return slices.Contains(a.Navigation, item) }

// Offers reports whether the API lists a page's button.
func (a Access) Offers(action PageAction) bool { return slices.Contains(a.Actions, action) }

// Offers reports whether the API lists an item of the member's menu.
func (p Person) Offers(action MemberAction) bool { return slices.Contains(p.Actions, action) }

// Offers reports whether the API lists an item of the role's menu.
func (r Role) Offers(action RoleAction) bool { return slices.Contains(r.Actions, action) }

// Offers reports whether the API lists a button of the Billing screen.
func (b Billing) Offers(action BillingAction) bool { return slices.Contains(b.Actions, action) }

// MayPay reports whether the API lists the permission to pay.
func (a Access) MayPay() bool { return slices.Contains(a.Permissions, "account:update:billing") }

// EditsUsers reports whether the API lists the permission to give anyone any application role.
func (a Access) EditsUsers() bool { return slices.Contains(a.Permissions, "account:update:users") }
