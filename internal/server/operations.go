package server

import (
	"context"
	"sync"
	"time"

	"tenantry/internal/ratelimit"
	"tenantry/internal/telemetry"
)

const sweepInterval = 10 * time.Minute

// OperationsConfig holds the settings for running in production.
type OperationsConfig struct {
	TrustedProxies []string         `help:"Addresses or CIDR ranges of the proxies whose X-Forwarded-For is believed." placeholder:"CIDR"`
	Limits         ratelimit.Config `embed:""`
	Telemetry      telemetry.Config `embed:""`
}

func (s *Server) wireOperations(ctx context.Context) (err error) {
	cfg := s.cfg.Operations
	if s.proxies, err = parseProxies(cfg.TrustedProxies); err != nil {
		return err
	}
	limits := ratelimit.New(cfg.Limits, s.DB, s.now)
	s.services.SignIn.Limits, s.services.Admin.Limits = limits, limits

	if s.telemetry, err = telemetry.New(ctx, cfg.Telemetry, s.DB, s.log); err != nil {
		return err
	}
	s.queue.Around(s.telemetry.Job)

	var sweeping sync.WaitGroup
	sweeping.Go(func() { s.sweep(s.stopping) })
	s.onClose(func() error {
		sweeping.Wait()
		s.telemetry.Close()
		return nil
	})
	return nil
}

// sweep deletes expired rows at start and then at an interval, until ctx ends.
func (s *Server) sweep(ctx context.Context) {
	for {
		if err := s.DB.Sweep(ctx, s.now(), s.telemetry.Swept); err != nil && ctx.Err() == nil {
			s.log.Warn("could not sweep expired rows", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepInterval):
		}
	}
}
