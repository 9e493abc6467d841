// Package google tests sign-in through an OpenID provider, against mockoidc.
package google

import (
	"cmp"
	"crypto/rand"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	. "tenantry/test/harness"
)

// asGoogle applies the rule that Google's own issuer gets.
const asGoogle = "--google-trust-email=authoritative"

type world struct {
	*Server
	provider *mockoidc.MockOIDC
}

func start(t *testing.T, flags ...string) world {
	provider, err := mockoidc.Run()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = provider.Server.Close() })
	return world{Start(t, append(flags, "--google-issuer="+provider.Issuer(),
		"--google-client-id="+provider.ClientID, "--google-client-secret="+provider.ClientSecret)...), provider}
}

// person is the claims that the provider adds to, or replaces in, an ID token.
type person Vars

func (p person) ID() string                        { return p["sub"].(string) }
func (p person) Userinfo([]string) ([]byte, error) { return []byte(JSON(p)), nil }

func (p person) Claims(_ []string, base *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	claims := jwt.MapClaims{"iss": base.Issuer, "aud": base.Audience, "exp": base.ExpiresAt, "nonce": base.Nonce}
	maps.Copy(claims, p)
	return claims, nil
}

func verified(email string, more Vars) person {
	p := person{"sub": rand.Text(), "email": email, "email_verified": true}
	maps.Copy(p, more)
	return p
}

// browser keeps cookies and follows no redirect.
type browser struct {
	world
	client *http.Client
}

