package openid

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	provider "tenantry/internal/service/openid"
	. "tenantry/test/harness"
)

func TestAnUnknownClientOrRedirectURIGetsAPageAndNoRedirect(t *testing.T) {
	t.Parallel()
	a := start(t)
	person, other := a.SignIn(NewEmail()), register(a.Server, true)
	requests := []string{
		a.request("client_id", ""), a.request("client_id", "<script>"), a.request("client_id", strings.ToUpper(a.id)), a.request("client_id", other.id),
		a.request() + "&client_id=" + other.id, a.request() + "&redirect_uri=" + url.QueryEscape(other.callback),
	}
	for _, uri := range []string{
		"", a.goodbye, a.callback + "&more", a.callback + "#", strings.TrimSuffix(a.callback, "?from=id"), strings.Replace(a.callback, "http", "HTTP", 1),
		strings.Replace(a.callback, "/callback", "/x/../callback", 1), "http://127.0.0.1:1/callback?from=id", a.callback + " " + a.goodbye,
	} {
		requests = append(requests, a.request("redirect_uri", uri), a.request("redirect_uri", uri, "response_type", "token"))
	}
	for _, request := range requests {
		reply := a.visit(person.Token, request)
		Equal(t, request, []any{reply.Status, reply.Header.Get("Location"), strings.Contains(reply.Body, "The app that sent you here"), strings.Contains(reply.Body, "<script>")},
			[]any{400, "", true, false})
	}
}

func TestAnHTTPSServerSendsNoCodeInTheClear(t *testing.T) {
	t.Parallel()
	a := start(t, "--public-url=https://id.example.com")
	person := a.SignIn(NewEmail())
	for uri, status := range map[string]int{
		"http://app.example.com/": 400, "https://app.example.com/": 303, "http://localhost:3000/": 303, "http://[::1]:3000/": 303, "com.example.app:/done": 303,
	} {
		a.id, _ = a.NewOpenIDClient(provider.Registration{RedirectURIs: []string{uri}})
		reply := a.visit(person.Token, a.request("redirect_uri", uri))
		Equal(t, uri, []any{reply.Status, strings.HasPrefix(reply.Header.Get("Location"), uri+"?code=")}, []any{status, status == 303})
	}
}

func TestAFaultyRequestGetsTheStandardsError(t *testing.T) {
	t.Parallel()
	a := start(t)
	person := a.SignIn(NewEmail())
	for request, want := range map[string]string{
		a.request("response_type", ""):                     "invalid_request",
		a.request("response_type", "token"):                "unsupported_response_type",
		a.request("response_type", "code id_token"):        "unsupported_response_type",
		a.request("response_mode", "fragment"):             "invalid_request",
		a.request("scope", "email"):                        "invalid_scope",
		a.request("code_challenge", ""):                    "invalid_request",
		a.request("code_challenge", challenge+"="):         "invalid_request",
		a.request("code_challenge_method", ""):             "invalid_request",
		a.request("code_challenge_method", "plain"):        "invalid_request",
		a.request("prompt", "none login"):                  "invalid_request",
		a.request("prompt", "create"):                      "invalid_request",
		a.request("max_age", "-1"):                         "invalid_request",
		a.request("nonce", "a\x00"):                        "invalid_request",
		a.request("nonce", "\xff"):                         "invalid_request",
		a.request("nonce", strings.Repeat("n", 2000)):      "invalid_request",
		a.request() + "&scope=openid":                      "invalid_request",
		a.request() + "&x=%zz":                             "invalid_request",
		a.request("request", "e30.e30."):                   "request_not_supported",
		a.request("request_uri", "http://127.0.0.1:1/jwt"): "request_uri_not_supported",
	} {
		for _, token := range []string{person.Token, ""} {
			location := a.visit(token, request).Header.Get("Location")
			answer := queryOf(location)
			Equal(t, request, []any{strings.HasPrefix(location, a.callback+"&"), answer.Get("error"), answer.Get("state"), answer.Get("iss"), answer.Has("code")},
				[]any{true, want, "a b&c", a.URL, false})
		}
	}
}

