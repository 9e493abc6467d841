package live

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

const (
	viewer = `{"query": "{ viewer { user { id } } }"}`
	hello  = `{"type": "connection_init"}`
)

func TestASocketDecidesEachOperationAnew(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	member := a.Member("account:read:users")
	socket, _ := s.Client("").Dial()
	Equal(t, "the answer to connection_init", socket.Ask(JSON(Vars{"type": "connection_init", "payload": Vars{"authorization": "Bearer " + member.Token}})).Type, "connection_ack")
	Equal(t, "the answer to ping", socket.Ask(`{"type": "ping"}`).Type, "pong")
	list := func() *Result {
		stream := socket.Start("same", JSON(Vars{"query": fmt.Sprintf(`{ account(id: %q) { members { totalCount } } }`, a.ID)}))
		defer stream.Completes()
		return stream.Next()
	}
	list().OK().Is("account.members.totalCount", 2)
	a.Do(a.Owner, "memberUpdate { userId }", Vars{"userId": member.ID, "roleId": nil}).OK()
	list().Fails("FORBIDDEN")
	member.Do("mutation { signOut }", nil).OK()
	list().Fails("UNAUTHENTICATED")
}

func TestACookieCountsOnlyFromTrustedPages(t *testing.T) {
	t.Parallel()
	s := Start(t, "--cors-origins=https://app.example")
	a := s.NewAccount()
	browser, cookie := s.Client(""), "tenantry_session="+a.Owner.Token
	for _, origin := range []string{s.URL, "https://app.example"} {
		browser.Socket("Cookie", cookie, "Origin", origin).Start("1", viewer).Next().OK().Is("viewer.user.id", a.Owner.ID)
		browser.SSE(watching(a, ""), "Cookie", cookie, "Origin", origin).Next().OK()
	}
	for _, origin := range []string{"https://elsewhere.example", "null", "http://127.0.0.1:1"} {
		_, status := browser.Dial("Cookie", cookie, "Origin", origin)
		Equal(t, origin, status, http.StatusForbidden)
		browser.SSE(watching(a, ""), "Cookie", cookie, "Origin", origin).Next().Fails("FORBIDDEN")
		a.Owner.Socket("Origin", origin).Start("1", viewer).Next().OK().Is("viewer.user.id", a.Owner.ID)
	}
}

func TestBreachesOfTheSocketProtocol(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	subscribe := `{"type": "subscribe", "id": "1", "payload": ` + watching(a, "") + `}`
	for _, c := range []struct {
		code     int
		messages []string
	}{
		{4401, []string{subscribe}},
		{4429, []string{hello, hello}},
		{4409, []string{hello, subscribe, subscribe}},
		{4403, []string{`{"type": "connection_init", "payload": {"Authorization": "Bearer wrong"}}`}},
		{4403, []string{`{"type": "connection_init", "payload": {"Authorization": "no scheme"}}`}},
		{4400, []string{`{"type": "connection_init", "payload": []}`}},
		{4400, []string{hello, "junk"}},
		{4400, []string{hello, "{\"type\": \"\xff\"}"}},
		{4400, []string{hello, `{"type": "start", "id": "1"}`}},
		{4400, []string{hello, `{"type": "subscribe", "payload": {}}`}},
		{1009, []string{hello + strings.Repeat(" ", 16<<10)}},
	} {
		socket, _ := a.Owner.Dial()
		for _, text := range c.messages {
			socket.Send(text)
		}
		m := socket.Read()
		for m.Type != "" {
			m = socket.Read()
		}
		Equal(t, fmt.Sprintf("the close code after %.80q", c.messages), int(m.Closed.Code), c.code)
	}
}

func TestOneCallersStreamsAreCapped(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	socket := a.Owner.Socket()
	var last *Stream
	for i := range 99 {
		last = socket.Start(fmt.Sprint(i), watching(a, ""))
		last.Next().OK()
	}
	socket.Start("more", watching(a, "")).Next().Fails("RATE_LIMITED")
	a.Owner.SSE(watching(a, "")).Next().Fails("RATE_LIMITED")
	another, _ := a.Owner.Dial()
	Equal(t, "the close code of another socket", int(another.Ask(hello).Closed.Code), 1013)
	a.Member().SSE(watching(a, "")).Next().OK()

	last.Close()
	Eventually(t, "the slot to come free", func() bool { return a.Owner.SSE(watching(a, "")).Next().Code() == "" })
}

func TestAReplicasStreamsAreCapped(t *testing.T) {
	t.Parallel()
	s := Start(t, "--max-streams=2")
	a := s.NewAccount()
	a.Owner.Socket()
	stream := a.Owner.SSE(watching(a, ""))
	stream.Next().OK()

	member := a.Member()
	member.SSE(watching(a, "")).Next().Fails("RATE_LIMITED")
	_, status := member.Dial()
	Equal(t, "the status of another handshake", status, http.StatusTooManyRequests)
	stream.Close()
	Eventually(t, "the slot to come free", func() bool { return member.SSE(watching(a, "")).Next().Code() == "" })
}

func TestStreamsOutliveTheTimeouts(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		s := Start(t)
		a := s.NewAccount()
		member, roleID := a.Member(), a.Role("ACCOUNT", "account:read:users")
		stream := open(member.On(s.Replica("--client-timeout=1s", "--request-timeout=1ms")), watching(a, ""))
		stream.Next().OK()
		go func() {
			time.Sleep(3500 * time.Millisecond)
			a.Do(a.Owner, "memberUpdate { userId }", Vars{"userId": member.ID, "roleId": roleID})
		}()
		stream.Next().OK().Is("access.permissions", []string{"account:read:users"})
	})
}
