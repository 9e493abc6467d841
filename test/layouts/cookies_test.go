// Package layouts tests the ways in which Tenantry stands beside the vendor's app.
package layouts

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

const form = "application/x-www-form-urlencoded"

var siblings = []string{"--public-url=https://id.example.com", "--app-url=https://app.example.com/start?tab=1", "--cookie-domain=.Example.com"}

func cookiesOf(reply Reply) map[string]*http.Cookie {
	all := map[string]*http.Cookie{}
	for _, cookie := range (&http.Response{Header: reply.Header}).Cookies() {
		all[cookie.Name] = cookie
	}
	return all
}

func mailTo(s *Server) Mail {
	email := NewEmail()
	s.Client("").Mutate("signInRequest", Vars{"email": email}).OK()
	return s.NextMail(email, "sign-in")
}

func openLink(s *Server, m Mail) Reply {
	return s.Client("").Send(http.MethodPost, "/auth/link", "token="+m.Token, "Content-Type", form)
}

func complete(m Mail, setCookie bool) string {
	return JSON(Vars{"query": `mutation($input: SignInCompleteInput!) { signInComplete(input: $input) { token } }`,
		"variables": Vars{"input": Vars{"token": m.Token, "setCookie": setCookie}}})
}

func whoIs(c *Client, headers ...string) any {
	return c.Do(`{ viewer { user { email } } }`, nil, headers...).Get("viewer.user.email")
}

func TestEveryWayInSharesAnAccessTokenAndEveryWayOutEndsIt(t *testing.T) {
	t.Parallel()
	s := Start(t, siblings...)
	visitor := s.Client("")
	typeCode := func(folder string) func(Mail) Reply {
		return func(m Mail) Reply {
			return visitor.Send(http.MethodPost, folder+"/sign-in/code", url.Values{"email": {m.To}, "code": {m.Code}}.Encode(), "Content-Type", form)
		}
	}
	byAPI := func(cookie string) Reply {
		return visitor.Send(http.MethodPost, "/graphql", `{"query": "mutation { signOut }"}`, "Cookie", cookie)
	}
	byForm := func(path string) func(string) Reply {
		return func(cookie string) Reply {
			return visitor.Send(http.MethodPost, path, "", "Cookie", cookie, "Content-Type", form)
		}
	}
	for name, way := range map[string]struct {
		in  func(Mail) Reply
		out func(cookie string) Reply
	}{
		"link":     {func(m Mail) Reply { return openLink(s, m) }, byAPI},
		"console":  {typeCode("/console"), byForm("/console/sign-out")},
		"entrance": {typeCode("/auth"), byForm("/oauth/logout/confirm")},
		"API": {func(m Mail) Reply {
			return visitor.Send(http.MethodPost, "/graphql", complete(m, true), "Origin", "https://app.example.com", "Sec-Fetch-Site", "same-site")
		}, byAPI},
	} {
		m := mailTo(s)
		set := cookiesOf(way.in(m))
		session, shared := set["tenantry_session"], set["tenantry_access"]
		Equal(t, name, []any{session.Domain, shared.Domain, shared.Path, shared.HttpOnly, shared.Secure, shared.SameSite, shared.Value == session.Value},
			[]any{"", "example.com", "/", true, true, http.SameSiteLaxMode, false})
		Equal(t, name+": passed on by a backend", []any{whoIs(s.Client(shared.Value)), whoIs(visitor, "Cookie", "tenantry_access="+shared.Value)}, []any{m.To, m.To})
		visitor.Do(`{ viewer { kind } }`, nil, "Cookie", "tenantry_access="+shared.Value, "Origin", "https://blog.example.com", "Sec-Fetch-Site", "same-site").Fails("FORBIDDEN")

		cleared := cookiesOf(way.out("tenantry_session=" + session.Value))
		Equal(t, name+": signed out", []any{cleared["tenantry_session"].MaxAge, cleared["tenantry_access"].MaxAge, cleared["tenantry_access"].Domain, whoIs(s.Client(shared.Value))},
			[]any{-1, -1, "example.com", nil})
	}
}

