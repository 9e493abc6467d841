package api

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

func requestLink(s *Server, input Vars) Mail {
	s.T.Helper()
	s.Client("").Mutate("signInRequest", input).OK().Is("", true)
	return s.NextMail(input["email"].(string), "sign-in")
}

func complete(s *Server, input Vars) *Result {
	s.T.Helper()
	return s.Client("").Mutate("signInComplete { token expiresAt user { email } }", input)
}

const whoAmI = `{ viewer { user { email } } }`

func TestLinksCodesAndSessionsExpire(t *testing.T) {
	t.Parallel()
	s := Start(t)
	start := time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC)
	s.Clock.Set(start)
	a := s.NewAccount()
	email := Vars{"email": "lee@example.com"}
	inTime, late := requestLink(s, email), requestLink(s, email)
	invitation, lateInvitation := s.NextMail(a.Invite("").Email, "invited"), s.NextMail(a.Invite("").Email, "invited")

	s.Clock.Set(start.Add(15*time.Minute - time.Second))
	complete(s, Vars{"email": " LEE@example.com", "code": inTime.Code}).OK().Is("expiresAt", "2031-01-31T00:14:59Z")
	complete(s, Vars{"token": inTime.Token}).Fails("UNAUTHENTICATED")
	s.Clock.Set(start.Add(15 * time.Minute))
	complete(s, Vars{"token": late.Token}).Fails("UNAUTHENTICATED")
	complete(s, Vars{"email": late.To, "code": late.Code}).Fails("UNAUTHENTICATED")
	complete(s, Vars{"email": invitation.To, "code": invitation.Code}).Fails("UNAUTHENTICATED")

	s.Clock.Set(start.AddDate(0, 0, 7).Add(-time.Second))
	complete(s, Vars{"token": invitation.Token}).OK()
	s.Clock.Set(start.AddDate(0, 0, 7))
	complete(s, Vars{"token": lateInvitation.Token}).Fails("UNAUTHENTICATED")

	s.Clock.Set(start.AddDate(0, 0, 30).Add(-time.Second))
	a.Get(a.Owner, "id").OK()
	s.Clock.Set(start.AddDate(0, 0, 30))
	a.Get(a.Owner, "id").Fails("UNAUTHENTICATED")
	a.Owner.Query(whoAmI).OK().Is("viewer", nil)
}

func TestACodeAllowsFiveTries(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for wrongTries, want := range map[int]string{4: "", 5: "UNAUTHENTICATED"} {
		mail := requestLink(s, Vars{"email": NewEmail()})
		Race(wrongTries, func(int) *Result { return complete(s, Vars{"email": mail.To, "code": "wrong"}) })
		Equal(t, "the right code", complete(s, Vars{"email": mail.To, "code": mail.Code}).Code(), want)
	}
	mail := requestLink(s, Vars{"email": NewEmail()})
	complete(s, Vars{"email": NewEmail(), "code": mail.Code}).Fails("UNAUTHENTICATED")
	complete(s, Vars{"code": mail.Code}).Fails("BAD_INPUT")
}

