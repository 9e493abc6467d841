package store

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/lib/pq"
)

// unsupported holds the security options that lib/pq cannot honour, each with what to do instead.
var unsupported = map[string]string{
	"require_auth":     "Remove it, and use sslmode=verify-full so that only your server is sent the password",
	"requirepeer":      "Remove it, and keep the socket in a folder that only the server can write to",
	"sslcrl":           "Remove it, and name in sslrootcert only certificates that you still trust",
	"sslcrldir":        "Remove it, and name in sslrootcert only certificates that you still trust",
	"sslpassword":      "Remove it, and name a key without a passphrase in sslkey",
	"sslidentity":      "Give the certificate and its key as PEM files, in sslcert and sslkey",
	"scram_client_key": "Give a password instead",
	"scram_server_key": "Give a password instead",
}

var securityName = regexp.MustCompile(`ssl|tls|cert|^gss|^krb|^oauth|^scram_.*_key|^require|^channel|^verify|^encrypt|^rejectunauth`)

// concernsSecurity reports whether a name is that of a security option, or a misspelling of one.
func concernsSecurity(name string) bool {
	name = strings.ToLower(name)
	if name == "ssl_renegotiation_limit" { // a setting of the server's
		return false
	}
	return securityName.MatchString(name) || slices.ContainsFunc(
		[]string{"sslmode", "sslrootcert", "channel_binding", "require_auth", "gssencmode"},
		func(known string) bool { return levenshtein.ComputeDistance(name, known) <= 2 })
}

// takeSecurity honours or refuses every security option. given is the options of the URL itself.
func (cfg *pgConfig) takeSecurity(o, given pgOptions) error {
	// To Prisma, whose option sslaccept is, sslcert names the server's authority.
	if o["sslaccept"] != "" && o["sslkey"] == "" && o["sslrootcert"] == "" {
		o["sslrootcert"] = o.take("sslcert")
	}
	cfg.SSLRootCert, cfg.SSLCert, cfg.SSLKey = o.take("sslrootcert"), o.take("sslcert"), o.take("sslkey")
	var certMode string
	if err := cmp.Or(
		cfg.takeMode(o, given),
		takeSwitch(o, "sslsni", &cfg.SSLSNI, true),
		takeSwitch(o, "sslinline", &cfg.SSLInline, false),
		choose(o, "sslnegotiation", &cfg.SSLNegotiation, "postgres", "direct"),
		choose(o, "ssl_min_protocol_version", &cfg.SSLMinProtocolVersion, "", "TLSv1", "TLSv1.0", "TLSv1.1", "TLSv1.2", "TLSv1.3"),
		choose(o, "ssl_max_protocol_version", &cfg.SSLMaxProtocolVersion, "", "TLSv1.0", "TLSv1.1", "TLSv1.2", "TLSv1.3"),
		choose(o, "sslcertmode", &certMode, "allow", "disable"),
		choose(o, "gssencmode", new(string), "disable", "prefer"),
	); err != nil {
		return err
	}
	// The server would refuse these only after it has been sent the password, and a pooler may not at all.
	for _, name := range slices.Sorted(maps.Keys(o)) {
		if advice, ok := unsupported[name]; ok {
			return fmt.Errorf("%s is not supported. %s", describe(name), advice)
		}
		if concernsSecurity(name) && (!strings.Contains(name, ".") || strings.HasPrefix(name, "ssl")) {
			return fmt.Errorf("%s is not an option that Tenantry knows. Check its spelling, or remove it", name)
		}
	}
	if cfg.SSLNegotiation == pq.SSLNegotiationDirect && !requiresTLS(cfg.SSLMode) {
		return fmt.Errorf("%s needs sslmode=require or stronger", describe("sslnegotiation"))
	}
	if err := cfg.allowForSockets(); err != nil {
		return err
	}
	if certMode == "disable" {
		cfg.SSLCert, cfg.SSLKey = "", ""
	}
	err := cfg.checkFiles()
	if certMode == "disable" {
		cfg.SSLCert = filepath.Join(os.DevNull, "none") // or lib/pq would look in the home folder
	}
	return err
}

func requiresTLS(mode pq.SSLMode) bool {
	return mode != pq.SSLModeDisable && mode != pq.SSLModeAllow && mode != pq.SSLModePrefer
}

