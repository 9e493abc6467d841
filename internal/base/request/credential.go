package request

import (
	"net/http"
	"strings"
	"time"
)

// CookieName is the browser's session cookie.
const CookieName = "tenantry_session"

// SessionCookie returns the cookie that holds a session token. A negative lifetime deletes it.
func SessionCookie(token string, lifetime time.Duration, secure bool) *http.Cookie {
	return &http.Cookie{
		Name: CookieName, Value: token, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: secure, SameSite: http.SameSiteLaxMode,
	}
}

// BearerToken returns the token of an Authorization header's value, or "".
func BearerToken(authorization string) string {
	scheme, token, _ := strings.Cut(authorization, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// Token returns the request's credential, or "". The Authorization header wins over the cookie. A token from the
// cookie counts only once the request has passed a cross-site check.
func Token(r *http.Request) (token string, fromCookie bool) {
	if authorization := r.Header.Get("Authorization"); authorization != "" {
		return BearerToken(authorization), false
	}
	if cookie, err := r.Cookie(CookieName); err == nil {
		return cookie.Value, true
	}
	return "", false
}
