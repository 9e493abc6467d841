package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	netmail "net/mail"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/wneessen/go-mail/smtp"

	"tenantry/internal/base/valid"
)

const (
	dialTimeout    = 15 * time.Second
	commandTimeout = time.Minute
	// acceptTimeout is what RFC 5321 allows after the final dot. To give up sooner would send the mail twice.
	acceptTimeout = 10 * time.Minute
	quitTimeout   = time.Second
)

// send holds one conversation with the relay, and returns its answer to the mail.
func (r *relay) send(ctx context.Context, from, to string, content io.WriterTo) (string, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", r.address)
	if err != nil {
		return "", failedAt("connect", err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	allow := func(limit time.Duration) { _ = conn.SetDeadline(time.Now().Add(limit)) } // a closed socket fails its next read

	allow(commandTimeout)
	client, err := r.open(conn)
	if err != nil {
		return "", err
	}
	defer func() {
		allow(quitTimeout)
		_ = client.Quit() // the outcome is known by now
	}()
	allow(commandTimeout)
	if err := sendEnvelope(client, from, to); err != nil {
		return "", err
	}
	allow(commandTimeout)
	data, err := client.Data()
	if err == nil {
		_, err = content.WriteTo(data)
	}
	if err != nil {
		_ = conn.Close() // QUIT would end the text with a dot, and so send the part
		return "", failedAt("DATA", err)
	}
	allow(acceptTimeout)
	if err := data.Close(); err != nil {
		if _, answered := errors.AsType[*textproto.Error](err); !answered {
			return "", fmt.Errorf("%w: %w", ErrUnconfirmed, failedAt(endOfMail, err))
		}
		return "", failedAt(endOfMail, err)
	}
	return "250 " + data.(*smtp.DataCloser).ServerResponse(), nil
}

// open takes a connection through the greeting, TLS and the login.
func (r *relay) open(conn net.Conn) (*smtp.Client, error) {
	if r.security == implicitTLS {
		conn = tls.Client(conn, r.trust)
	}
	client, err := smtp.NewClient(conn, r.host)
	if err != nil {
		return nil, failedAt("the greeting", err)
	}
	if err := client.Hello(r.helo); err != nil {
		return nil, failedAt("EHLO", err)
	}
	switch offered, _ := client.Extension("STARTTLS"); {
	case r.security == startTLS && !offered:
		return nil, errors.New("the relay does not offer STARTTLS. Use smtps://, or ?tls=off on a network that you trust")
	case offered && (r.security == startTLS || r.security == startTLSIfOffered):
		if err := client.StartTLS(r.trust); err != nil {
			return nil, failedAt("STARTTLS", err)
		}
	}
	if r.user == nil {
		return client, nil
	}
	login, err := r.login(client)
	if err == nil {
		err = failedAt("AUTH", client.Auth(login))
	}
	return client, err
}

// login picks one mechanism, since trying a wrong password on several would lock the user out sooner. The simple ones
// come first: relays often offer the others without holding the password in a form that they need.
func (r *relay) login(client *smtp.Client) (smtp.Auth, error) {
	_, list := client.Extension("AUTH")
	offered, name := strings.Fields(strings.ToUpper(list)), r.user.Username()
	password, _ := r.user.Password()
	const withoutTLSToo = true // open has insisted on TLS wherever the URL asks for it
	switch {
	case slices.Contains(offered, "PLAIN"):
		return smtp.PlainAuth("", name, password, r.host, withoutTLSToo), nil
	case slices.Contains(offered, "LOGIN"):
		return smtp.LoginAuth(name, password, r.host, withoutTLSToo), nil
	case slices.Contains(offered, "SCRAM-SHA-256"):
		return smtp.ScramSHA256Auth(name, password), nil
	case slices.Contains(offered, "SCRAM-SHA-1"):
		return smtp.ScramSHA1Auth(name, password), nil
	case slices.Contains(offered, "CRAM-MD5"):
		return smtp.CRAMMD5Auth(name, password), nil
	default:
		return nil, fmt.Errorf("the relay offers no login by password (AUTH %q). Check the port and TLS, or leave the user out of the URL", list)
	}
}

func sendEnvelope(client *smtp.Client, from, to string) error {
	if offered, _ := client.Extension("SMTPUTF8"); !offered && !valid.IsASCII(to) {
		return fmt.Errorf("%w: it has letters outside ASCII before the @, and the relay does not offer SMTPUTF8", ErrBounced)
	}
	client.SkipSMTPUTF8(valid.IsASCII(from + to)) // asking for it would bind every later hop
	if err := client.Mail((&netmail.Address{Address: from}).String()); err != nil {
		return failedAt("MAIL FROM", err)
	}
	return failedAt(recipient, client.Rcpt((&netmail.Address{Address: to}).String()))
}
