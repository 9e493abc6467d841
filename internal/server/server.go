// Package server wires the services together and serves them over HTTP.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"time"

	"tenantry/graph"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/base/telemetry"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/write"
	"tenantry/internal/service/demo"
	"tenantry/internal/service/rollout"
	"tenantry/internal/service/signin"
)

// shutdownGrace is how long requests and jobs get to finish.
const shutdownGrace = 15 * time.Second

// Server is one replica.
type Server struct {
	// Site is where it is reached.
	Site valid.Site
	// MailDir is where mail is written when there is no SMTP server.
	MailDir string
	// Demo is the sample data; nil without --demo.
	Demo *demo.Sample
	DB   *store.DB

	cfg      Config
	log      *slog.Logger
	now      func() time.Time
	listener net.Listener
	mux      *http.ServeMux
	// stopping ends when shutdown begins. Streams watch it, since they never finish by themselves.
	stopping context.Context
	stop     context.CancelFunc
	// cleanups run in reverse when the server closes.
	cleanups []func() error

	product   catalog.Product
	grants    rollout.AdminGrants
	limits    *ratelimit.Limiter
	access    *access.Service
	writes    *write.Path
	queue     *jobs.Queue
	mail      *mail.Sender
	proxies   proxies
	telemetry *telemetry.Telemetry
	crossSite *http.CrossOriginProtection
	browser   *signin.Browser
	services  graph.Services
}

// New listens, opens and migrates the database, and wires everything. Call Serve next. now is the clock for trials,
// links and expiry.
func New(ctx context.Context, cfg Config, log *slog.Logger, now func() time.Time) (*Server, error) {
	s := &Server{cfg: cfg, log: log, now: now, mux: http.NewServeMux(), queue: jobs.NewQueue()}
	s.stopping, s.stop = context.WithCancel(context.Background())
	for _, step := range []func(context.Context) error{
		s.listen, s.openStore, s.loadCatalog, s.wireMail, s.wirePaths, s.wireServices, s.beginCatalog, s.wireOperations, s.wireSignIn, s.wireOpenID, s.wireBilling,
		s.wireIntegrations, s.wireGraphQL, s.wireConsole, s.wireHealth, s.openQueue, s.grantToAdmins, s.startNotices, s.startFeed, s.wirePlayground,
	} {
		if err := step(ctx); err != nil {
			return nil, errors.Join(err, s.close())
		}
	}
	return s, nil
}

func (s *Server) onClose(cleanup func() error) { s.cleanups = append(s.cleanups, cleanup) }

// inBackground runs work until the server stops, and has closing wait for it.
func (s *Server) inBackground(work func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { work(s.stopping) })
	s.onClose(func() error {
		running.Wait()
		return nil
	})
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

func (s *Server) close() (err error) {
	s.stop()
	for i := len(s.cleanups) - 1; i >= 0; i-- {
		err = errors.Join(err, s.cleanups[i]())
	}
	return err
}

// Address returns the address that the server listens on.
func (s *Server) Address() string { return s.listener.Addr().String() }

func (s *Server) listen(ctx context.Context) error {
	address, err := net.ResolveTCPAddr("tcp", s.cfg.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	if s.cfg.Demo && !address.IP.IsLoopback() {
		return errors.New("--demo signs every visitor in as an Owner, so --listen must be a loopback address")
	}
	if s.listener, err = new(net.ListenConfig).Listen(ctx, "tcp", address.String()); err != nil {
		return err
	}
	s.onClose(func() error {
		_ = s.listener.Close() // shutting down has closed it already, unless the start failed
		return nil
	})

	addresses := s.cfg.Addresses
	if addresses.PublicURL == "" {
		host, _, _ := net.SplitHostPort(s.cfg.Listen)
		_, port, _ := net.SplitHostPort(s.Address())
		if address.IP == nil || address.IP.IsUnspecified() {
			host = "localhost"
		}
		addresses.PublicURL = "http://" + net.JoinHostPort(host, port)
	}
	s.Site, err = valid.NewSite(addresses)
	return err
}

func (s *Server) openStore(ctx context.Context) (err error) {
	if s.cfg.Demo {
		s.cfg.People.SelfService, s.cfg.Plans.SupportContact = true, cmp.Or(s.cfg.Plans.SupportContact, "support@vendor.example")
		if s.cfg.Store.DatabaseURL != "" {
			return errors.New("--demo uses a throwaway database, so it cannot go with --database-url")
		}
		if s.cfg.Store.DataDir, err = os.MkdirTemp("", "tenantry-demo-"); err != nil {
			return err
		}
		s.onClose(func() error { return os.RemoveAll(s.cfg.Store.DataDir) })
	}
	if s.DB, err = store.Open(ctx, s.cfg.Store); err != nil {
		return err
	}
	s.onClose(s.DB.Close)
	if roles, err := s.DB.OtherRoles(ctx); err != nil {
		s.log.Warn("could not tell which database roles can reach the credentials table", "error", err)
	} else if len(roles) > 0 {
		s.log.Warn("other database roles can reach the credentials table, and one that can write to it can sign in as anyone. "+
			"Revoke their privileges, or give a new database a schema of its own with ?search_path= in --database-url", "roles", roles)
	}
	return nil
}

func (s *Server) wireMail(context.Context) (err error) {
	s.MailDir = filepath.Join(s.cfg.Store.DataDir, "mail")
	if s.cfg.Mail.SMTPURL == "" {
		if err := store.PrepareFolder(s.MailDir); err != nil {
			return fmt.Errorf("the mail folder, which is used without --smtp-url: %w", err)
		}
	}
	s.mail, err = mail.NewSender(s.cfg.Mail, s.product.Brand, s.Site, s.MailDir)
	return err
}

// wirePaths makes the read path and the write path, with their limits.
func (s *Server) wirePaths(context.Context) error {
	s.access = access.NewService(s.cfg.Access, s.DB, s.product.Permissions, s.now, s.log)
	s.onClose(s.access.Close)
	s.writes = write.NewPath(s.DB, s.now)
	s.limits = ratelimit.New(s.cfg.Operations.Limits, s.DB, s.now)

	s.crossSite = http.NewCrossOriginProtection()
	for _, origin := range s.Site.Origins {
		if err := s.crossSite.AddTrustedOrigin(origin); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) openQueue(context.Context) error { return s.queue.Open(s.DB, s.log) }

// Serve serves until ctx ends, lets running requests and jobs finish, and closes everything.
func (s *Server) Serve(ctx context.Context) error {
	if err := s.queue.Start(ctx); err != nil {
		return errors.Join(err, s.close())
	}
	limits := s.cfg.Transport
	server := &http.Server{
		Handler:           s.underPrefix(s.observe(s.allowOrigins(http.HandlerFunc(s.route)))),
		ReadHeaderTimeout: min(10*time.Second, limits.ClientTimeout),
		ReadTimeout:       limits.ClientTimeout,                           // ends with the body, so streams outlive it
		WriteTimeout:      2*limits.ClientTimeout + limits.RequestTimeout, // /graphql renews it at each write
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	s.log.Info("serving", "address", s.Address(), "url", s.Site.URL)

	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	s.stop()
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		err = errors.Join(err, server.Close())
	}
	return errors.Join(err, s.queue.Stop(grace), s.close())
}
