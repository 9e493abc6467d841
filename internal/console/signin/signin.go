package signin

import (
	"cmp"
	"crypto/rand"
	"net/url"
	"path"
	"strings"
	"time"
	"unicode"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// next returns where to go after signing in. From the console's own form that is a page of the console, whatever the
// address says.
func next(v *frame.Visit) string {
	if entrance := v.Entrance(); entrance != nil {
		allowed, _ := entrance.Check(cmp.Or(v.Form.Get("next"), v.Form.Get("redirect"))) // any other leads home
		return cmp.Or(allowed, entrance.Home)
	}
	u, err := url.Parse(v.Form.Get("next"))
	if err != nil || u.Host != "" || u.Path != path.Clean(u.Path) || !strings.HasPrefix(u.Path, v.Home()+"/") {
		return v.Home()
	}
	return u.RequestURI()
}

func showSignIn(v *frame.Visit) error {
	answer, err := api.GetSignInMethods(v.Ctx, v.API)
	if err != nil {
		return err
	}
	return v.Render("Sign in", signInPage(v, answer.SignInMethods.Google))
}

// nonceCookie ties a code to the browser that asked for it, so that nobody else's guesses use up its tries.
const nonceCookie = "tenantry_sign_in"

// nonce returns the browser's nonce, or "".
func nonce(v *frame.Visit) string {
	if cookie, err := v.Request.Cookie(nonceCookie); err == nil && len(cookie.Value) <= 100 {
		return cookie.Value
	}
	return ""
}

func requestSignIn(v *frame.Visit) error {
	nonce := cmp.Or(nonce(v), rand.Text()) // the same again, so that the code of an earlier mail still works
	if _, err := api.RequestSignIn(v.Ctx, v.API, v.Form.Get("email"), next(v), nonce); err != nil {
		return v.Refused(err, showSignIn)
	}
	v.SetCookie(nonceCookie, nonce, int((2 * time.Hour).Seconds()))
	return v.Redirect(frame.With(v.Home()+"/sign-in/code", "email", v.Form.Get("email"), "next", next(v)))
}

func showCode(v *frame.Visit) error {
	if v.Form.Get("email") == "" {
		return v.Redirect(frame.With(v.Home()+"/sign-in", "next", v.Form.Get("next")))
	}
	return v.Render("Check your mail", codePage(v))
}

func completeSignIn(v *frame.Visit) error {
	code, nonce := v.Form.Get("code"), nonce(v)
	if digits := strings.Join(strings.FieldsFunc(code, func(r rune) bool { return !unicode.IsDigit(r) }), ""); len(digits) == 6 {
		nonce = "" // it was not asked for here: an invitation has such a code
	}
	if _, err := api.CompleteSignIn(v.Ctx, v.API, v.Form.Get("email"), code, nonce); err != nil {
		return v.RefusedOn("code", err, showCode)
	}
	return v.Redirect(next(v))
}

func signOut(v *frame.Visit) error {
	if _, err := api.SignOut(v.Ctx, v.API, v.Form.Values.Has("everywhere")); err != nil {
		return err
	}
	return v.Done(v.Home()+"/sign-in", "You are signed out.")
}
