package audit

import (
	"tenantry/ent"
)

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
