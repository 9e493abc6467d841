package frame

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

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

	Brand   api.Brand
	words   words.Words
	product *api.GetProductResponse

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
	v.Form.Values, v.API.Once = v.Request.PostForm, v.Request.PostForm.Get(ui.OnceInput)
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
