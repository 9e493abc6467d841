//go:build external

package faults

import (
	"encoding/json"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
)

// latency makes the stand-ins slow enough for a kill to find jobs running. They keep nothing from a sender who has
// died in the meantime, so such a job has to run again.
const latency = 20 * time.Millisecond

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// smtpServer keeps the last mail to each address.
type smtpServer struct {
	address string
	mails   sync.Map
}

func startSMTP(t *testing.T) *smtpServer {
	listener := listen(t)
	s := &smtpServer{address: listener.Addr().String()}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &smtpSession{server: s}, nil }))
	server.ErrorLog = log.New(io.Discard, "", 0) // each kill cuts connections
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return s
}

func (s *smtpServer) last(to string) []byte {
	stored, _ := s.mails.Load(to)
	raw, _ := stored.([]byte)
	return raw
}

type smtpSession struct {
	server *smtpServer
	to     string
}

func (*smtpSession) Reset()                               {}
func (*smtpSession) Logout() error                        { return nil }
func (*smtpSession) Mail(string, *smtp.MailOptions) error { return nil }

func (s *smtpSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	time.Sleep(latency)
	s.to = to
	return nil
}

func (s *smtpSession) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err == nil {
		s.server.mails.Store(s.to, raw)
	}
	return err
}

// receiver keeps the targets of the events that webhooks bring.
type receiver struct {
	*httptest.Server
	targets sync.Map
}

func startReceiver(t *testing.T) *receiver {
	r := &receiver{}
	r.Server = httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		var event struct{ Data struct{ TargetID string } }
		body, _ := io.ReadAll(request.Body)
		time.Sleep(latency)
		if json.Unmarshal(body, &event) == nil && request.Context().Err() == nil {
			r.targets.Store(event.Data.TargetID, true)
		}
	}))
	t.Cleanup(r.Close)
	return r
}

func (r *receiver) has(target string) bool {
	_, ok := r.targets.Load(target)
	return ok
}

func (r *receiver) count() (n int) {
	for range r.targets.Range {
		n++
	}
	return n
}
