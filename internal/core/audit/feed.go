package audit

import (
	"slices"

	"tenantry/ent"
)

// Only the feed has these.
const (
	AccountStatusChanged Action = "account.status_changed"
	UserCreated          Action = "user.created"
	UserUpdated          Action = "user.updated"
	UserErased           Action = "user.erased"
	UserStaffAdded       Action = "user.staff_added"
	UserStaffRemoved     Action = "user.staff_removed"
)

var feedOnly = []Action{AccountStatusChanged, UserCreated, UserUpdated, UserErased, UserStaffAdded, UserStaffRemoved}

// FeedActions lists every action of the feed.
var FeedActions = slices.Concat(Actions, feedOnly)

// IsFeedOnly reports whether the action is in no account's log.
func (a Action) IsFeedOnly() bool { return slices.Contains(feedOnly, a) }

// UserState is a user in an event.
type UserState struct {
	Email      string  `json:"email"`
	FirstName  *string `json:"firstName"`
	LastName   *string `json:"lastName"`
	Phone      *string `json:"phone"`
	ExternalID *string `json:"externalId,omitempty"`
	// Reason is staff's, for a change of address.
	Reason string `json:"reason,omitempty"`
}

// StateOf returns a user's state.
func StateOf(u *ent.User) UserState {
	return UserState{Email: u.Email, FirstName: u.FirstName, LastName: u.LastName, Phone: u.Phone, ExternalID: u.ExternalID}
}