func TestTheLinkPageSpendsNothingUntilItsButtonIsPressed(t *testing.T) {
	t.Parallel()
	s := Start(t, "--cors-origins=https://app.example.com")
	mail := requestLink(s, Vars{"email": "lee@example.com", "redirect": "https://app.example.com/home?tab=1"})
	browser, path := s.Client(""), strings.TrimPrefix(mail.Link, s.URL)
	press := func(headers ...string) Reply {
		return browser.Send("POST", "/auth/link", "token="+mail.Token, append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
	}
	for _, method := range []string{"HEAD", "GET", "GET"} {
		page := browser.Send(method, path, "")
		Equal(t, method, []any{page.Status, page.Header.Get("Set-Cookie"), strings.Contains(page.Body, "<button")}, []any{200, "", method == "GET"})
	}
	Equal(t, "from another site", press("Sec-Fetch-Site", "cross-site", "Origin", "https://evil.example").Status, 403)

	signedIn := press("Sec-Fetch-Site", "same-origin")
	Equal(t, "redirect", []any{signedIn.Status, signedIn.Header.Get("Location")}, []any{303, "https://app.example.com/home?tab=1"})
	cookie, err := http.ParseSetCookie(signedIn.Header.Get("Set-Cookie"))
	if err != nil {
		t.Fatal(err)
	}
	Equal(t, "cookie", []any{cookie.Name, cookie.HttpOnly, cookie.SameSite}, []any{"tenantry_session", true, http.SameSiteLaxMode})
	Equal(t, "again", []int{press().Status, browser.Send("GET", path, "").Status}, []int{401, 401})

	withCookie := func(headers ...string) *Result {
		return browser.Do(whoAmI, nil, append(headers, "Cookie", cookie.Name+"="+cookie.Value)...)
	}
	withCookie("Sec-Fetch-Site", "same-origin").OK().Is("viewer.user.email", "lee@example.com")
	withCookie("Sec-Fetch-Site", "cross-site", "Origin", "https://app.example.com").OK().Is("viewer.user.email", "lee@example.com")
	withCookie("Sec-Fetch-Site", "same-site", "Origin", "https://evil.example.com").Fails("FORBIDDEN")
	withCookie("Origin", "https://evil.example").Fails("FORBIDDEN")
}

func TestRedirectsStayOnAllowedOrigins(t *testing.T) {
	t.Parallel()
	s := Start(t, "--public-url=https://id.example.com", "--cors-origins=https://app.example.com")
	for _, target := range []string{
		"https://evil.example", "//evil.example", `/\evil.example`, "/\t/evil.example", "https://app.example.com.evil.example",
		"https://app.example.com@evil.example", "http://app.example.com", "javascript:alert(1)", "home",
	} {
		s.Client("").Mutate("signInRequest", Vars{"email": "lee@example.com", "redirect": target}).Fails("BAD_INPUT", "field", "redirect")
	}
	mail := requestLink(s, Vars{"email": "lee@example.com", "redirect": "/playground"})
	Equal(t, "link", strings.HasPrefix(mail.Link, "https://id.example.com/auth/link?token="), true)
	reply := s.Client("").Send("POST", "/auth/link?token="+mail.Token, "")
	Equal(t, "redirect", reply.Header.Get("Location"), "https://id.example.com/playground")
	Equal(t, "secure cookie", strings.Contains(reply.Header.Get("Set-Cookie"), "; Secure"), true)
}

func TestInviteOnlyAnswersAlikeAndMailsOnlyTheInvited(t *testing.T) {
	t.Parallel()
	open := Start(t)
	a := open.NewAccount()
	early, invited := requestLink(open, Vars{"email": "early@example.com"}), a.Invite("")
	s := open.Replica("--signup=invite-only")
	open.Stop()

	ask := func(email string) string { return s.Client("").Mutate("signInRequest", Vars{"email": email}).OK().Raw }
	Equal(t, "answers", ask("stranger@example.com"), ask(invited.Email))
	s.Accept(s.NextMail(invited.Email, "sign-in"))
	Equal(t, "mail to the stranger", len(s.UnreadMail("stranger@example.com")), 0)
	complete(s, Vars{"token": early.Token}).Fails("FORBIDDEN")
}

func TestSigningOut(t *testing.T) {
	t.Parallel()
	s := Start(t)
	replica, email := s.Replica(), NewEmail()
	sessions := []*Client{s.SignIn(email), s.SignIn(email), s.SignIn(email), s.SignIn(NewEmail())}
	alive := func() (states []bool) {
		for _, session := range sessions {
			states = append(states, session.On(replica).Query(whoAmI).OK().Get("viewer") != nil)
		}
		return states
	}
	Equal(t, "at first", alive(), []bool{true, true, true, true})
	sessions[0].Query(`mutation { signOut viewerUpdate(input: {}) { email } }`).Fails("UNAUTHENTICATED").Is("signOut", true)
	Equal(t, "after signing out", alive(), []bool{false, true, true, true})
	sessions[1].Mutate("signOut", Vars{"everywhere": true}).OK()
	Equal(t, "after signing out everywhere", alive(), []bool{false, false, false, true})
}
