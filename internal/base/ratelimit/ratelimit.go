// Package ratelimit bounds how often sign-in, look-ups and invitations can be used. The services count each use, so
// aliases, arrays and batches count like separate requests.
//
// A window opens with its first use. A Shared limit is counted in the database and holds across replicas; a Local
// one is counted in each replica's memory.
package ratelimit

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"time"

	"github.com/maypok86/otter/v2"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
	"tenantry/internal/base/store"
)

// Config holds the settings of the rate limits.
type Config struct {
	RateLimits bool `help:"Limit sign-in, email look-ups and invitations. Set it to false for load tests." default:"true"`
}

type limit struct {
	// name is part of the stored key, and what finishes the sentence "Too many …".
	name, what string
	uses       int
	window     time.Duration
}

// Shared is a limit that guards a secret or a mailbox.
type Shared limit

func (s Shared) windowID(who string) string {
	hash := sha256.Sum256([]byte(who))
	return fmt.Sprintf("%s/%x/%s", s.name, hash[:16], s.window)
}

// Local is a limit on volume.
type Local limit

func (l limit) refuse(wait time.Duration) error {
	refusal := fault.New(fault.RateLimited, "Too many %s. Try again in %.0f min.", l.what, math.Ceil(wait.Minutes()))
	refusal.RetryAfter = wait
	return refusal
}

// maxLocalWindows bounds the memory that a flood from many addresses can take.
const maxLocalWindows = 100_000

type localKey struct{ name, who string }

// Limiter counts uses.
type Limiter struct {
	on    bool
	db    *store.DB
	now   func() time.Time
	local *otter.Cache[localKey, store.RateWindow]
}

// New returns a limiter that follows a clock.
func New(cfg Config, db *store.DB, now func() time.Time) *Limiter {
	local := otter.Must(&otter.Options[localKey, store.RateWindow]{MaximumSize: maxLocalWindows})
	return &Limiter{on: cfg.RateLimits, db: db, now: now, local: local}
}

// UseShared counts one use in the context's transaction, so a use that is rolled back does not count. Past the limit
// it returns RATE_LIMITED.
func (l *Limiter) UseShared(ctx context.Context, shared Shared, who string) error {
	if !l.on {
		return nil
	}
	now := l.now()
	window, err := l.db.CountUse(ctx, shared.windowID(who), now, shared.window)
	if err == nil && window.Uses > shared.uses {
		return limit(shared).refuse(window.EndsAt.Sub(now))
	}
	return err
}

// UseLocal counts one use, whatever becomes of it. Past the limit it returns RATE_LIMITED.
func (l *Limiter) UseLocal(local Local, who string) error {
	if !l.on {
		return nil
	}
	now := l.now()
	window, _ := l.local.Compute(localKey{local.name, who}, func(w store.RateWindow, _ bool) (store.RateWindow, otter.ComputeOp) {
		if !now.Before(w.EndsAt) {
			w = store.RateWindow{EndsAt: now.Add(local.window)}
		}
		w.Uses++
		return w, otter.WriteOp
	})
	if window.Uses > local.uses {
		return limit(local).refuse(window.EndsAt.Sub(now))
	}
	return nil
}

// CheckLocal returns RATE_LIMITED if no use is left. It counts nothing.
func (l *Limiter) CheckLocal(local Local, who string) error {
	now := l.now()
	if window, _ := l.local.GetIfPresent(localKey{local.name, who}); window.Uses >= local.uses && now.Before(window.EndsAt) {
		return limit(local).refuse(window.EndsAt.Sub(now))
	}
	return nil
}

// Network names where a request comes from: an IPv4 address, or an IPv6 /64, all of which one customer holds.
func Network(ctx context.Context) string {
	client := request.From(ctx).Client
	if client.Is6() {
		prefix, _ := client.Prefix(64) // 64 is in range
		return prefix.String()
	}
	return client.String()
}
