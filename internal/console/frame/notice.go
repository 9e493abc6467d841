package console

import (
	"encoding/base64"
	"net/http"
)

// noticeCookie carries a sentence across a redirect. Unlike a query, a link from elsewhere cannot set it.
const noticeCookie = "tenantry_notice"

func (v *visit) leaveNotice(text string) {
	const seconds = 30
	v.setCookie(noticeCookie, base64.RawURLEncoding.EncodeToString([]byte(text)), seconds)
}

func (v *visit) takeNotice() string {
	cookie, err := v.r.Cookie(noticeCookie)
	if err != nil {
		return ""
	}
	v.setCookie(noticeCookie, "", -1)
	text, err := base64.RawURLEncoding.DecodeString(cookie.Value)
	if err != nil {
		return ""
	}
	return string(text)
}

func (v *visit) setCookie(name, value string, seconds int) {
	http.SetCookie(v.w, &http.Cookie{
		Name: name, Value: value, Path: Home, MaxAge: seconds,
		HttpOnly: true, Secure: v.console.Secure, SameSite: http.SameSiteLaxMode,
	})
}
