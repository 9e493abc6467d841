package api

import (
	"crypto/tls"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	. "tenantry/test/harness"
)

// mailServer takes mail only over TLS and from one user.
type mailServer struct {
	address, caFile string
	down            atomic.Bool
	refused         atomic.Int32
	received        chan []byte
}

func startMailServer(t *testing.T, implicitTLS bool) *mailServer {
	withCertificate := httptest.NewTLSServer(nil)
	withCertificate.Close()
	m := &mailServer{caFile: filepath.Join(t.TempDir(), "ca.pem"), received: make(chan []byte, 10)}
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: withCertificate.Certificate().Raw})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err = errors.Join(err, os.WriteFile(m.caFile, certificate, 0o600)); err != nil {
		t.Fatal(err)
	}
	m.address = listener.Addr().String()

	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) {
		if m.down.Load() {
			m.refused.Add(1)
			return nil, &smtp.SMTPError{Code: 421, Message: "down"}
		}
		return &mailSession{server: m}, nil
	}))
	server.TLSConfig = &tls.Config{Certificates: withCertificate.TLS.Certificates}
	if implicitTLS {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return m
}

func (m *mailServer) flags(scheme string) []string {
	return []string{"--smtp-url=" + scheme + "://mailer:p%40ss@" + m.address + "?ca=" + m.caFile, "--mail-from=Acme <hello@acme.example>"}
}

func (m *mailServer) next(t *testing.T) Mail {
	t.Helper()
	select {
	case raw := <-m.received:
		return ParseMail(t, raw)
	case <-time.After(time.Minute):
		t.Fatal("no mail arrived")
		return Mail{}
	}
}

type mailSession struct {
	server   *mailServer
	signedIn bool
}

func (*mailSession) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *mailSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.signedIn = user == "mailer" && password == "p@ss"; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *mailSession) Mail(string, *smtp.MailOptions) error {
	if !s.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *mailSession) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	s.server.received <- raw
	return err
}

func (*mailSession) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (*mailSession) Reset()                               {}
func (*mailSession) Logout() error                        { return nil }

func TestMailLeavesOverTLSWithAuthentication(t *testing.T) {
	t.Parallel()
	for scheme, implicitTLS := range map[string]bool{"smtp": false, "smtps": true} {
		relay := startMailServer(t, implicitTLS)
		s := Start(t, relay.flags(scheme)...)
		s.Client("").Mutate("signInRequest", Vars{"email": "lee@example.com"}).OK()
		mail := relay.next(t)
		Equal(t, "from", mail.Header.Get("From"), `"Acme" <hello@acme.example>`)
		Equal(t, "link and code in the HTML", strings.Contains(mail.HTML, `href="`+mail.Link+`"`) && strings.Contains(mail.HTML, mail.Code), true)
		s.Accept(mail)
	}
}

func TestAnInvitationOutlivesADeadMailServerAndARestart(t *testing.T) {
	t.Parallel()
	first := Start(t)
	a := first.NewAccount()
	relay := startMailServer(t, false)
	relay.down.Store(true)
	second := first.Replica(relay.flags("smtp")...)
	first.Stop()

	a.Owner = a.Owner.On(second)
	invited := a.Invite("")
	Eventually(t, "a refused attempt", func() bool { return relay.refused.Load() > 0 })
	second.Stop()
	relay.down.Store(false)
	Equal(t, "who signs in", second.Replica().Accept(relay.next(t)).ID, invited.ID)
}

func TestAnAccountsNameStaysTextInMail(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	const name = `<script>alert("Ünï")</script> & Bcc: x@example.com`
	a.Do(a.Owner, "accountUpdate { id }", Vars{"name": name}).OK()
	mail := s.NextMail(a.Invite("").Email, "invited")
	Equal(t, "subject", mail.Subject, "You are invited to "+name+" on Tenantry")
	Equal(t, "text, markup, extra header", []any{strings.Contains(mail.Text, name), strings.Contains(mail.HTML, "<script"), mail.Header.Get("Bcc")}, []any{true, false, ""})
}

func TestMailSettingsAreCheckedAtStart(t *testing.T) {
	t.Parallel()
	for want, flags := range map[string][]string{
		"--mail-from": {"--smtp-url=smtp://127.0.0.1:1"},
		"--smtp-url":  {"--smtp-url=http://user:hunter2@127.0.0.1:1", "--mail-from=a@example.com"},
	} {
		if err := TryStart(t, NewStore(t), flags...).Error(); !strings.Contains(err, want) || strings.Contains(err, "hunter2") {
			t.Errorf("want an error about %s and without the password, got %q", want, err)
		}
	}
}
