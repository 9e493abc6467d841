package transport

import (
	"context"
	"sync"
	"time"

	"github.com/google/uuid"

	"tenantry/internal/api/engine"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
)

const (
	// MaxStreamsPerCaller caps the sockets and subscriptions of one person and their keys. Visitors count as one person.
	MaxStreamsPerCaller = 100
	// keepAlive is how often an idle stream is written to, so that proxies keep it and a dead peer is noticed.
	keepAlive = 15 * time.Second
)

// streams counts the open sockets and subscriptions.
type streams struct {
	mu       sync.Mutex
	total    int
	byCaller map[uuid.UUID]int
	// sockets are waited for at shutdown, since the HTTP server no longer knows them.
	sockets sync.WaitGroup
}

func tooManyStreams(format string, limit int) error {
	refusal := fault.New(fault.RateLimited, format, limit)
	refusal.RetryAfter = 5 * time.Second
	return refusal
}

// admit counts a stream against the replica's cap, until release.
func (s *streams) admit(limit int) (release func(), err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.total >= limit {
		return nil, tooManyStreams("This server has its %d sockets and subscriptions open. Try again shortly.", limit)
	}
	s.total++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.total--
	}, nil
}

// admitCaller counts a stream against its caller's cap, until release.
func (s *streams) admitCaller(id uuid.UUID) (release func(), err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byCaller[id] >= MaxStreamsPerCaller {
		return nil, tooManyStreams("One caller may have %d sockets and subscriptions open. Close one first.", MaxStreamsPerCaller)
	}
	if s.byCaller == nil {
		s.byCaller = map[uuid.UUID]int{}
	}
	s.byCaller[id]++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.byCaller[id]--; s.byCaller[id] == 0 {
			delete(s.byCaller, id)
		}
	}, nil
}

// subscribe runs a subscription within the caps. It returns an error only if the subscription never began.
func (h *Handler) subscribe(ctx context.Context, op *engine.Operation, send func(engine.Response)) error {
	person, err := access.PersonCalling(ctx)
	if err != nil {
		return err
	}
	releaseCaller, err := h.streams.admitCaller(person)
	if err != nil {
		return err
	}
	defer releaseCaller()
	release, err := h.streams.admit(h.Config.MaxStreams)
	if err != nil {
		return err
	}
	defer release()
	h.Engine.Subscribe(ctx, op, send)
	return nil
}

// untilStopping returns a context that also ends when shutdown begins.
func (h *Handler) untilStopping(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	unwatch := context.AfterFunc(h.Stopping, cancel)
	return ctx, func() {
		unwatch()
		cancel()
	}
}

// Close waits for the sockets, which end once Stopping has.
func (h *Handler) Close() error {
	h.streams.sockets.Wait()
	return nil
}
