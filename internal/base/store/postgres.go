package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"os"
	"time"

	"entgo.io/ent/dialect"
	"github.com/lib/pq"
)

func (db *DB) openPostgres(ctx context.Context, address string, conns int) error {
	cfg, err := postgresConfig(address)
	if err != nil {
		return fmt.Errorf("--database-url: %w", err)
	}
	db.dialect, db.watch = dialect.Postgres, newWatch()
	db.watch.probe = sql.OpenDB(connector{cfg: cfg, dialer: dialer{db.watch, silenceLimit, true}})
	db.readPool = sql.OpenDB(connector{cfg: cfg, dialer: dialer{db.watch, readPatience, false}})
	db.writePool = sql.OpenDB(connector{cfg: cfg, dialer: dialer{db.watch, writePatience, false}, writes: true})
	for _, pool := range db.Pools() {
		limit(pool, max(2, conns/2))
		pool.SetConnMaxLifetime(30 * time.Minute)
	}
	if err := db.prepareSchema(ctx, cfg.searchPath()); err != nil {
		return errors.Join(err, db.Close())
	}
	return nil
}

// connectError is any failure to connect, such as finding only a standby. A retry may cure it.
type connectError struct{ error }

func (e connectError) Unwrap() error { return e.error }

type connector struct {
	cfg    pgConfig
	dialer dialer
	writes bool
}

func (connector) Driver() driver.Driver { return pq.Driver{} }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.connect(ctx)
	if err != nil && c.cfg.SSLNegotiation == pq.SSLNegotiationDirect && !errors.Is(err, os.ErrDeadlineExceeded) {
		// lib/pq's direct handshake lacks the ALPN that PostgreSQL itself asks for. The ordinary one is as safe.
		c.cfg.SSLNegotiation = pq.SSLNegotiationPostgres
		conn, err = c.connect(ctx)
	}
	if err != nil {
		return nil, connectError{c.cfg.advise(err)}
	}
	if c.writes {
		if err := conn.encloseIfStrict(ctx); err != nil {
			return nil, connectError{errors.Join(err, conn.Close())}
		}
	}
	return conn, nil
}

func (c connector) connect(ctx context.Context) (*committedConn, error) {
	inner, err := pq.NewConnectorConfig(c.cfg.Clone())
	if err != nil {
		return nil, err
	}
	own := &connectionDialer{dialer: c.dialer}
	inner.Dialer(own)
	conn, err := inner.Connect(ctx)
	if err != nil {
		return nil, err
	}
	own.connected.Store(true)
	return &committedConn{pqConn: conn.(pqConn)}, nil
}
