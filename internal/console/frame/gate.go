package console

import (
	"tenantry/internal/console/api"
)

// gate loads who is visiting and where, and returns an error unless the API says that the page is theirs to see.
// It spares people dead ends; the API itself refuses whatever they may not do.
type gate func(*visit) error

var (
	errSignedOut = &api.Error{Code: api.Unauthenticated, Message: "Sign in first."}
	errDenied    = &api.Error{Code: api.Forbidden, Message: "Your role does not include this page. An administrator of the account can change that."}
	errNoPage    = &api.Error{Code: api.NotFound, Message: "There is no page at this address."}

	errUnknownForm = &api.Error{Code: api.BadInput, Message: "This page has no such form."}
)

func anyone(*visit) error { return nil }

func signedIn(v *visit) error {
	answer, err := api.GetViewer(v.ctx, v.api)
	if err != nil {
		return err
	}
	if answer.Viewer.User.Id == "" {
		return errSignedOut
	}
	v.user, v.memberships = answer.Viewer.User, answer.Viewer.Memberships
	return nil
}

// member admits an active member of the account in the path.
func member(v *visit) error {
	if err := signedIn(v); err != nil {
		return err
	}
	account, err := api.GetAccount(v.ctx, v.api, v.r.PathValue("account"))
	if err != nil {
		return err
	}
	v.account = account.Account
	if id := v.r.PathValue("application"); id != "" {
		application, err := api.GetApplication(v.ctx, v.api, v.account.Id, id)
		if err != nil {
			return err
		}
		v.application = application.Application
	}
	return nil
}

func memberWhose(holds func(api.Access) bool) gate {
	return func(v *visit) error {
		if err := member(v); err != nil {
			return err
		}
		return deniedUnless(holds(v.access()))
	}
}

func showing(item api.NavigationItem) gate {
	return memberWhose(func(a api.Access) bool { return a.Shows(item) })
}

func offering(action api.PageAction) gate {
	return memberWhose(func(a api.Access) bool { return a.Offers(action) })
}

// listsCredentials reports whether a list of keys or webhooks is open. It is in a blocked account too, where the sidebar
// leaves it out, for someone who may end them.
func (v *visit) listsCredentials(item api.NavigationItem) bool {
	access := v.account.Access
	return access.Shows(item) || (v.account.Restriction == api.RestrictionBlocked && access.Offers(api.PageActionRevokeApiKey))
}

func listingCredentials(item api.NavigationItem) gate {
	return func(v *visit) error {
		if err := member(v); err != nil {
			return err
		}
		return deniedUnless(v.listsCredentials(item))
	}
}

// concerned admits someone who has a role in the application, or anything to see in it.
var concerned = memberWhose(func(a api.Access) bool { return a.Role.Id != "" || len(a.Navigation) > 0 })

func deniedUnless(admitted bool) error {
	if !admitted {
		return errDenied
	}
	return nil
}