func TestCookiesAreSetOnlyWhenAskedForByATrustedPage(t *testing.T) {
	t.Parallel()
	s := Start(t)
	visitor, m := s.Client(""), mailTo(s)
	foreign := visitor.Send(http.MethodPost, "/graphql", complete(m, true), "Origin", "https://other.example", "Sec-Fetch-Site", "cross-site")
	ParseResult(t, foreign.Body).Fails("FORBIDDEN", "field", "setCookie")
	visitor.Socket().Start("1", complete(m, true)).Next().Fails("FORBIDDEN", "field", "setCookie")

	unasked := visitor.Send(http.MethodPost, "/graphql", complete(m, false)) // the link is still unspent
	person := s.Client(ParseResult(t, unasked.Body).OK().String("signInComplete.token"))
	byHeader := person.Send(http.MethodPost, "/graphql", `{"query": "mutation { signOut }"}`)
	asked := visitor.Send(http.MethodPost, "/graphql", complete(mailTo(s), true))
	Equal(t, "cookies", []int{len(cookiesOf(foreign)), len(cookiesOf(unasked)), len(cookiesOf(byHeader)), len(cookiesOf(asked))}, []int{0, 0, 0, 1})
}

func TestTheEntranceSendsASignedInPersonOnWithTheSharedCookie(t *testing.T) {
	t.Parallel()
	s := Start(t, siblings...)
	person := s.SignIn(NewEmail())
	enter := func(redirect string) Reply {
		return s.Client("").Send(http.MethodGet, "/auth/sign-in?redirect="+url.QueryEscape(redirect), "", "Cookie", "tenantry_session="+person.Token)
	}
	reply := enter("https://app.example.com/invoices")
	Equal(t, "the answer", []any{reply.Header.Get("Location"), whoIs(s.Client(cookiesOf(reply)["tenantry_access"].Value))}, []any{"https://app.example.com/invoices", person.Email})
	Equal(t, "by default", enter("").Header.Get("Location"), "https://app.example.com/start?tab=1")
	for _, foreign := range []string{"https://blog.example.com/", "//other.example", `/\other.example`} {
		Equal(t, foreign, []any{enter(foreign).Status, len(cookiesOf(enter(foreign)))}, []any{400, 0})
		m := mailTo(s)
		typed := s.Client("").Send(http.MethodPost, "/auth/sign-in/code", url.Values{"email": {m.To}, "code": {m.Code}, "next": {foreign}}.Encode(), "Content-Type", form)
		Equal(t, foreign+" in the form", typed.Header.Get("Location"), "https://app.example.com/start?tab=1")
	}
	for _, path := range []string{"/auth/sign-in", "/auth/sign-in/code"} {
		Equal(t, "a form on another site", s.Client("").Send(http.MethodPost, path, "email=a@example.com", "Content-Type", form, "Sec-Fetch-Site", "cross-site").Status, 403)
	}
}

func TestAddressesThatCannotWorkStopTheStart(t *testing.T) {
	t.Parallel()
	data := NewStore(t)
	for flags, cause := range map[string]string{
		"--public-url=https://id.example.com --cookie-domain=example.org":     "is not within",
		"--public-url=https://id.notexample.com --cookie-domain=example.com":  "is not within",
		"--public-url=http://127.0.0.1 --cookie-domain=0.0.1":                 "is not within",
		"--public-url=https://id.example.co.uk --cookie-domain=co.uk":         "a domain of your own",
		"--public-url=https://example.com/a/../b":                             "--public-url",
		"--public-url=https://example.com/{id}":                               "--public-url",
		"--public-url=https://example.com/id?a=1":                             "--public-url",
		"--app-url=app.example.com":                                           "--app-url",
		"--app-url=javascript:alert(1)":                                       "--app-url",
		"--public-url=https://example.com --app-url=https://EXAMPLE.com:443/": "give --public-url a path",
	} {
		err := TryStart(t, data, strings.Fields(flags)...)
		Equal(t, flags+": "+err.Error(), strings.Contains(err.Error(), cause), true)
	}
}

func TestAViewGetsNoSharedCookie(t *testing.T) {
	t.Parallel()
	s := Start(t, siblings...)
	a := s.NewAccount()
	cookiesFor := func(c *Client) int {
		return len(cookiesOf(s.Client("").Send(http.MethodGet, "/auth/sign-in", "", "Cookie", "tenantry_session="+c.Token)))
	}
	Equal(t, "for the Owner, and for a view as them", []int{cookiesFor(a.Owner), cookiesFor(a.ViewAs(s.NewStaff(), a.Owner))}, []int{1, 0})
}
