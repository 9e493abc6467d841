package server

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/telemetry"
)

const sweepInterval = 10 * time.Minute

// OperationsConfig holds the settings for running in production.
type OperationsConfig struct {
	TrustedProxies []string         `help:"Addresses or CIDR ranges of the proxies whose X-Forwarded-For is believed." placeholder:"CIDR"`
	AuditRetention Retention        `help:"How long audit events are kept, such as 400d or 720h. For ever when 0." default:"0" placeholder:"TIME"`
	Limits         ratelimit.Config `embed:""`
	Telemetry      telemetry.Config `embed:""`
}

// Retention is a length of time that may be given in days.
type Retention time.Duration

// UnmarshalText reads 400d, or what time.ParseDuration does.
func (r *Retention) UnmarshalText(text []byte) error {
	const maxDays = 100_000 // a Duration ends soon after
	length, err := time.ParseDuration(string(text))
	if number, inDays := strings.CutSuffix(string(text), "d"); inDays {
		var days int
		days, err = strconv.Atoi(number)
		length = time.Duration(min(max(days, -1), maxDays)) * 24 * time.Hour
	}
	if err != nil || length < 0 {
		return fmt.Errorf("%q is not a length of time with its unit, such as 400d or 720h", text)
	}
	*r = Retention(length)
	return nil
}

func (s *Server) wireOperations(ctx context.Context) (err error) {
	cfg := s.cfg.Operations
	if s.proxies, err = parseProxies(cfg.TrustedProxies); err != nil {
		return err
	}
	if s.telemetry, err = telemetry.New(ctx, cfg.Telemetry, s.DB, s.log); err != nil {
		return err
	}
	s.queue.Around(s.telemetry.Job)

	s.onClose(func() error {
		s.telemetry.Close()
		return nil
	})
	s.inBackground(s.sweep)
	s.inBackground(s.clearEndedGrants)
	return nil
}

// clearEndedGrants gives the grants that have ended their events, until ctx ends.
func (s *Server) clearEndedGrants(ctx context.Context) {
	for more := true; more; more = sleep(ctx, 30*time.Second) {
		if err := s.services.Members.ClearEnded(ctx); err != nil && ctx.Err() == nil {
			s.log.Warn("could not clear the grants that have ended", "error", err)
		}
	}
}

// sweep deletes expired rows at start and then at an interval, until ctx ends.
func (s *Server) sweep(ctx context.Context) {
	for more := true; more; more = sleep(ctx, sweepInterval) {
		if err := s.DB.Sweep(ctx, s.now(), time.Duration(s.cfg.Operations.AuditRetention), s.telemetry.Swept); err != nil && ctx.Err() == nil {
			s.log.Warn("could not sweep expired rows", "error", err)
		}
	}
}