// takeMode settles sslmode, which other options can raise. To lib/pq an empty one is "require".
func (cfg *pgConfig) takeMode(o, given pgOptions) error {
	var ssl, binding, accept string
	var required bool
	if err := cmp.Or(
		choose(o, "sslmode", &cfg.SSLMode, "", "disable", "allow", "prefer", "require", "no-verify", "verify-ca", "verify-full"),
		choose(o, "ssl", &ssl, "", "true", "1", "require", "false", "0"),
		takeSwitch(o, "requiressl", &required, false),
		choose(o, "channel_binding", &binding, "prefer", "disable", "require"),
		choose(o, "sslaccept", &accept, "accept_invalid_certs", "strict"),
	); err != nil {
		return err
	}
	declined := ssl == "false" || ssl == "0"
	switch {
	case declined && cfg.SSLMode == "":
		cfg.SSLMode = pq.SSLModeDisable
	case cfg.SSLMode == "no-verify": // node-postgres's name for it
		cfg.SSLMode = pq.SSLModeRequire
	}
	// With allow or prefer, a certificate that fails its check would only turn TLS off.
	turnedOff := declined || given["sslmode"] == "disable"
	for _, demand := range []struct {
		option         string
		made, verified bool
	}{
		{"ssl", ssl != "" && !declined, false},
		{"requiressl", required, false},
		{"sslrootcert", given["sslrootcert"] != "" && !turnedOff, false},
		{"sslrootcert", cfg.SSLRootCert == "system" && !turnedOff, true},
		{"sslaccept", accept == "strict", true},
		{"channel_binding", binding == "require", true},
	} {
		switch {
		case !demand.made:
		case cfg.SSLMode == pq.SSLModeDisable:
			return fmt.Errorf("%s needs TLS, which %s turns off. Remove one of them", describe(demand.option), describe("sslmode"))
		case demand.verified:
			cfg.forBinding = demand.option == "channel_binding" && cfg.SSLMode != pq.SSLModeVerifyFull
			cfg.SSLMode = pq.SSLModeVerifyFull
		case !requiresTLS(cfg.SSLMode):
			cfg.SSLMode = pq.SSLModeRequire
		}
	}
	if binding == "require" && slices.ContainsFunc(cfg.hosts(), isSocket) {
		return fmt.Errorf("%s needs TLS, which a Unix socket does not have. Remove it", describe("channel_binding"))
	}
	return nil
}

func takeSwitch(o pgOptions, name string, into *bool, unset bool) error {
	o[name] = strings.ToLower(o[name])
	var value string
	err := choose(o, name, &value, "", "1", "true", "t", "yes", "on", "0", "false", "f", "no", "off")
	*into = slices.Contains([]string{"1", "true", "t", "yes", "on"}, value) || (value == "" && unset)
	return err
}

// allowForSockets turns TLS off for Unix sockets, as libpq does. lib/pq has one mode for all hosts.
func (cfg *pgConfig) allowForSockets() error {
	hosts := cfg.hosts()
	switch remote := slices.DeleteFunc(cfg.hosts(), isSocket); {
	case len(remote) == 0:
		cfg.SSLMode = pq.SSLModeDisable
	case len(remote) < len(hosts) && requiresTLS(cfg.SSLMode):
		return errors.New("sslmode cannot require TLS of a list of hosts that includes a Unix socket. List only one kind")
	}
	return nil
}

// checkFiles refuses a certificate that is not there, without which lib/pq would carry on.
func (cfg *pgConfig) checkFiles() error {
	if cfg.SSLMode == pq.SSLModeDisable || cfg.SSLInline {
		return nil
	}
	for name, file := range (pgOptions{"sslrootcert": cfg.SSLRootCert, "sslcert": cfg.SSLCert, "sslkey": cfg.SSLKey}) {
		if file == "" || (name == "sslrootcert" && file == "system") {
			continue
		}
		if _, err := os.Stat(file); err != nil {
			return fmt.Errorf("%s: cannot read %.200q: %w", describe(name), file[:strings.IndexByte(file+"\n", '\n')], causeOf(err))
		}
	}
	// lib/pq looks for the file again at each connection, and under "require" verifies nothing if it has gone.
	if cfg.SSLRootCert != "" && (cfg.SSLMode == "" || cfg.SSLMode == pq.SSLModeRequire) {
		cfg.SSLMode = pq.SSLModeVerifyCA
	}
	return nil
}

// advise adds what to change to a failure to connect, where the failure does not say.
func (cfg *pgConfig) advise(err error) error {
	_, unverified := errors.AsType[*tls.CertificateVerificationError](err)
	refusal, _ := errors.AsType[*pq.Error](err)
	switch {
	case cfg.forBinding && (unverified || errors.Is(err, pq.ErrSSLNotSupported)):
		return fmt.Errorf("%w. Tenantry meets channel_binding=require by verifying the server's certificate: name the host as "+
			"the certificate does and its authority's file in sslrootcert, or remove channel_binding to do without", err)
	case refusal != nil && strings.Contains(refusal.Message, "unsupported startup parameter") && cfg.searchPath() != "":
		return fmt.Errorf("%w. %s", err, searchPathAdvice)
	}
	return err
}
