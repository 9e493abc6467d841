// Package console tests the screens as a browser without scripts sees them.
package console

import (
	"net/http"
	"strings"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

func at(a *Account, parts ...string) string {
	return strings.Join(append([]string{"/console/accounts", a.ID}, parts...), "/")
}

// open opens a page of the account as someone.
func open(as *Client, a *Account, parts ...string) *scriptless.Page {
	as.T.Helper()
	return scriptless.As(as).Get(at(a, parts...))
}

func sidebar(p *scriptless.Page) []string { return p.In("aside", "").In("nav", "").Texts("a") }

func TestTheConsoleCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	off := Start(t, "--console=false").Client("")
	for _, path := range []string{"/console", "/console/sign-in", "/console/static/base.css"} {
		Equal(t, path, off.Send(http.MethodGet, path, "").Status, http.StatusNotFound)
	}
	Equal(t, "home when off", off.Send(http.MethodGet, "/", "").Header.Get("Location"), "/playground")
	Equal(t, "home when on", Start(t).Client("").Send(http.MethodGet, "/", "").Header.Get("Location"), "/console")
}

func TestFromACodeToAFirstAccountAndOut(t *testing.T) {
	t.Parallel()
	s, email := Start(t), NewEmail()
	b := scriptless.As(s.Client(""))
	page := b.Get("/console").Lacks("Google").Fill("Email", "nobody").Press("Continue with email").Is(http.StatusBadRequest)
	Equal(t, "the problem", page.Problem("Email"), `"nobody" is not an email address.`)

	page = page.Fill("Email", email).Press("Continue with email").Says("Check your mail", email)
	code := s.NextMail(email, "sign-in").Code
	page = page.Fill("Code from the mail", "x").Press("Sign in").Is(http.StatusUnauthorized)
	Equal(t, "a wrong code is named", strings.Contains(page.Problem("Code from the mail"), "wrong"), true)

	page = page.Fill("Code from the mail", code).Press("Sign in").Says("Create your first account")
	page = page.Fill("Name", "Initech").Press("Create account").Says("Your account is ready.", "My role: Owner")
	b.Get(page.Path).Lacks("Your account is ready.")

	page = page.Follow("Profile").Fill("First Name", "Ada").Fill("Phone", "12").Press("Save profile").Is(http.StatusBadRequest)
	Equal(t, "the typed name", page.Value("First Name"), "Ada")
	Equal(t, "the phone is at fault", page.Problem("Phone") != "", true)
	page = page.Fill("Phone", "+1 415 555 0123").Press("Save profile").Says("Your profile is saved.")
	Equal(t, "the phone", page.Value("Phone"), "+14155550123")

	page.Press("Sign out").Says("You are signed out.")
	b.Get(page.Path).Says("Continue with email")
}

func TestSignInReturnsToAPageOfTheConsoleOnly(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	signIn := func(start string) string {
		page := scriptless.As(s.Client("")).Get(start).Fill("Email", a.Owner.Email).Press("Continue with email")
		return page.Fill("Code from the mail", s.NextMail(a.Owner.Email, "sign-in").Code).Press("Sign in").Path
	}
	Equal(t, "the page asked for", signIn(at(a, "roles?scope=APPLICATION")), at(a, "roles?scope=APPLICATION"))
	for _, next := range []string{s.URL + "/playground", "/playground", "/console/../playground", "/console/%252e%252e/playground"} {
		Equal(t, next, signIn("/console/sign-in?next="+next), at(a))
	}
}

func TestSignInWithGoogle(t *testing.T) {
	t.Parallel()
	provider, err := mockoidc.Run()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = provider.Server.Close() })
	s := Start(t, "--google-issuer="+provider.Issuer(), "--google-trust-email=verified",
		"--google-client-id="+provider.ClientID, "--google-client-secret="+provider.ClientSecret)
	page := scriptless.As(s.Client("")).Get("/console/profile").Follow("Continue with Google")
	Equal(t, "who is signed in", page.Says("Your details").Value("Email"), mockoidc.DefaultUser().Email)
}

func TestSigningOutEverywhereEndsOtherSessions(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	other := s.SignIn(a.Owner.Email)
	open(a.Owner, a, "profile").Press("Sign out everywhere").Says("You are signed out.")
	open(other, a).Says("Continue with email")
}

func TestAFormFromAnotherOriginIsRefused(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	b := scriptless.As(a.Owner)
	for _, header := range [][]string{{"Origin", "https://other.example"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}} {
		for _, path := range []string{at(a, "rename"), "/console/sign-out", "/console/sign-in/code"} {
			b.Send(http.MethodPost, path, "name=Changed", header...).Is(http.StatusForbidden)
		}
	}
	b.Get(at(a, "rename?name=Changed")).Is(http.StatusOK)
	a.Get(a.Owner, "name").OK().Is("name", "Acme")

	b.Send(http.MethodPost, at(a, "rename"), "name=Changed", "Origin", s.URL).Is(http.StatusOK)
	a.Get(a.Owner, "name").OK().Is("name", "Changed")
}

func TestBadRequestsGetAPageThatSaysWhy(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	b := scriptless.As(a.Owner)
	b.Get("/console/nowhere").Is(http.StatusNotFound).Says("Not found")
	b.Get("/console/static/missing.css").Is(http.StatusNotFound)
	b.Get(at(a, "users", a.ID)).Is(http.StatusNotFound).Says("No such member.")
	b.Get(at(a, "api-keys", a.ID, "revoke")).Is(http.StatusNotFound)
	b.Get(at(a, "access", a.Owner.ID+"?from=99")).Is(http.StatusOK)
	for _, path := range []string{"users?after=junk", "users?status=junk", "users?search=%00", "roles/junk", "audit?actor=junk"} {
		b.Get(at(a, path)).Is(http.StatusBadRequest)
	}
	Equal(t, "a bad date is named", b.Get(at(a, "audit?from=soon")).Problem("From") != "", true)
	b.Send(http.MethodPost, at(a, "billing"), "").Is(http.StatusBadRequest).Says("no such form")
	b.Send(http.MethodPost, at(a, "rename"), "name=%zz").Is(http.StatusBadRequest)
	b.Send(http.MethodPost, at(a, "rename"), "name=%ff").Is(http.StatusBadRequest).Says("UTF-8")
	b.Send(http.MethodPost, at(a, "rename"), "name="+strings.Repeat("x", 1<<20)).Is(http.StatusRequestEntityTooLarge)
	a.Get(a.Owner, "name").OK().Is("name", "Acme")
}
