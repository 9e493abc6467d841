package signin

import (
	"crypto/rand"
	"encoding/base64"
	"errors"
	"net/http"
	"strings"

	"golang.org/x/oauth2"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/request"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/model"
)

// The routes of sign-in through the provider.
const (
	GooglePath         = "/auth/google"
	GoogleCallbackPath = GooglePath + "/callback"
	GoogleConnectPath  = GooglePath + "/connect"
)

const attemptSeconds = 600

// attemptCookie holds an attempt. Over HTTPS its prefix keeps a sibling domain from planting one.
func (b *Browser) attemptCookie(value string, seconds int) *http.Cookie {
	cookie := &http.Cookie{
		Name: "tenantry_google", Value: value, Path: "/", MaxAge: seconds,
		HttpOnly: true, Secure: b.Service.Site.Secure(), SameSite: http.SameSiteLaxMode,
	}
	if cookie.Secure {
		cookie.Name = "__Host-" + cookie.Name
	}
	return cookie
}

func (a attempt) encode() string {
	return strings.Join([]string{a.State, a.Nonce, a.Verifier, base64.RawURLEncoding.EncodeToString([]byte(a.Redirect))}, ".")
}

// attemptOf returns the browser's attempt, or the zero one, which no state matches.
func (b *Browser) attemptOf(r *http.Request) attempt {
	cookie, err := r.Cookie(b.attemptCookie("", 0).Name)
	if err != nil {
		return attempt{}
	}
	parts := strings.Split(cookie.Value, ".")
	if len(parts) != 4 {
		return attempt{}
	}
	raw, _ := base64.RawURLEncoding.DecodeString(parts[3])
	redirect, _ := b.Service.Site.Redirect(string(raw)) // a damaged one leads home
	return attempt{State: parts[0], Nonce: parts[1], Verifier: parts[2], Redirect: redirect}
}

// googleRedirect returns a request's ?redirect=, checked, or an error if the provider is off.
func (b *Browser) googleRedirect(r *http.Request) (string, error) {
	if b.Google == nil {
		return "", fault.New(fault.NotFound, "Signing in with Google is not offered here. Use your email address.").
			Hinting("Google sign-in is not configured: the server needs --google-client-id.")
	}
	return b.Service.Site.Redirect(r.URL.Query().Get("redirect"))
}

// StartGoogle sends the browser to the provider.
func (b *Browser) StartGoogle(w http.ResponseWriter, r *http.Request) {
	redirect, err := b.googleRedirect(r)
	if err != nil {
		b.fail(w, r, err)
		return
	}
	a := attempt{State: rand.Text(), Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier(), Redirect: redirect}
	target, err := b.Google.authorizationURL(r.Context(), a)
	if err != nil {
		b.fail(w, r, err)
		return
	}
	w.Header().Set("Cache-Control", "no-store")
	http.SetCookie(w, b.attemptCookie(a.encode(), attemptSeconds))
	http.Redirect(w, r, target, http.StatusFound)
}

// FinishGoogle takes the provider's answer.
func (b *Browser) FinishGoogle(w http.ResponseWriter, r *http.Request) {
	a, query := b.attemptOf(r), r.URL.Query()
	if b.Google == nil || !sameSecret(query.Get("state"), a.State) {
		b.fail(w, r, fault.New(fault.Unauthenticated, "This sign-in was not started in this browser, or has expired."))
		return
	}
	w.Header().Set("Cache-Control", "no-store")
	http.SetCookie(w, b.attemptCookie("", -1))
	if query.Get("code") == "" {
		b.fail(w, r, fault.New(fault.Unauthenticated, "The sign-in was cancelled, or the provider refused it."))
		return
	}
	if err := b.Service.Limits.UseLocal(ratelimit.SignInAttemptsByNetwork, ratelimit.Network(r.Context())); err != nil {
		b.fail(w, r, err)
		return
	}
	c, err := b.Google.redeem(r.Context(), a, query.Get("code"))
	if err != nil {
		b.fail(w, r, err)
		return
	}
	token, _ := request.Token(r)
	switch session, err := b.Service.completeIdentity(r.Context(), b.Google, c, token); {
	case errors.Is(err, errUnconfirmed):
		b.askToConfirm(w, r, c.Email, a.Redirect)
	case err != nil:
		b.fail(w, r, err)
	default:
		b.enter(w, r, session, a.Redirect)
	}
}

// askToConfirm mails an ordinary link. It carries nothing of the identity, so whoever opens it can only connect the
// provider's account that their own browser is signed in to.
func (b *Browser) askToConfirm(w http.ResponseWriter, r *http.Request, email, redirect string) {
	next := valid.WithQuery(b.Service.Site.Prefix+GoogleConnectPath, "redirect", redirect)
	if err := b.Service.Request(r.Context(), model.SignInRequestInput{Email: email, Redirect: &next}); err != nil {
		b.fail(w, r, err)
		return
	}
	b.Render(w, http.StatusForbidden, Page{
		Title: "Confirm your address", Next: b.Home, NextText: "Start again",
		Text: "If " + email + " may sign in, a link is on its way there. Open it once, and your provider will be enough from then on.",
	})
}

// ConnectGoogle follows that link. It is a page rather than a redirect, since the link's form may lead only to
// allowed origins.
func (b *Browser) ConnectGoogle(w http.ResponseWriter, r *http.Request) {
	redirect, err := b.googleRedirect(r)
	if err != nil {
		b.fail(w, r, err)
		return
	}
	b.Render(w, http.StatusOK, Page{
		Title: "One more step", Text: "Go through your provider once more to connect it to this address.",
		Next: valid.WithQuery(b.Service.Site.Prefix+GooglePath, "redirect", redirect), NextText: "Connect and continue",
	})
}
