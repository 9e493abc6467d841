package harness

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
)

// streamPatience bounds the wait for one event or message.
const streamPatience = time.Minute

// Stream is the events of one operation, over either transport.
type Stream struct {
	// Close gives the stream up, as a client that leaves does.
	Close func()

	t testing.TB
	// read returns an event's type and its answer, or "" when the connection ends.
	read func() (kind, answer string)
}

// Next returns the next answer.
func (s *Stream) Next() *Result {
	s.t.Helper()
	kind, answer := s.read()
	if kind != "next" && kind != "error" {
		s.t.Fatalf("want an answer, got %q %s", kind, answer)
	}
	return ParseResult(s.t, answer)
}

// Completes ends the test unless the server says next that the stream is over.
func (s *Stream) Completes() { s.t.Helper(); s.expect("complete") }

// BreaksOff ends the test unless the connection ends next, with the stream unfinished.
func (s *Stream) BreaksOff() { s.t.Helper(); s.expect("") }

func (s *Stream) expect(want string) {
	s.t.Helper()
	if kind, answer := s.read(); kind != want {
		s.t.Fatalf("want the event %q, got %q %s", want, kind, answer)
	}
}

func (c *Client) header(pairs []string) http.Header {
	header := http.Header{}
	if c.Token != "" {
		header.Set("Authorization", "Bearer "+c.Token)
	}
	for i := 0; i < len(pairs); i += 2 {
		header.Set(pairs[i], pairs[i+1])
	}
	return header
}

// SSE posts a body that accepts server-sent events. A refusal that comes as plain JSON reads as one event.
func (c *Client) SSE(body string, headers ...string) *Stream {
	c.T.Helper()
	r, err := http.NewRequestWithContext(c.T.Context(), http.MethodPost, c.Server.URL+"/graphql", strings.NewReader(body))
	if err != nil {
		c.T.Fatal(err)
	}
	r.Header = c.header(append([]string{"Content-Type", "application/json", "Accept", "text/event-stream"}, headers...))
	response, err := httpClient.Do(r) //nolint:bodyclose // by Close, or when the test's context ends
	if err != nil {
		c.T.Fatal(err)
	}
	lines := bufio.NewReader(response.Body)
	return &Stream{func() { _ = response.Body.Close() }, c.T, func() (kind, answer string) {
		for {
			line, err := lines.ReadString('\n')
			if response.StatusCode != http.StatusOK {
				return "error", line
			}
			if err != nil {
				return "", ""
			}
			switch field, value, _ := strings.Cut(strings.TrimSpace(line), ":"); field {
			case "event":
				kind = strings.TrimSpace(value)
			case "data":
				return kind, value
			}
		}
	}}
}

// Socket is a graphql-transport-ws connection.
type Socket struct {
	Conn *websocket.Conn
	t    testing.TB
}

// Message is a message from the server. When the socket closes, Type is "" and Closed says why.
type Message struct {
	ID, Type string
	Payload  json.RawMessage
	Closed   websocket.CloseError `json:"-"`
}

// Dial opens a socket with the client's token in the handshake, or returns the status of the refusal.
func (c *Client) Dial(headers ...string) (_ *Socket, status int) {
	c.T.Helper()
	options := &websocket.DialOptions{HTTPHeader: c.header(headers), Subprotocols: []string{"graphql-transport-ws"}}
	conn, response, err := websocket.Dial(c.T.Context(), c.Server.URL+"/graphql", options) //nolint:bodyclose // Dial closes it
	if response == nil {
		c.T.Fatal(err)
	}
	if err != nil {
		return nil, response.StatusCode
	}
	conn.SetReadLimit(-1)
	c.T.Cleanup(func() { _ = conn.CloseNow() })
	return &Socket{conn, c.T}, response.StatusCode
}

// Socket opens a socket and initialises it.
func (c *Client) Socket(headers ...string) *Socket {
	c.T.Helper()
	s, status := c.Dial(headers...)
	if s == nil {
		c.T.Fatalf("the handshake was refused with %d", status)
	}
	if m := s.Ask(`{"type":"connection_init"}`); m.Type != "connection_ack" {
		c.T.Fatalf("want connection_ack, got %+v", m)
	}
	return s
}

// Send writes a message. If that fails, the next Read tells why.
func (s *Socket) Send(text string) {
	_ = s.Conn.Write(s.t.Context(), websocket.MessageText, []byte(text))
}

// Read returns the next message.
func (s *Socket) Read() (m Message) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), streamPatience)
	defer cancel()
	_, text, err := s.Conn.Read(ctx)
	if ctx.Err() != nil {
		s.t.Fatal("gave up waiting for a message")
	}
	if err != nil {
		m.Closed, _ = errors.AsType[websocket.CloseError](err)
	} else if err := json.Unmarshal(text, &m); err != nil {
		s.t.Fatalf("%v: %.500s", err, text)
	}
	return m
}

// Ask sends a message and returns the next one.
func (s *Socket) Ask(text string) Message {
	s.t.Helper()
	s.Send(text)
	return s.Read()
}

// Start sends a body as an operation. Its Stream takes whatever comes next, so read only when nothing else can.
// A close with a coded reason, such as "TOO_LARGE: …", reads as that error.
func (s *Socket) Start(id, body string) *Stream {
	s.Send(`{"type":"subscribe","id":` + JSON(id) + `,"payload":` + body + `}`)
	return &Stream{func() { s.Send(JSON(Vars{"type": "complete", "id": id})) }, s.t, func() (kind, answer string) {
		s.t.Helper()
		m := s.Read()
		if code, reason, coded := strings.Cut(m.Closed.Reason, ": "); coded {
			return "error", JSON(Vars{"errors": []Error{{Message: reason, Extensions: Vars{"code": code}}}})
		}
		if m.Type != "" && m.ID != id {
			s.t.Fatalf("want a message for %q, got %s %q %s", id, m.Type, m.ID, m.Payload)
		}
		if m.Type == "error" {
			return m.Type, `{"errors":` + string(m.Payload) + `}`
		}
		return m.Type, string(m.Payload)
	}}
}