func TestOnlyItsOwnClientRedeemsACodeOnceAndInTime(t *testing.T) {
	t.Parallel()
	a := start(t)
	person, public := a.SignIn(NewEmail()), register(a.Server, true)
	for _, c := range []struct {
		changes []string
		status  int
		error   string
		spends  bool
	}{
		{[]string{"client_secret", ""}, 401, "invalid_client", false},
		{[]string{"client_secret", person.Token}, 401, "invalid_client", false},
		{[]string{"client_id", "nobody"}, 401, "invalid_client", false},
		{[]string{"client_id", public.id}, 401, "invalid_client", false},
		{[]string{"grant_type", ""}, 400, "invalid_request", false},
		{[]string{"grant_type", "refresh_token"}, 400, "unsupported_grant_type", false},
		{[]string{"grant_type", "client_credentials"}, 400, "unsupported_grant_type", false},
		{[]string{"code", ""}, 400, "invalid_request", false},
		{[]string{"code", person.Token}, 400, "invalid_grant", false},
		{[]string{"code", strings.Repeat("c", 20_000)}, 400, "invalid_request", false},
		{[]string{"code_verifier", "short"}, 400, "invalid_grant", false},
		{[]string{"code_verifier", ""}, 400, "invalid_grant", true},
		{[]string{"code_verifier", challenge}, 400, "invalid_grant", true},
		{[]string{"redirect_uri", ""}, 400, "invalid_grant", true},
		{[]string{"redirect_uri", a.goodbye}, 400, "invalid_grant", true},
		{[]string{"client_id", public.id, "client_secret", ""}, 400, "invalid_grant", true},
	} {
		code := a.code(person)
		refused := a.redeem(code, c.changes...)
		Equal(t, c.changes[0], []any{refused.Get("status"), refused.Get("body.error"), a.redeem(code).Get("body.error") != nil}, []any{c.status, c.error, c.spends})
	}

	basic := func(secret, more string) Reply {
		body := url.Values{"grant_type": {"authorization_code"}, "code": {a.code(person)}, "redirect_uri": {a.callback}, "code_verifier": {verifier}}
		return a.Client("").Send(http.MethodPost, "/oauth/token", body.Encode()+more, "Content-Type", form,
			"Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(a.id+":"+secret)))
	}
	Equal(t, "an encoded secret", basic(strings.ReplaceAll(a.secret, "_", "%5F"), "").Header.Get("Cache-Control"), "no-store")
	Equal(t, "statuses", []int{basic(strings.ReplaceAll(a.secret, "_", "%5F"), "").Status, basic(a.secret, "&client_secret="+a.secret).Status}, []int{200, 400})
	Equal(t, "the challenge", basic("wrong", "").Header.Get("WWW-Authenticate"), `Basic realm="token"`)

	late := a.code(person)
	a.Clock.Advance(time.Minute)
	a.redeem(late).Is("body.error", "invalid_grant")
	Equal(t, "the session, whose token was given as a code", isLive(person), true)
}

func TestASecondUseOfACodeEndsWhatTheFirstGave(t *testing.T) {
	t.Parallel()
	a := start(t)
	person, apps := a.SignIn(NewEmail()), []app{a, a.on(a.Replica("--public-url=" + a.URL))}
	bystander, _ := a.signIn(person)
	code := a.code(person)
	first := a.Client(a.redeem(code).String("body.access_token"))
	Equal(t, "before", isLive(first), true)
	a.Clock.Advance(24 * time.Hour)
	apps[1].redeem(code).Is("body.error", "invalid_grant")
	Equal(t, "which work", []bool{isLive(first), isLive(bystander), isLive(person)}, []bool{false, true, true})

	var won sync.Map
	code = a.code(person)
	Race(8, func(i int) *Result {
		answer := apps[i%2].redeem(code)
		won.Store(answer.Get("body.access_token"), answer.Get("body.error"))
		return answer
	})
	var outcomes []any
	for token, refusal := range won.Range {
		if outcomes = append(outcomes, refusal); token != nil {
			Equal(t, "the winner's token", isLive(a.Client(token.(string))), false)
		} else {
			Equal(t, "the others' refusal", refusal, "invalid_grant")
		}
	}
	Equal(t, "one winner, and the rest", len(outcomes), 2)
	for _, secret := range []string{code, first.Token, a.secret} {
		Equal(t, "a secret is in the log", strings.Contains(a.Logs()+apps[1].Logs(), secret), false)
	}
}

func TestUserInfoTakesOnlyAnAccessToken(t *testing.T) {
	t.Parallel()
	a := start(t)
	account := a.NewAccount()
	_, idToken := a.signIn(account.Owner)
	for _, token := range []string{account.Owner.Token, account.Key().Token, a.NewStaff().Token, idToken, a.secret} {
		reply := a.Client(token).Send(http.MethodGet, "/oauth/userinfo", "")
		Equal(t, "the answer", []any{reply.Status, strings.HasPrefix(reply.Header.Get("WWW-Authenticate"), `Bearer error="invalid_token"`)}, []any{401, true})
	}
	Equal(t, "a cookie", a.visit(account.Owner.Token, "/oauth/userinfo").Header.Get("WWW-Authenticate"), "Bearer")
	Equal(t, "an ID token at /graphql", isLive(a.Client(idToken)), false)
}

func TestAnyPageMayCallTheEndpointsButNotWithCookies(t *testing.T) {
	t.Parallel()
	a := start(t)
	for path, want := range map[string]string{
		"/oauth/token": "*", "/oauth/userinfo": "*", "/oauth/jwks": "*", "/.well-known/openid-configuration": "*", "/oauth/authorize": "", "/oauth/logout": "",
	} {
		h := a.Client("").Send(http.MethodOptions, path, "", "Origin", "https://app.example", "Access-Control-Request-Method", "GET",
			"Access-Control-Request-Headers", "authorization").Header
		Equal(t, path, []string{h.Get("Access-Control-Allow-Origin"), h.Get("Access-Control-Allow-Credentials")}, []string{want, ""})
	}
}

func TestALoopOfRedirectsIsStopped(t *testing.T) {
	t.Parallel()
	a := start(t, "--rate-limits=true")
	person := a.SignIn(NewEmail())
	for range 300 {
		a.visit(person.Token, "/auth/sign-in")
	}
	Equal(t, "the entrance", a.visit(person.Token, "/auth/sign-in").Status, 429)
	Equal(t, "a code", queryOf(a.visit(person.Token, a.request()).Header.Get("Location")).Get("error"), "temporarily_unavailable")
	a.code(a.SignIn(NewEmail()))
}

func TestAViewGetsNoCodeAndAnAppNoPowersOfItsPerson(t *testing.T) {
	t.Parallel()
	a := start(t, "--self-service")
	account, staff := a.NewAccount(), a.StaffPerson()
	view := account.ViewAs(staff, account.Owner)
	Equal(t, "a view's code", queryOf(a.visit(view.Token, a.request()).Header.Get("Location")).Get("code"), "")

	token, _ := a.signIn(staff)
	token.Query(`{ users { totalCount } }`).Fails("FORBIDDEN")
	token.Query(`{ viewer { export } }`).Fails("FORBIDDEN")
	token.Mutate("viewerEmailChange", Vars{"email": NewEmail()}).Fails("FORBIDDEN")
	token.Mutate("viewerDelete", Vars{"confirmEmail": staff.Email}).Fails("FORBIDDEN")
}
