package limits

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	. "tenantry/test/harness"
)

func dial(t *testing.T, s *Server, text string) net.Conn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", s.Address())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	if _, err := io.WriteString(conn, text); err != nil {
		t.Fatal(err)
	}
	return conn
}

// rest reads until the server closes the connection.
func rest(t *testing.T, conn net.Conn) string {
	t.Helper()
	_ = conn.SetReadDeadline(time.Now().Add(time.Minute))
	text, err := io.ReadAll(conn)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatal("the server kept the connection open")
	}
	return string(text)
}

func post(path, contentType string, length int) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: test\r\nContent-Type: %s\r\nContent-Length: %d\r\n", path, contentType, length)
}

func TestAClientThatSendsSlowlyIsDropped(t *testing.T) {
	t.Parallel()
	s := Start(t, "--client-timeout=300ms")
	// Half a head gets no answer at all.
	for _, c := range []struct {
		conn   net.Conn
		status string
	}{
		{dial(t, s, "POST /graphql HTTP/1.1\r\n"), ""},
		{dial(t, s, post("/auth/link", "application/x-www-form-urlencoded", 100)+"\r\ntoken="), "HTTP/1.1 400 Bad Request"},
		{dial(t, s, post("/graphql", "application/json", 100)+"\r\n{"), "HTTP/1.1 408 Request Timeout"},
		{
			dial(t, s, post("/graphql", "multipart/form-data; boundary=b", 1000)+"\r\n--b\r\nContent-Disposition: form-data; name=\"operations\"\r\n\r\n{"),
			"HTTP/1.1 408 Request Timeout",
		},
	} {
		status, _, _ := strings.Cut(rest(t, c.conn), "\r\n")
		Equal(t, "the status line", status, c.status)
	}
}

func TestAClientThatDoesNotReadIsDropped(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := crowdedAccount(s)
	hasty := s.Replica("--client-timeout=500ms")
	const answerBytes = 100 * 100 * 2000 // more than the sockets' buffers take
	body := JSON(Vars{"query": "{ account(id: " + JSON(a.ID) + ") { roles(first: 200) { nodes {" + times(100, "d#: description ") + "} } } }"})
	conn := dial(t, hasty, post("/graphql", "application/json", len(body))+"X-Request-Id: unread\r\nAuthorization: Bearer "+a.Owner.Token+"\r\n\r\n"+body)
	Eventually(t, "the server to give up", func() bool { return strings.Contains(hasty.Logs(), `"unread"`) })
	if got := rest(t, conn); !strings.HasPrefix(got, "HTTP/1.1 200") || len(got) >= answerBytes {
		t.Errorf("want part of an answer, got %d bytes: %.200q", len(got), got)
	}
}

func TestSilentSocketsAreDropped(t *testing.T) {
	t.Parallel()
	s := Start(t, "--client-timeout=1s", "--max-streams=2")
	uninitialised, _ := s.Client("").Dial()
	Equal(t, "the close code", int(uninitialised.Read().Closed.Code), 4408)

	unfinished := s.Client("").Socket()
	message, err := unfinished.Conn.Writer(t.Context(), websocket.MessageText)
	if err != nil {
		t.Fatal(err)
	}
	_, _ = io.WriteString(message, strings.Repeat(" ", 10_000))
	Equal(t, "what follows half a message", unfinished.Read().Type, "")

	// A client answers pings only while it reads, so these two fall silent and must lose their slots.
	for range 3 {
		Eventually(t, "a free slot", func() bool {
			socket, _ := s.Client("").Dial()
			return socket != nil && socket.Ask(`{"type": "connection_init"}`).Type == "connection_ack"
		})
	}
}
