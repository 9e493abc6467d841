package transport

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
	"tenantry/internal/core/access"
)

const (
	subprotocol = "graphql-transport-ws"
	initTimeout = 10 * time.Second
	// maxInitBytes is small because anyone may send it.
	maxInitBytes = 16 << 10
	// maxMessage leaves room for the envelope around a payload of MaxBody.
	maxMessage = MaxBody + 4<<10
	// drainTimeout is how long running queries and mutations get at shutdown.
	drainTimeout = 10 * time.Second
)

// The close codes of the protocol.
const (
	closeBadMessage     websocket.StatusCode = 4400
	closeUnauthorized   websocket.StatusCode = 4401
	closeForbidden      websocket.StatusCode = 4403
	closeBadSubprotocol websocket.StatusCode = 4406
	closeInitTimeout    websocket.StatusCode = 4408
	closeDuplicateID    websocket.StatusCode = 4409
	closeSecondInit     websocket.StatusCode = 4429
)

// message is a message of graphql-transport-ws.
type message struct {
	ID      string          `json:"id,omitempty"`
	Type    string          `json:"type"`
	Payload json.RawMessage `json:"payload,omitempty"`
}

// closure is why a socket ends. The reason must fit in 123 bytes.
type closure struct {
	code   websocket.StatusCode
	reason string
}

// socket is one WebSocket.
type socket struct {
	*Handler
	conn *websocket.Conn
	// token is the handshake's, until connection_init brings another.
	token string

	mu         sync.Mutex
	operations map[string]*socketOperation
	draining   bool
	running    sync.WaitGroup
	// busy also counts the operations that the client gave up and that have not stopped yet.
	busy atomic.Int32
}

func (h *Handler) serveSocket(w http.ResponseWriter, r *http.Request) *httpError {
	s := &socket{Handler: h, operations: map[string]*socketOperation{}}
	var fromCookie bool
	if s.token, fromCookie = request.Token(r); fromCookie {
		// The handshake is a GET, which the check lets through, but the socket can do all that a POST can.
		asPost := *r
		asPost.Method = http.MethodPost
		if h.CrossSite.Check(&asPost) != nil {
			return crossSite()
		}
	}
	release, err := h.streams.admit(h.Config.MaxStreams)
	if err != nil {
		return &httpError{http.StatusTooManyRequests, err}
	}
	defer release()
	h.streams.sockets.Add(1)
	defer h.streams.sockets.Done()

	// The origin matters only to a cookie, and was checked above.
	s.conn, err = websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{subprotocol}, InsecureSkipVerify: true})
	if err != nil {
		return nil // Accept has answered
	}
	s.conn.SetReadLimit(-1) // read has its own, with a clearer refusal
	ctx, cancel := context.WithCancel(context.WithoutCancel(r.Context()))
	go s.watch(ctx)
	why := s.serve(ctx)
	s.close(why)
	cancel()
	s.running.Wait()
	return nil
}

func (s *socket) close(why *closure) { _ = s.conn.Close(why.code, why.reason) } // fails only when it is closed already

// watch closes the socket when the peer stops answering pings, and at shutdown.
func (s *socket) watch(ctx context.Context) {
	pings := time.NewTicker(min(keepAlive, s.Config.ClientTimeout))
	defer pings.Stop()
	alive, cancel := s.untilStopping(ctx)
	defer cancel()
	for alive.Err() == nil {
		select {
		case <-alive.Done():
		case <-pings.C:
			answered, cancel := context.WithTimeout(alive, s.Config.ClientTimeout)
			if s.conn.Ping(answered) != nil && alive.Err() == nil {
				_ = s.conn.CloseNow()
			}
			cancel()
		}
	}
	if ctx.Err() == nil {
		goingAway := &closure{websocket.StatusGoingAway, "The server is shutting down."}
		overdue := time.AfterFunc(drainTimeout, func() { s.close(goingAway) })
		defer overdue.Stop()
		s.drain()
		s.close(goingAway)
	}
}

