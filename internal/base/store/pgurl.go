package store

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"strings"
)

// pgOptions holds connection parameters by libpq's names.
type pgOptions map[string]string

// take removes an option and returns its value.
func (o pgOptions) take(name string) string {
	value := o[name]
	delete(o, name)
	return value
}

var (
	// postgresURL splits a URL into user, hosts, database and options. net/url cannot read a list of hosts or a socket's
	// path, and drops an option that it cannot read.
	postgresURL = regexp.MustCompile(`(?s)^postgres(?:ql)?://(?:([^/?]*:[^/=]*|[^/?]*)@)?([^/?@]*)(?:/([^?]*))?(?:\?(.*))?$`)
	hostAndPort = regexp.MustCompile(`^(?:\[([^\]]+)\]|([^:\[\]]*))(?::(\d*))?$`)
	optionName  = regexp.MustCompile(`^[\w.]{1,63}$`)
	// swallowed finds a security option that a wrong separator has made part of something else.
	swallowed = regexp.MustCompile(`(?i)(?:^|\W)(ssl(?:mode|rootcert|accept)?|channel_binding|require_auth|gssencmode)=`)

	errNotURL = errors.New("it must be a URL that starts with postgres://, with special characters percent-encoded")
)

// parsePostgresURL reads a URL as libpq would, but for a + in an option, which is a space. Its errors quote only
// the names of options, since the rest may hold a password.
func parsePostgresURL(address string) (pgOptions, error) {
	parts := postgresURL.FindStringSubmatch(strings.TrimSpace(address))
	if parts == nil {
		return nil, errNotURL
	}
	if strings.Contains(parts[2]+parts[3]+parts[4], "#") {
		return nil, errors.New("a # would hide all that follows it. Remove it, or write it as %23")
	}
	var hosts, ports []string
	for text := range strings.SplitSeq(parts[2], ",") {
		server := hostAndPort.FindStringSubmatch(text)
		if server == nil {
			return nil, errNotURL
		}
		hosts, ports = append(hosts, server[1]+server[2]), append(ports, server[3])
	}
	user, password, _ := strings.Cut(parts[1], ":")
	options := pgOptions{}
	for name, text := range (pgOptions{
		"user": user, "password": password, "host": strings.Join(hosts, ","), "port": strings.Join(ports, ","), "dbname": parts[3],
	}) {
		value, err := url.PathUnescape(text)
		if err != nil {
			return nil, errBadEscape(name)
		}
		if strings.Trim(value, ",") != "" || (name == "password" && value != "") {
			options[name] = value
		}
	}
	query, err := parseQuery(parts[4])
	if err != nil {
		return nil, err
	}
	maps.Copy(options, query)
	for name, value := range options {
		if found := swallowed.FindStringSubmatch(value); found != nil && name != "password" {
			return nil, fmt.Errorf("%s has become part of %s. Put ? before the first option, and & before each other", found[1], name)
		}
		if strings.ContainsRune(value, 0) {
			return nil, fmt.Errorf("%s holds a NUL character", name)
		}
	}
	return options, nil
}

// parseQuery leaves out empty options. Of a repeated one the first counts, unless that could weaken the connection.
func parseQuery(query string) (pgOptions, error) {
	if strings.Contains(query, ";") {
		return nil, errors.New(`options are separated by "&", not by a semicolon (";"). Inside a value, write one as %3B`)
	}
	options := pgOptions{}
	for pair := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' }) {
		name, text, hasValue := strings.Cut(pair, "=")
		name, _ = url.QueryUnescape(name) // on failure it is empty
		if name = strings.TrimSpace(name); !optionName.MatchString(name) {
			return nil, errors.New("each option must have the form name=value, with special characters percent-encoded")
		}
		value, err := url.QueryUnescape(text)
		earlier, repeated := options[name]
		switch {
		case err != nil:
			return nil, errBadEscape(name)
		case value == "" && (name == "sslmode" || name == "channel_binding" || (!hasValue && concernsSecurity(name))):
			return nil, fmt.Errorf("%s has no value", name)
		case repeated && value != earlier && concernsSecurity(name):
			return nil, fmt.Errorf("%s is given twice, with different values", name)
		case !repeated && value != "":
			options[name] = value
		}
	}
	return options, nil
}

// namesHost reports whether a valid URL has a host before its path.
func namesHost(address string) bool {
	return postgresURL.FindStringSubmatch(strings.TrimSpace(address))[2] != ""
}

func errBadEscape(name string) error {
	return fmt.Errorf("%s has a %% that starts no escape. It must be percent-encoded, as %%25", name)
}
