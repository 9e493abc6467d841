package store

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lib/pq"
)

// needless options are taken and have no effect. None of them protects anything.
var needless = []string{
	// libpq's. The watch finds a dead server sooner than keepalives would, and Kerberos is never used.
	"keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count", "tcp_user_timeout", "client_encoding",
	"sslcompression", "sslkeylogfile", "krbsrvname", "gsslib", "gssdelegation", "tty", "authtype",
	// lib/pq's.
	"binary_parameters", "disable_prepared_binary_result", "datestyle", "tz", "geqo", "krbspn",
	// Prisma's, Supabase's and node-postgres's.
	"pgbouncer", "pool", "connection_limit", "pool_timeout", "socket_timeout", "statement_cache_size", "max_connection_lifetime",
	"max_idle_connection_lifetime", "supa", "workaround", "uselibpqcompat",
	// pgx's and JDBC's.
	"pool_max_conns", "pool_min_conns", "pool_max_conn_lifetime", "pool_max_conn_idle_time", "pool_health_check_period",
	"default_query_exec_mode", "statement_cache_capacity", "prepareThreshold",
}

// postgresConfig turns a URL into lib/pq's settings. Each step takes the options that it knows, and those that are
// left go to the server as its own settings, such as search_path.
func postgresConfig(address string) (cfg pgConfig, err error) {
	given, err := parsePostgresURL(address)
	if err != nil {
		return cfg, err
	}
	o, err := withEnvironment(given, namesHost(address))
	if err != nil {
		return cfg, err
	}
	for _, name := range needless {
		delete(o, name)
	}
	// With binary parameters each statement is one round trip, which a transaction pooler needs as well.
	cfg.BinaryParameters, cfg.ClientEncoding, cfg.Datestyle = true, "UTF8", "ISO, MDY"
	if err := cmp.Or(cfg.takeHosts(o), cfg.takeSession(o)); err != nil {
		return cfg, err
	}
	if err := cfg.takeSecurity(o, given); err != nil {
		return cfg, err
	}
	cfg.Runtime = o
	return cfg, nil
}

// pgConfig is how to reach PostgreSQL.
type pgConfig struct {
	pq.Config
	// forBinding says that the certificate is verified because channel_binding asked for it.
	forBinding bool
}

func isSocket(host pq.ConfigMultihost) bool {
	return !host.Hostaddr.IsValid() && (filepath.IsAbs(host.Host) || strings.HasPrefix(host.Host, "@"))
}

func (cfg *pgConfig) hosts() []pq.ConfigMultihost {
	return append([]pq.ConfigMultihost{{Host: cfg.Host, Hostaddr: cfg.Hostaddr, Port: cfg.Port}}, cfg.Multi...)
}

func (cfg *pgConfig) takeHosts(o pgOptions) error {
	names, addresses, ports := strings.Split(o.take("host"), ","), strings.Split(o.take("hostaddr"), ","), strings.Split(o.take("port"), ",")
	hosts := make([]pq.ConfigMultihost, max(len(names), len(addresses)))
	for _, list := range [][]string{names, addresses, ports} {
		if len(list) != 1 && len(list) != len(hosts) {
			return errors.New("host, hostaddr and port are lists of different lengths")
		}
	}
	for i := range hosts {
		at := func(list []string) string { return list[min(i, len(list)-1)] }
		port, err := strconv.ParseUint(cmp.Or(at(ports), "5432"), 10, 16)
		if err != nil {
			return fmt.Errorf("%s must be a number up to 65535", describe("port"))
		}
		hosts[i] = pq.ConfigMultihost{Host: cmp.Or(at(names), "localhost"), Port: uint16(port)}
		if text := at(addresses); text != "" {
			if hosts[i].Hostaddr, err = netip.ParseAddr(text); err != nil {
				return fmt.Errorf("%s must be an IP address", describe("hostaddr"))
			}
		}
	}
	cfg.Host, cfg.Hostaddr, cfg.Port, cfg.Multi = hosts[0].Host, hosts[0].Hostaddr, hosts[0].Port, hosts[1:]

	seconds, err := strconv.ParseInt(cmp.Or(o.take("connect_timeout"), "3"), 10, 32)
	if err != nil {
		return errors.New("connect_timeout must be a number of seconds")
	}
	cfg.ConnectTimeout = time.Duration(seconds) * time.Second
	return cmp.Or(
		// A standby lags, so it could allow what has been revoked.
		choose(o, "target_session_attrs", &cfg.TargetSessionAttrs, "read-write", "primary"),
		choose(o, "load_balance_hosts", &cfg.LoadBalanceHosts, "disable", "random"),
	)
}

func (cfg *pgConfig) takeSession(o pgOptions) error {
	cfg.Database = cmp.Or(o.take("database"), o.take("dbname"))
	cfg.Password, cfg.Passfile, cfg.Options = o.take("password"), o.take("passfile"), o.take("options")
	cfg.ApplicationName = cmp.Or(o.take("application_name"), o.take("fallback_application_name"))
	if cfg.User = cmp.Or(o.take("user"), os.Getenv("USER")); cfg.User == "" {
		current, err := user.Current()
		if err != nil {
			return fmt.Errorf("it names no user: %w", err)
		}
		cfg.User = filepath.Base(current.Username) // without a Windows domain
	}
	// Prisma's and JDBC's names for it. The default is not sent, since a pooler may refuse any search_path.
	if schema := o.take("schema"); schema != "" && schema != "public" {
		o["search_path"] = cmp.Or(o["search_path"], pq.QuoteIdentifier(schema))
	}
	if path := o.take("currentSchema"); path != "" && path != "public" {
		o["search_path"] = cmp.Or(o["search_path"], path)
	}
	err := cmp.Or(
		choose(o, "replication", new(string), "false", "off", "no", "0"),
		choose(o, "min_protocol_version", &cfg.MinProtocolVersion, "3.0", "3.2", "latest"),
		choose(o, "max_protocol_version", &cfg.MaxProtocolVersion, "3.0", "3.2", "latest"),
	)
	cfg.MaxProtocolVersion = max(cfg.MaxProtocolVersion, cfg.MinProtocolVersion)
	return err
}

// choose takes an option that has one of some values, the first of which is its default.
func choose[T ~string](o pgOptions, name string, into *T, values ...T) error {
	if *into = cmp.Or(T(o.take(name)), values[0]); slices.Contains(values, *into) {
		return nil
	}
	var allowed []string
	for _, value := range values {
		if value != "" {
			allowed = append(allowed, string(value))
		}
	}
	return fmt.Errorf("%s must be %s", describe(name), strings.Join(allowed, " or "))
}
