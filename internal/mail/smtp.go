package mail

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"strconv"
	"time"

	gomail "github.com/wneessen/go-mail"
)

type smtpServer struct {
	host    string
	options []gomail.Option
}

// parseSMTPURL reads smtps:// as TLS from the start, and smtp:// as STARTTLS, which is required except on loopback
// or with ?tls=off. ?ca=FILE names the certificates to trust.
func parseSMTPURL(raw string) (*smtpServer, error) {
	u, err := url.Parse(raw)
	if err != nil || (u.Scheme != "smtp" && u.Scheme != "smtps") || u.Hostname() == "" {
		return nil, errors.New("--smtp-url must be a URL that starts with smtp:// or smtps://") // the URL may hold a password
	}
	s := &smtpServer{host: u.Hostname()}
	trust, err := tlsConfig(s.host, u.Query().Get("ca"))
	if err != nil {
		return nil, err
	}
	s.options = []gomail.Option{gomail.WithTLSConfig(trust), gomail.WithTimeout(15 * time.Second)}

	port, auth := 587, gomail.SMTPAuthAutoDiscover
	address, _ := netip.ParseAddr(s.host)
	switch {
	case u.Scheme == "smtps":
		port, s.options = 465, append(s.options, gomail.WithSSL())
	case u.Query().Get("tls") == "off":
		auth, s.options = gomail.SMTPAuthPlainNoEnc, append(s.options, gomail.WithTLSPolicy(gomail.NoTLS))
	case s.host == "localhost" || address.IsLoopback():
		auth, s.options = gomail.SMTPAuthPlainNoEnc, append(s.options, gomail.WithTLSPolicy(gomail.TLSOpportunistic))
	default:
		s.options = append(s.options, gomail.WithTLSPolicy(gomail.TLSMandatory))
	}
	if given, err := strconv.Atoi(u.Port()); err == nil {
		port = given
	}
	s.options = append(s.options, gomail.WithPort(port))
	if u.User != nil {
		password, _ := u.User.Password()
		s.options = append(s.options, gomail.WithSMTPAuth(auth), gomail.WithUsername(u.User.Username()), gomail.WithPassword(password))
	}
	if _, err := gomail.NewClient(s.host, s.options...); err != nil {
		return nil, fmt.Errorf("--smtp-url: %w", err)
	}
	return s, nil
}

func tlsConfig(host, caFile string) (*tls.Config, error) {
	cfg := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if caFile == "" {
		return cfg, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("--smtp-url: %w", err)
	}
	cfg.RootCAs = x509.NewCertPool()
	if !cfg.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("--smtp-url: %s holds no PEM certificate", caFile)
	}
	return cfg, nil
}

func (s *smtpServer) send(ctx context.Context, msg *gomail.Msg) error {
	client, err := gomail.NewClient(s.host, s.options...)
	if err != nil {
		return err
	}
	err = client.DialAndSendWithContext(ctx, msg)
	if msg.IsDelivered() {
		return nil // a failure to say goodbye must not send the mail twice
	}
	return err
}
