package api

import (
	"net/url"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestGraphQLOverHTTP(t *testing.T) {
	t.Parallel()
	visitor := Start(t).Client("")
	const plain, strict = "application/json", "application/graphql-response+json"
	get := func(query string) string { return "/graphql?query=" + url.QueryEscape(query) }
	for _, c := range []struct {
		method, path, body, accept string
		status                     int
		mediaType, holds           string
	}{
		{"POST", "/graphql", `{"query":"{__typename}"}`, "*/*", 200, plain, `{"data":{"__typename":"Query"}}`},
		{"GET", get("{__typename}"), "", strict, 200, strict, `{"data":{"__typename":"Query"}}`},
		{"GET", get("{__typename}"), "", strict + ";q=0.5, " + plain, 200, plain, `"data"`},
		{"POST", "/graphql", `{"query":"{nothing}"}`, plain, 200, plain, `"BAD_INPUT"`},
		{"POST", "/graphql", `{"query":"{nothing}"}`, strict, 400, strict, `"BAD_INPUT"`},
		{"POST", "/graphql", `{"query":`, plain, 400, plain, `"BAD_INPUT"`},
		{"POST", "/graphql", `{}`, plain, 400, plain, `"BAD_INPUT"`},
		{"GET", get("mutation { signOut }"), "", plain, 405, plain, `"BAD_INPUT"`},
		{"PUT", "/graphql", `{"query":"{__typename}"}`, plain, 405, plain, `"BAD_INPUT"`},
	} {
		reply := visitor.Send(c.method, c.path, c.body, "Accept", c.accept)
		if reply.Status != c.status || reply.Header.Get("Content-Type") != c.mediaType+"; charset=utf-8" || !strings.Contains(reply.Body, c.holds) {
			t.Errorf("%+v: got %+v", c, reply)
		}
	}
	Equal(t, "a form", visitor.Send("POST", "/graphql", `{"query":"{__typename}"}`, "Content-Type", "text/plain").Status, 415)
}

func TestCORSIsClosedUnlessOpened(t *testing.T) {
	t.Parallel()
	closed := Start(t)
	open := closed.Replica("--cors-origins=https://app.example.com")
	allowed := func(s *Server, origin string) string {
		return s.Client("").Send("OPTIONS", "/graphql", "", "Origin", origin, "Access-Control-Request-Method", "POST",
			"Access-Control-Request-Headers", "authorization,content-type").Header.Get("Access-Control-Allow-Origin")
	}
	Equal(t, "by default", allowed(closed, "https://app.example.com"), "")
	Equal(t, "a listed origin", allowed(open, "https://app.example.com"), "https://app.example.com")
	Equal(t, "another origin", allowed(open, "https://evil.example"), "")
	Equal(t, "a wildcard is refused", strings.Contains(TryStart(t, closed.Store, "--cors-origins=*").Error(), "--cors-origins"), true)
}

func TestHealthAndRequestIDs(t *testing.T) {
	t.Parallel()
	s := Start(t)
	visitor := s.Client("")
	Equal(t, "ready", visitor.Send("GET", "/readyz", "").Status, 200)
	made := visitor.Send("GET", "/auth/link?token=secret-in-the-address", "").Header.Get("X-Request-Id")
	Equal(t, "a given id", visitor.Send("GET", "/readyz", "", "X-Request-Id", "trace-7").Header.Get("X-Request-Id"), "trace-7")
	Eventually(t, "the log line", func() bool { return strings.Contains(s.Logs(), `"request_id":"`+made+`"`) })
	Equal(t, "the query string is logged", strings.Contains(s.Logs(), "secret-in-the-address"), false)
	Equal(t, "healthy", visitor.Send("GET", "/healthz", "").Status, 200)
}

func TestTheDemoStaysOnThisMachine(t *testing.T) {
	t.Parallel()
	s := StartDemo(t)
	token := s.Demo.Persona("owner").Token
	page := s.Client("").Send("GET", "/playground", "")
	Equal(t, "signed in", strings.Contains(page.Body, token), true)
	Equal(t, "under a foreign name", s.Client("").Send("GET", "/playground", "", "Host", "rebound.example").Status, 403)
	Equal(t, "without --demo", strings.Contains(Start(t).Client("").Send("GET", "/playground", "").Body, "tnt_"), false)

	for want, flag := range map[string]string{"loopback": "--listen=0.0.0.0:0", "throwaway": "--database-url=postgres://127.0.0.1:1/x"} {
		if err := TryStart(t, s.Store, "--demo", flag); !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}
