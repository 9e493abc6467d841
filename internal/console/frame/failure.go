package frame

import (
	"net/http"
	"net/url"

	"tenantry/internal/base/request"
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// fail answers with the page for an error that no form can mend.
func (v *Visit) fail(err error) {
	refusal, ok := api.Refusal(err)
	if !ok {
		id := request.From(v.Ctx).ID
		if v.Ctx.Err() == nil {
			v.site.Log.ErrorContext(v.Ctx, "internal error", "request_id", id, "error", err)
		}
		refusal = &api.Error{Code: api.Internal, Message: "Something went wrong on our side. If you tell support, give them this number: " + id + "."}
	}
	account := v.Request.PathValue("account")
	switch {
	case refusal.Code == api.Unauthenticated && v.API.View != "":
		_ = v.EndView()
	case refusal.Code == api.Unauthenticated:
		next := v.hereWithQuery()
		if v.Posted() || next == v.Home() {
			next = ""
		}
		_ = v.Redirect(With(v.Home()+"/sign-in", "next", next))
	case refusal.Code == api.Forbidden && v.IsStaff && account != "" && v.Account == nil: // they are no member of it
		_ = v.Redirect(v.StaffURL("accounts", url.PathEscape(account)))
	default:
		v.status = refusal.Code.Status()
		failure := v.failureOf(refusal)
		_ = v.Render(failure.title, failurePage(v, failure))
	}
}

// failure is a page that stands in for the one that was asked for.
type failure struct {
	icon        ui.Icon
	title, text string
	// contact is whom to ask for access, if that would help.
	contact api.Contact
}

func (v *Visit) failureOf(refusal *api.Error) failure {
	f := failure{ui.IconWarning, "That did not work", v.InWords(refusal.Message, refusal.Field), api.Contact{}}
	switch refusal.Code.Status() {
	case http.StatusForbidden:
		f.icon, f.title = ui.IconLock, "Access Denied"
	case http.StatusNotFound:
		f.icon, f.title = ui.IconSearch, "Not found"
	}
	if refusal == ErrDenied && v.ViewAs == nil && v.Account.Restriction != api.RestrictionBlocked {
		f.contact = v.Contact()
	}
	if refusal == ErrDenied && v.Account.Restriction == api.RestrictionBlocked {
		f.text = "This page is closed while the account is blocked."
	}
	if refusal == ErrDenied && v.Account.Restriction == api.RestrictionReadOnly {
		f.text = "Either your role does not include this page, or it is closed while the account is view-only."
	}
	if refusal == ErrDenied && v.Account.Restriction == api.RestrictionReadOnly && f.contact == (api.Contact{}) {
		f.text = "This page is closed while the account is view-only."
	}
	for _, m := range v.Memberships {
		if refusal.Code == api.Forbidden && m.AccountId == v.Request.PathValue("account") && m.Status == api.MemberStatusSuspended {
			f.text = "You are suspended in " + m.AccountName + ". Only its administrators can restore you."
		}
	}
	if refusal == ErrDenied && v.ViewAs != nil {
		f.text = "Either their role does not include this page, or it is closed to someone who is only viewing."
	}
	return f
}
