package members

import (
	"cmp"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// Wish is what should become of one person. Its address and profile are in their normal form.
type Wish struct {
	model.MemberChange
	// RoleIfAbsent is given in the application if the wish names no role and they have none there.
	RoleIfAbsent *uuid.UUID
	// endIfAbsent is likewise the end of what they do not have yet, if the wish gives none.
	endIfAbsent *time.Time
	// IfNew completes the wish for someone who turns out not to be a member.
	IfNew func(*Wish) error
	// Notify has a member mailed if they are given a role in a further application.
	Notify bool
}

func (w *Wish) hasProfile() bool { return w.FirstName.IsSet() || w.LastName.IsSet() || w.Phone.IsSet() }

// keepExisting leaves the wish's details and roles to someone who has none yet.
func (w *Wish) keepExisting() {
	whole := *w
	w.MemberChange = model.MemberChange{
		UserID: w.UserID, Email: w.Email, ApplicationID: w.ApplicationID, GroupID: w.GroupID,
		Suspended: w.Suspended, Remove: w.Remove, RemoveFromApplication: w.RemoveFromApplication,
	}
	w.RoleIfAbsent, w.endIfAbsent = whole.ApplicationRoleID, whole.RoleExpiresAt.Value()
	w.IfNew = func(w *Wish) error {
		if w.MemberChange = whole.MemberChange; whole.IfNew != nil {
			return whole.IfNew(w)
		}
		return nil
	}
}

// endOfNew returns the end of an application role or a place in a group that the wish adds.
func (w *Wish) endOfNew() *time.Time { return cmp.Or(w.RoleExpiresAt.Value(), w.endIfAbsent) }

// accountRoleEnd is the wish's end, if it names an account role.
func (w *Wish) accountRoleEnd() (omitted graphql.Omittable[*time.Time]) {
	if w.RoleID.Value() == nil {
		return omitted
	}
	return w.RoleExpiresAt
}

// hasStanding reports whether it says anything about the account role or a suspension.
func (w *Wish) hasStanding() bool { return w.RoleID.IsSet() || w.Suspended != nil }

func (w *Wish) onlyTakesAway() bool {
	suspends, unseats := model.OrZero(w.Suspended), model.OrZero(w.RemoveFromApplication)
	return (suspends || unseats) && !w.hasProfile() && !w.RoleID.IsSet() && w.GroupID == nil && suspends == (w.Suspended != nil) && unseats == (w.ApplicationID != nil)
}

// standingFor returns the caller in the wish's application. It refuses, before anything depends on who is a member,
// a wish that the caller has no part in.
func standingFor(caller access.Standing, w *Wish) (access.Standing, error) {
	if !caller.IsActive() {
		return caller, caller.Require(authz.UpdateUsers)
	}
	application, err := caller.Account.Application(w.ApplicationID)
	if err != nil {
		return caller, caller.Account.NoSuchApplication().On("applicationId")
	}
	there := caller.In(application)
	if w.GroupID != nil {
		if !caller.Allows(authz.ReadUsers, authz.UpdateUsers) {
			return there, caller.Require(authz.UpdateUsers)
		}
		if _, err := caller.Account.Group(*w.GroupID); err != nil {
			return there, fault.Missing("group").On("groupId")
		}
	}
	// A lapsed account can still take away, so each use case has the last word on that.
	if caller.Allows(authz.ReadUsers, authz.UpdateUsers) || (w.onlyTakesAway() && caller.Unrestricted().Allows(authz.UpdateUsers)) {
		return there, nil
	}
	if w.ApplicationID == nil || w.hasStanding() {
		if err := caller.Require(authz.CreateUsers, authz.UpdateUsers); err != nil {
			return there, err
		}
	}
	switch {
	case w.ApplicationID == nil:
		return there, nil
	case model.OrZero(w.RemoveFromApplication):
		return there, there.Unrestricted().Require(authz.RemoveApplicationMembers...)
	case there.Allows(authz.AppReadUsers, authz.AppUpdateUsers):
		return there, nil
	default:
		return there, there.Require(authz.AddApplicationMembers...)
	}
}
