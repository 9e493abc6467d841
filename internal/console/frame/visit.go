package frame

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/a-h/templ"

	"tenantry/internal/base/words"
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

const (
	maxForm = 1 << 20
	// maxUpload leaves room for the API's largest file to come back from its preview, in base64.
	maxUpload = 15 << 20
)

// Visit is one request for one page.
type Visit struct {
	site    *Site
	Writer  http.ResponseWriter
	Request *http.Request
	Ctx     context.Context
	API     api.Client
	// Form holds the posted values, or the query of a GET.
	Form   ui.Form
	status int

	Brand api.Brand
	words words.Words

	// The gate fills in as much of the rest as the address names.
	api.Viewer
	Account     *api.Account
	Application *api.Application
}

// Posted reports whether a form was sent.
func (v *Visit) Posted() bool { return v.Request.Method == http.MethodPost }

func (v *Visit) readForm() error {
	var err error
	if v.Account != nil && strings.HasPrefix(v.Request.Header.Get("Content-Type"), "multipart/") {
		v.Request.Body = http.MaxBytesReader(v.Writer, v.Request.Body, maxUpload)
		err = v.Request.ParseMultipartForm(maxUpload)
	} else {
		v.Request.Body = http.MaxBytesReader(v.Writer, v.Request.Body, maxForm)
		err = v.Request.ParseForm()
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return &api.Error{Code: api.TooLarge, Message: "That is too much to send. A file may hold 10 MiB at most."}
	}
	if err != nil {
		return Invalid("", "The form did not arrive whole. Go back and send it again.")
	}
	for _, values := range v.Request.PostForm {
		// Encoding them for the API would silently replace such bytes.
		if slices.ContainsFunc(values, func(value string) bool { return !utf8.ValidString(value) }) {
			return Invalid("", "The form is not valid UTF-8.")
		}
	}
	v.Form.Values = v.Request.PostForm
	return nil
}

// Invalid returns a refusal of one input, as the API would word it.
func Invalid(field, message string) error {
	return &api.Error{Code: api.BadInput, Field: field, Message: message}
}

// Access is the person's access where they are: in the application, or else in the account.
func (v *Visit) Access() api.Access {
	if v.Application != nil {
		return v.Application.Access
	}
	return v.Account.Access
}

// At returns an address in the account.
func (v *Visit) At(parts ...string) string { return v.AccountURL(v.Account.Id, parts...) }

// Inside returns an address in the application.
func (v *Visit) Inside(parts ...string) string {
	return v.At(append([]string{"applications", v.Application.Id}, parts...)...)
}

// ListAt returns the address of a list in the account, or of the overview for someone who may act but not list.
func (v *Visit) ListAt(item api.NavigationItem, path string) string {
	if v.Account.Access.Shows(item) {
		return v.At(path)
	}
	return v.At()
}

// AccountURL returns an address in any account.
func (v *Visit) AccountURL(accountID string, parts ...string) string {
	return strings.Join(append([]string{v.Home(), "accounts", accountID}, parts...), "/")
}

// StaffURL returns an address among the screens for staff.
func (v *Visit) StaffURL(parts ...string) string {
	return strings.Join(append([]string{v.Outside(ForStaff)}, parts...), "/")
}

// Here returns the page's own address, without its query.
func (v *Visit) Here() string { return v.site.Prefix + v.Request.URL.EscapedPath() }

func (v *Visit) hereWithQuery() string { return v.site.Prefix + v.Request.URL.RequestURI() }

// Home returns the address beneath which the visit's pages lie.
func (v *Visit) Home() string { return v.site.Prefix + v.site.Folder }

// Outside returns the address of one of the server's other routes.
func (v *Visit) Outside(route string) string { return v.site.Prefix + route }

// Entrance is nil unless the visit is to the sign-in pages that apps use.
func (v *Visit) Entrance() *Entrance { return v.site.Entrance }

// start is where the brand's mark leads.
func (v *Visit) start() string {
	if v.site.Entrance != nil {
		return v.site.Entrance.Home
	}
	return v.Home()
}

// With adds parameters, given as name, value, name, value, to an address that has none. Empty ones are left out.
func With(address string, parameters ...string) string {
	query := url.Values{}
	for i := 0; i < len(parameters); i += 2 {
		if parameters[i+1] != "" {
			query.Set(parameters[i], parameters[i+1])
		}
	}
	return strings.TrimSuffix(address+"?"+query.Encode(), "?")
}

// Render answers with a screen inside the frame that fits the visit.
func (v *Visit) Render(title string, content templ.Component) error {
	page := document(v, title, v.takeNotice(), content)
	v.Writer.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.Writer.WriteHeader(v.status)
	_ = page.Render(v.Ctx, v.Writer) // fails only when the browser has gone
	return nil
}

// Ask answers with a form of its own.
func (v *Visit) Ask(action ui.Action, inputs ...templ.Component) error {
	return v.Render(action.Title, dialog(v, action, templ.Join(inputs...)))
}

// Download answers with a file to save.
func (v *Visit) Download(name, contentType, content string) error {
	v.Writer.Header().Set("Content-Type", contentType)
	v.Writer.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
	_, _ = io.WriteString(v.Writer, content) // fails only when the browser has gone
	return nil
}

// Redirect sends the browser on with a GET.
func (v *Visit) Redirect(address string) error {
	http.Redirect(v.Writer, v.Request, address, http.StatusSeeOther)
	return nil
}

// Done goes to a page that says what has been done, in the product's words.
func (v *Visit) Done(address, format string, args ...any) error {
	v.leaveNotice(fmt.Sprintf(v.Worded(format), args...))
	return v.Redirect(address)
}

// Refused shows a form again, with what was typed and the API's refusal.
func (v *Visit) Refused(err error, again Screen) error {
	refusal, ok := api.Refusal(err)
	if !ok {
		return err
	}
	v.status, v.Form.Problem, v.Form.ProblemField = refusal.Code.Status(), refusal.Message, refusal.Field
	return again(v)
}

// RefusedOn is refused for a form in which only one input can be at fault.
func (v *Visit) RefusedOn(input string, err error, again Screen) error {
	if refusal, ok := api.Refusal(err); ok {
		refusal.Field = input
	}
	return v.Refused(err, again)
}
