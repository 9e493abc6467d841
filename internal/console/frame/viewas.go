package frame

import (
	"net/http"
	"net/url"

	"tenantry/internal/base/request"
)

// viewCookie holds a view-as session. It goes to the pages of that account alone, so the rest stay staff's own.
const viewCookie = "tenantry_view_as"

func viewOf(r *http.Request) string {
	if r.PathValue("account") == "" {
		return ""
	}
	return request.Cookie(r, viewCookie)
}

// BeginView leads to an account, whose pages are from now on those of a view-as session. The cookie outlasts the
// session, so that its end can be announced.
func (v *Visit) BeginView(accountID, token string) error {
	v.setCookieAt(v.AccountURL(accountID), viewCookie, token, 0)
	return v.Redirect(v.AccountURL(accountID))
}

// EndView forgets the view-as session, and leads to what staff see of its account.
func (v *Visit) EndView() error {
	accountID := url.PathEscape(v.Request.PathValue("account"))
	v.setCookieAt(v.AccountURL(accountID), viewCookie, "", -1)
	return v.Done(v.StaffURL("accounts", accountID), "The view has ended.")
}