func (w world) browser() browser {
	jar, _ := cookiejar.New(nil)
	return browser{w, &http.Client{
		Jar: jar, Transport: &http.Transport{DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

func (b browser) read(response *http.Response, err error) Reply {
	b.T.Helper()
	if err != nil {
		b.T.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return Reply{Status: response.StatusCode, Header: response.Header, Body: string(body)}
}

func (b browser) get(address string) Reply { return b.read(b.client.Get(address)) }

func (b browser) openLink(m Mail) Reply {
	return b.read(b.client.PostForm(b.URL+"/auth/link", url.Values{"token": {m.Token}}))
}

// authorize goes to the provider as someone, and returns the callback URL that it sends the browser to.
func (b browser) authorize(as person, query string) string {
	b.provider.QueueUser(as)
	return b.get(b.get(b.URL + "/auth/google" + query).Header.Get("Location")).Header.Get("Location")
}

// user returns a field of whoever the browser is signed in as, or "".
func (b browser) user(field string) string {
	answer := ParseResult(b.T, b.get(b.URL+"/graphql?query="+url.QueryEscape("{ viewer { user { "+field+" } } }")).Body)
	value, _ := answer.OK().Get("viewer.user." + field).(string)
	return value
}

// signIn returns the id of the user that a new browser becomes, or "", and the callback's status.
func (w world) signIn(as person) (string, int) {
	b := w.browser()
	status := b.get(b.authorize(as, "")).Status
	return b.user("id"), status
}

func TestTheWholeFlowSignsIn(t *testing.T) {
	t.Parallel()
	w := start(t, asGoogle)
	w.Client("").Query(`{ signInMethods { google } }`).OK().Is("signInMethods.google", true)
	b := w.browser()
	begun := b.get(w.URL + "/auth/google")
	target, _ := url.Parse(begun.Header.Get("Location"))
	Equal(t, "PKCE", target.Query().Get("code_challenge_method"), "S256")
	for _, name := range []string{"state", "nonce", "code_challenge"} {
		Equal(t, name+" is long", len(target.Query().Get(name)) >= 26, true)
	}
	Equal(t, "the attempt's cookie is HttpOnly", strings.Contains(begun.Header.Get("Set-Cookie"), "HttpOnly"), true)

	ada := verified("Ada@Gmail.com", Vars{"given_name": "Ada", "email_verified": "true"})
	callback := b.authorize(ada, "?redirect=/healthz%3Fa%3D1")
	Equal(t, "the redirect", b.get(callback).Header.Get("Location"), w.URL+"/healthz?a=1")
	Equal(t, "the new user", b.user("email")+" "+b.user("firstName"), "ada@gmail.com Ada")
	Equal(t, "the answer used again", b.get(callback).Status, 401)

	other := w.SignIn("other@gmail.com")
	ada["email"] = other.Email
	id, _ := w.signIn(ada)
	Equal(t, "the same subject with another address", id, b.user("id"))
	Equal(t, "a foreign redirect", b.get(w.URL+"/auth/google?redirect=https://elsewhere.example").Status, 400)
}

func TestNothingButProofJoinsAnExistingUser(t *testing.T) {
	t.Parallel()
	w := start(t, asGoogle)
	gmail, company := w.SignIn("kim@gmail.com"), w.SignIn("kim@company.example")
	for name, as := range map[string]person{
		"a wrong nonce":            verified(gmail.Email, Vars{"nonce": "another"}),
		"no nonce":                 verified(gmail.Email, Vars{"nonce": ""}),
		"a wrong audience":         verified(gmail.Email, Vars{"aud": "another"}),
		"a shared audience":        verified(gmail.Email, Vars{"aud": []string{w.provider.ClientID, "another"}}),
		"another authorized party": verified(gmail.Email, Vars{"azp": "another"}),
		"a wrong issuer":           verified(gmail.Email, Vars{"iss": "https://issuer.example"}),
		"an expired token":         verified(gmail.Email, Vars{"exp": time.Now().Add(-time.Minute).Unix()}),
		"no subject":               verified(gmail.Email, Vars{"sub": ""}),
		"an unverified Gmail":      verified(gmail.Email, Vars{"email_verified": false}),
		"an unverified Workspace":  verified(company.Email, Vars{"email_verified": "false", "hd": "company.example"}),
		"no authority":             verified(company.Email, nil),
		"no authority, a new user": verified("new@company.example", nil),
		"a look-alike address":     verified("\u212Aim@gmail.com", nil),
		"no address":               verified("", nil),
	} {
		if id, status := w.signIn(as); id != "" || (status != 401 && status != 403) {
			t.Errorf("%s: status %d, signed in as %q", name, status, id)
		}
	}

	b, stranger := w.browser(), w.browser()
	callback := b.authorize(verified(gmail.Email, nil), "")
	Equal(t, "a wrong state", b.get(strings.Replace(callback, "state=", "state=x", 1)).Status, 401)
	Equal(t, "a browser that began nothing", stranger.get(callback).Status, 401)
	own, _ := url.Parse(stranger.authorize(verified("stranger@gmail.com", nil), ""))
	taken, _ := url.Parse(callback)
	own.RawQuery = url.Values{"state": own.Query()["state"], "code": taken.Query()["code"]}.Encode()
	Equal(t, "another browser's code", stranger.get(own.String()).Status, 401)
	Equal(t, "signed in", cmp.Or(b.user("id"), stranger.user("id")), "")

	for user, as := range map[*Client]person{gmail: verified(gmail.Email, nil), company: verified(company.Email, Vars{"hd": "company.example"})} {
		id, _ := w.signIn(as)
		Equal(t, "with proof", id, user.ID)
	}
}

func TestAnotherProviderJoinsOnlyAfterAMailedLink(t *testing.T) {
	t.Parallel()
	w := start(t)
	kim := w.SignIn("kim@gmail.com")
	genuine, pretender := verified(kim.Email, Vars{"hd": "gmail.com"}), verified(kim.Email, nil)
	id, status := w.signIn(pretender)
	Equal(t, "before the link", []any{id, status}, []any{"", 403})

	// Kim opens the link that the pretender caused, and goes on through the provider as herself.
	b := w.browser()
	next := b.get(b.openLink(w.NextMail(kim.Email, "sign-in")).Header.Get("Location"))
	Equal(t, "the page leads on", strings.Contains(next.Body, `href="/auth/google"`), true)
	Equal(t, "connecting", b.get(b.authorize(genuine, "")).Status, 303)
	Equal(t, "connecting another address", b.get(b.authorize(verified("else@gmail.com", nil), "")).Status, 403)
	id, _ = w.signIn(genuine)
	Equal(t, "from then on", id, kim.ID)
	id, _ = w.signIn(pretender)
	Equal(t, "the pretender", id, "")

	trusting := world{w.Replica("--google-trust-email=verified"), w.provider}
	sam := w.SignIn("sam@company.example")
	id, _ = trusting.signIn(verified(sam.Email, nil))
	Equal(t, "once the operator trusts the provider", id, sam.ID)
}

func TestInviteOnlyAdmitsOnlyTheInvited(t *testing.T) {
	t.Parallel()
	open := start(t, asGoogle)
	a := open.NewAccount()
	invited := a.Invite("")
	w := world{open.Replica("--signup=invite-only"), open.provider}
	id, status := w.signIn(verified("stranger@gmail.com", nil))
	Equal(t, "a stranger", []any{id, status}, []any{"", 403})
	w.signIn(verified(invited.Email, Vars{"hd": "example.com"}))
	a.Get(a.Owner, "member(userId: %q) { verified }", invited.ID).OK().Is("member.verified", true)
}

func TestOffOrDownOrMisconfigured(t *testing.T) {
	t.Parallel()
	off := Start(t)
	off.Client("").Query(`{ signInMethods { google } }`).OK().Is("signInMethods.google", false)
	Equal(t, "off", off.Client("").Send("GET", "/auth/google", "").Status, 404)
	Equal(t, "its callback", off.Client("").Send("GET", "/auth/google/callback?state=&code=x", "").Status, 401)
	for want, flags := range map[string][]string{
		"go together":     {"--google-client-id=id"},
		"--google-issuer": {"--google-client-id=id", "--google-client-secret=secret", "--google-issuer=issuer.example"},
	} {
		Equal(t, want, strings.Contains(TryStart(t, off.Store, flags...).Error(), want), true)
	}

	w := start(t)
	w.provider.QueueError(&mockoidc.ServerError{Code: 500})
	Equal(t, "down", w.Client("").Send("GET", "/auth/google", "").Status, 503)
	Equal(t, "up again", w.Client("").Send("GET", "/auth/google", "").Status, 302)
}
