package frame

import (
	"time"

	"tenantry/internal/console/api"
)

// Gate loads who is visiting and where, and returns an error unless the API says that the page is theirs to see.
// It spares people dead ends; the API itself refuses whatever they may not do.
type Gate func(*Visit) error

// The refusals that are the console's own.
var (
	errSignedOut = &api.Error{Code: api.Unauthenticated, Message: "Sign in first."}
	ErrDenied    = &api.Error{Code: api.Forbidden, Message: "Your role does not include this page."}
	ErrNoPage    = &api.Error{Code: api.NotFound, Message: "There is no page at this address."}

	ErrUnknownForm = &api.Error{Code: api.BadInput, Message: "This page has no such form."}
)

// Anyone admits visitors too.
func Anyone(*Visit) error { return nil }

// SignedIn admits a person, and loads who they are.
func SignedIn(v *Visit) error {
	answer, err := api.GetViewer(v.Ctx, v.API)
	if err != nil {
		return err
	}
	if answer.Viewer.User.Id == "" {
		return errSignedOut
	}
	v.Viewer = answer.Viewer
	return nil
}

// Staff admits a person who is on the staff. For anyone else, the page does not exist.
func Staff(v *Visit) error {
	if err := SignedIn(v); err != nil {
		return err
	}
	if !v.IsStaff {
		return ErrNoPage
	}
	return nil
}

// Member admits an active member of the account in the path.
func Member(v *Visit) error {
	if err := SignedIn(v); err != nil {
		return err
	}
	account, err := api.GetAccount(v.Ctx, v.API, v.Request.PathValue("account"))
	if err != nil {
		return err
	}
	v.Account = account.Account
	for i, m := range v.Memberships {
		if m.AccountId == v.Account.Id && m.Pending() {
			v.Memberships[i].JoinedAt = time.Now() // asking for its access has accepted the invitation
		}
	}
	if id := v.Request.PathValue("application"); id != "" {
		application, err := api.GetApplication(v.Ctx, v.API, v.Account.Id, id)
		if err != nil {
			return err
		}
		v.Application = application.Application
	}
	return nil
}

func memberWhose(holds func(api.Access) bool) Gate {
	return func(v *Visit) error {
		if err := Member(v); err != nil {
			return err
		}
		return DeniedUnless(holds(v.Access()))
	}
}

// Showing admits a member whose navigation has the item, where the path says that they are.
func Showing(item api.NavigationItem) Gate {
	return memberWhose(func(a api.Access) bool { return a.Shows(item) })
}

// Offering admits a member who is offered the action there.
func Offering(action api.PageAction) Gate {
	return memberWhose(func(a api.Access) bool { return a.Offers(action) })
}

// listsCredentials reports whether a list of keys or webhooks is open. It is in a blocked account too, where the sidebar
// leaves it out, for someone who may end them.
func (v *Visit) listsCredentials(item api.NavigationItem) bool {
	access := v.Account.Access
	return access.Shows(item) || (v.Account.Restriction == api.RestrictionBlocked && access.Offers(api.PageActionRevokeApiKey))
}

// ListingCredentials is Showing for the keys or the webhooks.
func ListingCredentials(item api.NavigationItem) Gate {
	return func(v *Visit) error {
		if err := Member(v); err != nil {
			return err
		}
		return DeniedUnless(v.listsCredentials(item))
	}
}

// Concerned admits someone who has a role in the application, or anything to see in it.
var Concerned = memberWhose(func(a api.Access) bool { return a.Role.Id != "" || len(a.RolesByGroup) > 0 || len(a.Navigation) > 0 })

// DeniedUnless returns Access Denied unless admitted.
func DeniedUnless(admitted bool) error {
	if !admitted {
		return ErrDenied
	}
	return nil
}
