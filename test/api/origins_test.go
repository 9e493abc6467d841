package api

import (
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestAPreflightMayNameTracingHeaders(t *testing.T) {
	t.Parallel()
	visitor := Start(t, "--cors-origins=https://app.example.com").Client("")
	for _, headers := range []string{
		"authorization,baggage,content-type,sentry-trace", "b3,x-b3-traceid", "x-amzn-trace-id", "newrelic,request-id,x-datadog-trace-id",
	} {
		for origin, want := range map[string]string{"https://app.example.com": headers, "https://other.example": ""} {
			reply := visitor.Send("OPTIONS", "/graphql", "", "Origin", origin, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", headers)
			Equal(t, "the headers allowed to "+origin, reply.Header.Get("Access-Control-Allow-Headers"), want)
		}
	}
}

func TestAnAppsOwnSchemeIsAnOrigin(t *testing.T) {
	t.Parallel()
	const app = "capacitor://localhost"
	s := Start(t, "--cors-origins="+app+",chrome-extension://abcdefgh/")
	browser, cookie := s.Client(""), "tenantry_session="+s.SignIn(NewEmail()).Token
	for origin, trusted := range map[string]bool{
		app: true, "chrome-extension://abcdefgh": true, "ionic://localhost": false, "http://localhost": false, "null": false,
	} {
		reply := browser.Send("POST", "/graphql", JSON(Vars{"query": whoAmI}), "Cookie", cookie, "Origin", origin, "Sec-Fetch-Site", "cross-site")
		socket, _ := browser.Dial("Cookie", cookie, "Origin", origin)
		Equal(t, origin+": CORS, the cookie and a socket",
			[]bool{reply.Header.Get("Access-Control-Allow-Origin") == origin, ParseResult(t, reply.Body).Code() == "", socket != nil},
			[]bool{trusted, trusted, trusted})
	}

	mail := requestLink(s, Vars{"email": NewEmail(), "redirect": app + "/home"})
	policy := browser.Send("GET", "/auth/link?token="+mail.Token, "").Header.Get("Content-Security-Policy")
	Equal(t, "the form may lead to the app", strings.Contains(policy, " "+app+" "), true)
	Equal(t, "the redirect", browser.Send("POST", "/auth/link?token="+mail.Token, "").Header.Get("Location"), app+"/home")
	for _, target := range []string{"ionic://localhost/", "capacitor://localhost.example/", "capacitor:localhost", "javascript://localhost/%0Aalert(1)"} {
		browser.Mutate("signInRequest", Vars{"email": NewEmail(), "redirect": target}).Fails("BAD_INPUT", "field", "redirect")
	}
	for _, flag := range []string{
		"--public-url=" + app, "--cors-origins=null", "--cors-origins=javascript://localhost", "--cors-origins=file://localhost",
		"--cors-origins=app://*", "--cors-origins=app://a;sandbox", "--cors-origins=localhost:3000",
	} {
		Equal(t, flag+" is refused", strings.Contains(TryStart(t, s.Store, flag).Error(), "is not an origin"), true)
	}
}
