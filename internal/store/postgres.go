package store

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"entgo.io/ent/dialect"
	"github.com/lib/pq"
)

func (db *DB) openPostgres(address string, conns int) error {
	cfg, err := postgresConfig(address)
	if err != nil {
		return fmt.Errorf("--database-url: %w", err)
	}
	db.dialect, db.watch = dialect.Postgres, newWatch()
	open := func(patience time.Duration, probe bool) *sql.DB {
		return sql.OpenDB(connector{cfg, dialer{db.watch, patience, probe}})
	}
	db.watch.probe, db.readPool, db.writePool = open(silenceLimit, true), open(readPatience, false), open(writePatience, false)
	for _, pool := range db.Pools() {
		limit(pool, max(2, conns/2))
		pool.SetConnMaxLifetime(30 * time.Minute)
	}
	return nil
}

// postgresURL splits a URL round its list of hosts, which neither net/url nor lib/pq can read.
var postgresURL = regexp.MustCompile(`^(postgres(?:ql)?://(?:[^/?]*@)?)([^/?]*)(.*)$`)

// postgresConfig reads a URL as libpq would. Its errors never quote the URL, which may hold a password.
func postgresConfig(address string) (pq.Config, error) {
	errNotURL := errors.New("it must be a URL that starts with postgres://, with special characters percent-encoded")
	parts := postgresURL.FindStringSubmatch(address)
	if parts == nil {
		return pq.Config{}, errNotURL
	}
	u, err := url.Parse(parts[1] + parts[3])
	if err != nil {
		return pq.Config{}, errNotURL
	}
	options := u.Query()
	if parts[2] != "" {
		var hosts, ports []string
		for text := range strings.SplitSeq(parts[2], ",") {
			server, err := url.Parse("//" + text)
			if err != nil {
				return pq.Config{}, errNotURL
			}
			hosts, ports = append(hosts, server.Hostname()), append(ports, cmp.Or(server.Port(), options.Get("port"), "5432"))
		}
		options.Set("host", strings.Join(hosts, ","))
		options.Set("port", strings.Join(ports, ","))
	}
	// One round trip for each statement, which a transaction pooler needs as well.
	options.Set("binary_parameters", "yes")
	options.Set("connect_timeout", cmp.Or(options.Get("connect_timeout"), "3"))
	// A standby lags, so it could allow what has been revoked.
	kind := cmp.Or(options.Get("target_session_attrs"), "read-write")
	if kind != "read-write" && kind != "primary" {
		return pq.Config{}, errors.New("target_session_attrs must be read-write or primary")
	}
	options.Set("target_session_attrs", kind)
	u.RawQuery = options.Encode()
	u.Path = cmp.Or(u.Path, "/") // with neither host nor path the URL would lose its slashes
	return pq.NewConfig(u.String())
}

// connectError is any failure to connect, such as finding only a standby. A retry may cure it.
type connectError struct{ error }

func (e connectError) Unwrap() error { return e.error }

type connector struct {
	cfg    pq.Config
	dialer dialer
}

func (connector) Driver() driver.Driver { return pq.Driver{} }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	inner, err := pq.NewConnectorConfig(c.cfg.Clone())
	if err != nil {
		return nil, err
	}
	own := &connectionDialer{dialer: c.dialer}
	inner.Dialer(own)
	conn, err := inner.Connect(ctx)
	if err != nil {
		return nil, connectError{err}
	}
	own.connected.Store(true)
	return conn, nil
}
