package store

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
)

// pgVariables names libpq's variable for each option. lib/pq's own reading of them misses the TLS versions, refuses
// some that hosts hand out, and lets a service file overrule the URL.
var pgVariables = map[string]string{
	"host": "PGHOST", "hostaddr": "PGHOSTADDR", "port": "PGPORT", "dbname": "PGDATABASE", "user": "PGUSER",
	"password": "PGPASSWORD", "passfile": "PGPASSFILE", "service": "PGSERVICE", "servicefile": "PGSERVICEFILE",
	"options": "PGOPTIONS", "application_name": "PGAPPNAME", "load_balance_hosts": "PGLOADBALANCEHOSTS",
	"min_protocol_version": "PGMINPROTOCOLVERSION", "max_protocol_version": "PGMAXPROTOCOLVERSION",
	"sslmode": "PGSSLMODE", "requiressl": "PGREQUIRESSL", "sslnegotiation": "PGSSLNEGOTIATION", "sslsni": "PGSSLSNI",
	"sslrootcert": "PGSSLROOTCERT", "sslcert": "PGSSLCERT", "sslkey": "PGSSLKEY", "sslcertmode": "PGSSLCERTMODE",
	"sslcrl": "PGSSLCRL", "sslcrldir": "PGSSLCRLDIR",
	"ssl_min_protocol_version": "PGSSLMINPROTOCOLVERSION", "ssl_max_protocol_version": "PGSSLMAXPROTOCOLVERSION",
	"channel_binding": "PGCHANNELBINDING", "require_auth": "PGREQUIREAUTH", "requirepeer": "PGREQUIREPEER", "gssencmode": "PGGSSENCMODE",
}

// withEnvironment fills in what the URL leaves out: from its service, and failing that from the PG* variables. A
// host before the URL's path does not take its port from PGPORT.
func withEnvironment(given pgOptions, namesHost bool) (pgOptions, error) {
	options := pgOptions{}
	for name, variable := range pgVariables {
		if value := os.Getenv(variable); value != "" {
			options[name] = value
		}
	}
	if namesHost {
		delete(options, "port")
	}
	if name := cmp.Or(given["service"], options["service"]); name != "" {
		service, err := readService(cmp.Or(given["servicefile"], options["servicefile"]), name)
		if err != nil {
			return nil, fmt.Errorf("service %q: %w", name, err)
		}
		maps.Copy(options, service)
	}
	maps.Copy(options, given)
	delete(options, "service")
	delete(options, "servicefile")
	return options, nil
}

// readService reads one section of a connection service file.
func readService(file, name string) (pgOptions, error) {
	if file == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return nil, err
		}
		file = filepath.Join(home, ".pg_service.conf")
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var options pgOptions
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		option, value, hasValue := strings.Cut(line, "=")
		switch isHeading := strings.HasPrefix(line, "["); {
		case isHeading && options != nil:
			return options, nil
		case isHeading && strings.Trim(line, "[] \t") == name:
			options = pgOptions{}
		case options == nil || line == "" || line[0] == '#':
		case !hasValue:
			return nil, fmt.Errorf("%s has a line that is not name=value", file)
		default:
			options[strings.TrimSpace(option)] = strings.TrimSpace(value)
		}
	}
	if options == nil {
		return nil, fmt.Errorf("%s does not define it", file)
	}
	return options, nil
}

// describe names an option in an error, with its variable if that is where its value may come from.
func describe(name string) string {
	if variable := pgVariables[name]; os.Getenv(variable) != "" {
		return name + " (or " + variable + ")"
	}
	return name
}
