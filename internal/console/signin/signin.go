package console

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"
	"unicode"

	"tenantry/internal/base/request"
	"tenantry/internal/console/api"
)

// next returns where to go after signing in: a page of the console, whatever the address says.
func (v *visit) next() string {
	u, err := url.Parse(v.form.Get("next"))
	if err != nil || u.Host != "" || u.Path != path.Clean(u.Path) || !strings.HasPrefix(u.Path, Home+"/") {
		return Home
	}
	return u.RequestURI()
}

func showSignIn(v *visit) error {
	answer, err := api.GetSignInMethods(v.ctx, v.api)
	if err != nil {
		return err
	}
	return v.render("Sign in", signInPage(v, answer.SignInMethods.Google))
}

// nonceCookie ties a code to the browser that asked for it, so that nobody else's guesses use up its tries.
const nonceCookie = "tenantry_sign_in"

// nonce returns the browser's nonce, or "".
func (v *visit) nonce() string {
	if cookie, err := v.r.Cookie(nonceCookie); err == nil && len(cookie.Value) <= 100 {
		return cookie.Value
	}
	return ""
}

func requestSignIn(v *visit) error {
	nonce := cmp.Or(v.nonce(), rand.Text()) // the same again, so that the code of an earlier mail still works
	if _, err := api.RequestSignIn(v.ctx, v.api, v.form.Get("email"), v.next(), nonce); err != nil {
		return v.refused(err, showSignIn)
	}
	v.setCookie(nonceCookie, nonce, int((2 * time.Hour).Seconds()))
	return v.redirect(with(Home+"/sign-in/code", "email", v.form.Get("email"), "next", v.next()))
}

func showCode(v *visit) error {
	if v.form.Get("email") == "" {
		return v.redirect(Home + "/sign-in")
	}
	return v.render("Check your mail", codePage(v))
}

func completeSignIn(v *visit) error {
	code, nonce := v.form.Get("code"), v.nonce()
	if digits := strings.Join(strings.FieldsFunc(code, func(r rune) bool { return !unicode.IsDigit(r) }), ""); len(digits) == 6 {
		nonce = "" // it was not asked for here: an invitation has such a code
	}
	answer, err := api.CompleteSignIn(v.ctx, v.api, v.form.Get("email"), code, nonce)
	if err != nil {
		return v.refusedOn("code", err, showCode)
	}
	session := answer.SignInComplete
	http.SetCookie(v.w, request.SessionCookie(session.Token, time.Until(session.ExpiresAt), v.console.Secure))
	return v.redirect(v.next())
}

func signOut(v *visit) error {
	if _, err := api.SignOut(v.ctx, v.api, v.form.Values.Has("everywhere")); err != nil {
		return err
	}
	http.SetCookie(v.w, request.SessionCookie("", -time.Second, v.console.Secure))
	return v.done(Home+"/sign-in", "You are signed out.")
}

func showProfile(v *visit) error { return v.render("Profile", profilePage(v)) }

func updateProfile(v *visit) error {
	_, err := api.UpdateViewer(v.ctx, v.api, api.ViewerUpdateInput{
		FirstName: v.form.Get("firstName"), LastName: v.form.Get("lastName"), Phone: v.form.Get("phone"),
	})
	if err != nil {
		return v.refused(err, showProfile)
	}
	return v.done(v.here(), "Your profile is saved.")
}
