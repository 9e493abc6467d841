// Package harness starts the real server for tests and drives it over HTTP. Only the clock is faked.
//
// Tests run on SQLite unless TENANTRY_TEST_POSTGRES holds the URL of a PostgreSQL server on which each test may
// create a database of its own.
package harness

import (
	"bytes"
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"tenantry/ent/credential"
	"tenantry/internal/base/store"
	"tenantry/internal/core/write"
	"tenantry/internal/server"
	"tenantry/internal/service/signin"
	"tenantry/internal/service/staff"
)

// Server is a running server.
type Server struct {
	*server.Server
	T     testing.TB
	URL   string
	Clock *Clock
	// Store is where its data lives.
	Store store.Config

	flags    []string
	logs     lockedBuffer
	mailbox  *mailbox
	stop     func()
	operator func() *Client
}

// Start runs a server with these flags on a new database, until the test ends.
func Start(t testing.TB, flags ...string) *Server {
	t.Helper()
	return start(t, NewStore(t), &Clock{}, flags)
}

// StartOn runs a server on an existing database, with the clock stopped at an instant.
func StartOn(t testing.TB, data store.Config, now time.Time, flags ...string) *Server {
	t.Helper()
	return start(t, data, &Clock{fixed: now}, flags)
}

// StartDemo runs a server under --demo, which is always on SQLite.
func StartDemo(t testing.TB, flags ...string) *Server {
	t.Helper()
	return start(t, store.Config{}, &Clock{}, append(flags, "--demo"))
}

// Replica starts another server on the same database and clock, with the same flags and then these.
func (s *Server) Replica(flags ...string) *Server {
	s.T.Helper()
	replica := start(s.T, s.Store, s.Clock, append(s.flags[:len(s.flags):len(s.flags)], flags...))
	replica.mailbox = s.mailbox
	return replica
}

// TryStart returns the error with which a server refuses to start on a database, and fails the test if it starts.
func TryStart(t testing.TB, data store.Config, flags ...string) error {
	t.Helper()
	s := &Server{T: t, Store: data, Clock: &Clock{}, flags: flags}
	err := s.run()
	if err == nil {
		t.Fatalf("the server started with %q", flags)
	}
	return err
}

func start(t testing.TB, data store.Config, clock *Clock, flags []string) *Server {
	t.Helper()
	s := &Server{T: t, Store: data, Clock: clock, flags: flags}
	if err := s.run(); err != nil {
		t.Fatalf("start the server: %v", err)
	}
	s.URL, s.mailbox = "http://"+s.Address(), &mailbox{dir: s.MailDir}
	s.operator = sync.OnceValue(func() *Client { return s.NewOperator(false) })
	return s
}

func (s *Server) run() error {
	var cfg server.Config
	base := []string{
		"--listen=127.0.0.1:0", "--data-dir=" + s.Store.DataDir, "--database-url=" + s.Store.DatabaseURL, "--database-conns=8",
		"--rate-limits=false", // every test calls from one address; a later flag turns them on
	}
	if _, err := kong.Must(&cfg).Parse(append(base, s.flags...)); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	var err error
	if s.Server, err = server.New(ctx, cfg, slog.New(slog.NewJSONHandler(&s.logs, nil)), s.Clock.Now); err != nil {
		cancel()
		return err
	}
	served := make(chan error)
	go func() { served <- s.Serve(ctx) }()
	s.stop = sync.OnceFunc(func() {
		httpClient.CloseIdleConnections() // an unused one would hold up the shutdown
		cancel()
		if err := <-served; err != nil {
			s.T.Errorf("stop the server: %v", err)
		}
		for line := range bytes.Lines([]byte(s.Logs())) {
			if bytes.Contains(line, []byte(`"msg":"internal error"`)) {
				s.T.Errorf("the server logged %s", line)
			}
		}
	})
	s.T.Cleanup(s.stop)
	return nil
}

// Stop shuts the server down. Any internal error that it logged fails the test.
func (s *Server) Stop() { s.stop() }

// Logs returns all that the server has logged.
func (s *Server) Logs() string { return s.logs.String() }

// Operator returns a client with a full operator key.
func (s *Server) Operator() *Client { return s.operator() }

// NewOperator returns a client with a new operator key.
func (s *Server) NewOperator(checkOnly bool) *Client {
	s.T.Helper()
	if checkOnly {
		return s.newKey(credential.KindOperatorCheck)
	}
	return s.newKey(credential.KindOperator)
}

// NewStaff returns a client with a new staff key.
func (s *Server) NewStaff() *Client { return s.newKey(credential.KindOperatorStaff) }

// AddStaff puts a person on the staff, as the command does.
func (s *Server) AddStaff(email string) {
	s.T.Helper()
	if _, err := staff.Add(s.T.Context(), s.DB, write.NewPath(s.DB, s.Clock.Now), email); err != nil {
		s.T.Fatal(err)
	}
}

// StaffPerson puts a new person on the staff, and signs them in.
func (s *Server) StaffPerson() *Client {
	s.T.Helper()
	email := NewEmail()
	s.AddStaff(email)
	return s.SignIn(email)
}

func (s *Server) newKey(kind credential.Kind) *Client {
	s.T.Helper()
	secret, err := signin.CreateOperatorKey(context.Background(), s.DB, "test", kind)
	if err != nil {
		s.T.Fatal(err)
	}
	return s.Client(secret)
}

// Clock runs with the real one, or stands still once it has been set.
type Clock struct {
	mu    sync.Mutex
	fixed time.Time
}

// Now returns the clock's time.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fixed.IsZero() {
		return time.Now()
	}
	return c.fixed
}

// Set stops the clock at an instant.
func (c *Clock) Set(t time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.fixed = t
}

// Advance stops the clock so much later.
func (c *Clock) Advance(d time.Duration) { c.Set(c.Now().Add(d)) }

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