func (s *socket) serve(ctx context.Context) *closure {
	if s.conn.Subprotocol() != subprotocol {
		return &closure{closeBadSubprotocol, "Use the subprotocol " + subprotocol + "."}
	}
	late := time.AfterFunc(min(initTimeout, s.Config.ClientTimeout), func() {
		s.close(&closure{closeInitTimeout, "Connection initialisation timeout"})
	})
	defer late.Stop()

	acknowledged, limit := false, maxInitBytes
	for {
		m, why := s.read(ctx, limit)
		switch {
		case why != nil:
		case m.Type == "ping":
			s.send(message{Type: "pong"})
		case m.Type == "pong":
		case m.Type == "connection_init" && acknowledged:
			why = &closure{closeSecondInit, "Too many initialisation requests"}
		case m.Type == "connection_init":
			late.Stop()
			var release func()
			if release, why = s.initialise(ctx, m.Payload); why == nil {
				defer release()
				acknowledged, limit = true, maxMessage
				s.send(message{Type: "connection_ack"})
			}
		case (m.Type != "subscribe" && m.Type != "complete") || m.ID == "" || len(m.ID) > maxOperationID:
			why = &closure{closeBadMessage, "BAD_INPUT: the message has no known type, or no usable id."}
		case !acknowledged:
			why = &closure{closeUnauthorized, "Unauthorized"}
		case m.Type == "subscribe":
			why = s.start(ctx, m)
		default:
			s.finish(m.ID, nil)
		}
		if why != nil {
			return why
		}
	}
}

func (s *socket) read(ctx context.Context, limit int) (m message, why *closure) {
	gone := &closure{websocket.StatusNormalClosure, ""}
	_, reader, err := s.conn.Reader(ctx)
	if err != nil {
		return m, gone
	}
	// A socket may be idle for long, but a message that has begun must arrive in time.
	slow := time.AfterFunc(s.Config.ClientTimeout, func() { _ = s.conn.CloseNow() })
	defer slow.Stop()
	text, err := io.ReadAll(io.LimitReader(reader, int64(limit)+1))
	if err != nil {
		return m, gone
	}
	if len(text) > limit {
		return m, &closure{websocket.StatusMessageTooBig, "TOO_LARGE: a message holds at most 1 MiB, and connection_init 16 KiB."}
	}
	switch failure := decodeJSON("The message", text, &m); {
	case failure == nil:
		return m, nil
	case fault.Is(failure.error, fault.TooLarge):
		return m, &closure{closeBadMessage, "TOO_LARGE: the message nests too deep."}
	default:
		return m, &closure{closeBadMessage, "BAD_INPUT: the message is not a JSON object in valid UTF-8."}
	}
}

// initialise takes the credential from connection_init, if it has one, and counts the socket against its caller.
func (s *socket) initialise(ctx context.Context, payload json.RawMessage) (release func(), why *closure) {
	authorization, ok := authorizationOf(payload)
	if !ok {
		return nil, &closure{closeBadMessage, "BAD_INPUT: the payload must be an object, and its Authorization one string."}
	}
	if authorization != "" {
		s.token = request.BearerToken(authorization)
	}
	caller := uuid.Nil
	if s.token != "" || authorization != "" {
		person, err := access.PersonCalling(s.Access.WithCaller(ctx, s.token))
		if fault.Is(err, fault.Unauthenticated) {
			return nil, &closure{closeForbidden, "UNAUTHENTICATED: send a valid token as \"Authorization\": \"Bearer …\"."}
		}
		if err != nil {
			return nil, &closure{websocket.StatusTryAgainLater, "UNAVAILABLE: the database is unavailable."}
		}
		caller = person
	}
	release, err := s.streams.admitCaller(caller)
	if err != nil {
		return nil, &closure{websocket.StatusTryAgainLater, "RATE_LIMITED: " + err.Error()}
	}
	return release, nil
}

// authorizationOf finds Authorization in any letter case, as in a header. Two spellings must not disagree.
func authorizationOf(payload json.RawMessage) (authorization string, ok bool) {
	var params map[string]json.RawMessage
	if len(payload) > 0 && json.Unmarshal(payload, &params) != nil {
		return "", false
	}
	for name, raw := range params {
		if !strings.EqualFold(name, "Authorization") {
			continue
		}
		var value string
		if json.Unmarshal(raw, &value) != nil || (ok && value != authorization) {
			return "", false
		}
		authorization, ok = value, true
	}
	return authorization, true
}

// send writes a message. A peer that does not take it in time loses the socket.
func (s *socket) send(m message) {
	text, _ := json.Marshal(m) // the payload is JSON that we encoded
	ctx, cancel := context.WithTimeout(context.Background(), s.Config.ClientTimeout)
	defer cancel()
	if s.conn.Write(ctx, websocket.MessageText, text) != nil {
		_ = s.conn.CloseNow()
	}
}
