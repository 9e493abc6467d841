package frame

import (
	"encoding/base64"
	"net/http"
)

// noticeCookie carries a sentence across a redirect. Unlike a query, a link from elsewhere cannot set it.
const noticeCookie = "tenantry_notice"

func (v *Visit) leaveNotice(text string) {
	const seconds = 30
	v.SetCookie(noticeCookie, base64.RawURLEncoding.EncodeToString([]byte(text)), seconds)
}

func (v *Visit) takeNotice() string {
	cookie, err := v.Request.Cookie(noticeCookie)
	if err != nil {
		return ""
	}
	v.SetCookie(noticeCookie, "", -1)
	text, err := base64.RawURLEncoding.DecodeString(cookie.Value)
	if err != nil {
		return ""
	}
	return string(text)
}

// SetCookie sets a cookie that only the console's pages get and no script reads. Negative seconds delete it.
func (v *Visit) SetCookie(name, value string, seconds int) {
	v.setCookieAt(v.Home(), name, value, seconds)
}

func (v *Visit) setCookieAt(path, name, value string, seconds int) {
	http.SetCookie(v.Writer, &http.Cookie{
		Name: name, Value: value, Path: path, MaxAge: seconds,
		HttpOnly: true, Secure: v.site.Secure, SameSite: http.SameSiteLaxMode,
	})
}
