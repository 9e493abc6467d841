package console

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/a-h/templ"

	"tenantry/internal/base/request"
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

const (
	maxForm = 1 << 20
	// maxUpload leaves room for the API's largest file to come back from its preview, in base64.
	maxUpload = 15 << 20
)

// visit is one request for one page.
type visit struct {
	console *Console
	w       http.ResponseWriter
	r       *http.Request
	ctx     context.Context
	api     api.Client
	// form holds the posted values, or the query of a GET.
	form   ui.Form
	status int

	// The gate fills in as much of the rest as the address names.
	user        api.User
	memberships []api.OwnMembership
	account     *api.Account
	application *api.Application
}

func (v *visit) posted() bool { return v.r.Method == http.MethodPost }

func (v *visit) readForm() error {
	var err error
	if v.account != nil && strings.HasPrefix(v.r.Header.Get("Content-Type"), "multipart/") {
		v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxUpload)
		err = v.r.ParseMultipartForm(maxUpload)
	} else {
		v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxForm)
		err = v.r.ParseForm()
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return &api.Error{Code: api.TooLarge, Message: "That is too much to send. A file may hold 10 MiB at most."}
	}
	if err != nil {
		return invalid("", "The form did not arrive whole. Go back and send it again.")
	}
	for _, values := range v.r.PostForm {
		// Encoding them for the API would silently replace such bytes.
		if slices.ContainsFunc(values, func(value string) bool { return !utf8.ValidString(value) }) {
			return invalid("", "The form is not valid UTF-8.")
		}
	}
	v.form.Values = v.r.PostForm
	return nil
}

func invalid(field, message string) error {
	return &api.Error{Code: api.BadInput, Field: field, Message: message}
}

// access is the person's access where they are: in the application, or else in the account.
func (v *visit) access() api.Access {
	if v.application != nil {
		return v.application.Access
	}
	return v.account.Access
}

// at returns an address in the account.
func (v *visit) at(parts ...string) string { return accountURL(v.account.Id, parts...) }

// inside returns an address in the application.
func (v *visit) inside(parts ...string) string {
	return v.at(append([]string{"applications", v.application.Id}, parts...)...)
}

// listAt returns the address of a list in the account, or of the overview for someone who may act but not list.
func (v *visit) listAt(item api.NavigationItem, path string) string {
	if v.account.Access.Shows(item) {
		return v.at(path)
	}
	return v.at()
}

func accountURL(accountID string, parts ...string) string {
	return strings.Join(append([]string{Home, "accounts", accountID}, parts...), "/")
}

// here returns the page's own address, without its query.
func (v *visit) here() string { return v.r.URL.EscapedPath() }

// with adds parameters, given as name, value, name, value, to an address that has none. Empty ones are left out.
func with(address string, parameters ...string) string {
	query := url.Values{}
	for i := 0; i < len(parameters); i += 2 {
		if parameters[i+1] != "" {
			query.Set(parameters[i], parameters[i+1])
		}
	}
	return strings.TrimSuffix(address+"?"+query.Encode(), "?")
}

// render answers with a screen inside the frame that fits the visit.
func (v *visit) render(title string, content templ.Component) error {
	page := document(v, title, v.takeNotice(), content)
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(v.status)
	_ = page.Render(v.ctx, v.w) // fails only when the browser has gone
	return nil
}

// ask answers with a form of its own.
func (v *visit) ask(action ui.Action, inputs ...templ.Component) error {
	return v.render(action.Title, dialog(v, action, templ.Join(inputs...)))
}

func (v *visit) redirect(address string) error {
	http.Redirect(v.w, v.r, address, http.StatusSeeOther)
	return nil
}

// done goes to a page that says what has been done.
func (v *visit) done(address, format string, args ...any) error {
	v.leaveNotice(fmt.Sprintf(format, args...))
	return v.redirect(address)
}

// refused shows a form again, with what was typed and the API's refusal.
func (v *visit) refused(err error, again screen) error {
	refusal, ok := api.Refusal(err)
	if !ok {
		return err
	}
	v.status, v.form.Problem, v.form.ProblemField = refusal.Code.Status(), refusal.Message, refusal.Field
	return again(v)
}

// refusedOn is refused for a form in which only one input can be at fault.
func (v *visit) refusedOn(input string, err error, again screen) error {
	if refusal, ok := api.Refusal(err); ok {
		refusal.Field = input
	}
	return v.refused(err, again)
}

// fail answers with the page for an error that no form can mend.
func (v *visit) fail(err error) {
	refusal, ok := api.Refusal(err)
	if !ok {
		id := request.From(v.ctx).ID
		if v.ctx.Err() == nil {
			v.console.Log.ErrorContext(v.ctx, "internal error", "request_id", id, "error", err)
		}
		refusal = &api.Error{Code: api.Internal, Message: "The server's log has the cause, under request " + id + "."}
	}
	if refusal.Code == api.Unauthenticated {
		next := v.r.URL.RequestURI()
		if v.posted() || next == Home {
			next = ""
		}
		_ = v.redirect(with(Home+"/sign-in", "next", next))
		return
	}
	v.status = refusal.Code.Status()
	failure := v.failureOf(refusal)
	_ = v.render(failure.title, failurePage(v, failure))
}

// failure is a page that stands in for the one that was asked for.
type failure struct {
	icon        ui.Icon
	title, text string
}

func (v *visit) failureOf(refusal *api.Error) failure {
	f := failure{ui.IconWarning, "That did not work", refusal.Message}
	switch refusal.Code.Status() {
	case http.StatusForbidden:
		f.icon, f.title = ui.IconLock, "Access Denied"
	case http.StatusNotFound:
		f.icon, f.title = ui.IconSearch, "Not found"
	}
	if refusal == errDenied && v.account.Restriction == api.RestrictionBlocked {
		f.text = "This page is closed while the account is blocked."
	}
	if refusal == errDenied && v.account.Restriction == api.RestrictionReadOnly {
		f.text = "Either your role does not include this page, or it is closed while the account is view-only."
	}
	return f
}
