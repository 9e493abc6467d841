package mail

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"

	"tenantry/internal/base/valid"
)

// relay is the SMTP server of --smtp-url.
type relay struct {
	host, address string
	security      security
	trust         *tls.Config
	// user is nil without a login.
	user *url.Userinfo
	helo string
}

type security int

const (
	startTLS security = iota
	startTLSIfOffered
	implicitTLS
	noTLS
)

var heloPattern = regexp.MustCompile(`^(?:[A-Za-z0-9_.-]{1,253}|\[[A-Za-z0-9.:]+\])$`)

// parseRelay reads smtps:// as TLS from the start, and smtp:// as STARTTLS, which is required except on loopback
// or with ?tls=off. ?ca=FILE names the certificates to trust, and ?helo=NAME replaces ownHost. Its errors never
// quote the URL, which may hold a password.
func parseRelay(raw, ownHost string) (*relay, error) {
	u, err := url.Parse(raw)
	if err != nil || (u.Scheme != "smtp" && u.Scheme != "smtps") || u.Hostname() == "" {
		return nil, errors.New("it must be a URL that starts with smtp:// or smtps://, with special characters percent-encoded")
	}
	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, errors.New("its options must be separated by & and not by a semicolon, with special characters percent-encoded")
	}
	r := &relay{host: valid.ASCIIDomain(u.Hostname()), user: u.User, helo: hostLiteral(cmp.Or(options.Get("helo"), ownHost))}
	if !heloPattern.MatchString(r.helo) {
		return nil, fmt.Errorf("%q is not a host name. Give one as ?helo=", r.helo)
	}
	if r.trust, err = tlsConfig(r.host, options.Get("ca")); err != nil {
		return nil, err
	}
	port := "587"
	switch address, _ := netip.ParseAddr(r.host); {
	case u.Scheme == "smtps":
		port, r.security = "465", implicitTLS
	case options.Get("tls") == "off":
		r.security = noTLS
	case r.host == "localhost" || address.IsLoopback():
		r.security = startTLSIfOffered
	}
	port = cmp.Or(u.Port(), port)
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return nil, errors.New("its port must be from 1 to 65535")
	}
	r.address = net.JoinHostPort(r.host, port)
	return r, nil
}

// hostLiteral spells a host as RFC 5321 wants it: a name in Punycode, and an IP address in brackets.
func hostLiteral(host string) string {
	switch address, err := netip.ParseAddr(host); {
	case err != nil:
		return strings.TrimSuffix(valid.ASCIIDomain(host), ".")
	case address.Is4():
		return "[" + host + "]"
	default:
		return "[IPv6:" + address.WithZone("").String() + "]"
	}
}

func tlsConfig(host, caFile string) (*tls.Config, error) {
	cfg := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if caFile == "" {
		return cfg, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, err
	}
	cfg.RootCAs = x509.NewCertPool()
	if !cfg.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no PEM certificate", caFile)
	}
	return cfg, nil
}
