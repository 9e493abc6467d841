package transport

import (
	"context"
	"crypto/rand"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"tenantry/internal/api/engine"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
	"tenantry/internal/core/model"
)

const (
	maxOperationID = 200
	// MaxSocketOperations caps the operations, of any kind, that run on one socket at a time.
	MaxSocketOperations = 100
)

// socketOperation is an operation that the client still waits for.
type socketOperation struct{ cancel context.CancelFunc }

// start prepares an operation as the body of a POST would be, with limits and refs of its own, and runs it.
func (s *socket) start(ctx context.Context, m message) *closure {
	s.mu.Lock()
	taken := s.operations[m.ID] != nil
	s.mu.Unlock()
	if taken {
		return &closure{closeDuplicateID, "A subscriber with this id already exists"}
	}
	info := request.From(ctx)
	info.ID += "-" + rand.Text()[:8]
	ctx = model.WithRefs(request.With(ctx, &info))

	b := &batch{token: s.token}
	errs := s.prepareMessage(ctx, b, m)
	if errs == nil {
		if err := s.launch(ctx, b, m.ID); err != nil {
			errs = s.Engine.Refuse(ctx, err)
		}
	}
	if errs != nil {
		s.send(errorMessage(m.ID, errs))
	}
	return nil
}

func (s *socket) prepareMessage(ctx context.Context, b *batch, m message) gqlerror.List {
	var params engine.Params
	failure := decodeJSON("The payload", m.Payload, &params)
	if len(m.Payload) > MaxBody {
		failure = tooLarge("The payload is larger than 1 MiB.")
	}
	if failure != nil {
		return s.Engine.Refuse(ctx, failure.error)
	}
	return s.prepare(ctx, b, []*engine.Params{&params}, true)
}

func (s *socket) launch(ctx context.Context, b *batch, id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining {
		return fault.New(fault.Unavailable, "The server is shutting down. Try again shortly.")
	}
	if s.busy.Load() >= MaxSocketOperations {
		return tooManyStreams("A socket runs at most %d operations at a time.", MaxSocketOperations)
	}
	ctx, cancel := context.WithCancel(ctx)
	op := &socketOperation{cancel}
	s.operations[id] = op
	s.busy.Add(1)
	s.running.Go(func() {
		last, ended := s.execute(ctx, b, id)
		s.busy.Add(-1)
		// The id is free before the client hears so, since it may use it again at once.
		if s.finish(id, op) && ended {
			s.send(last)
		}
	})
	return nil
}

// execute sends an operation's results and returns the message that ends it. A subscription that shutdown cuts off
// has not ended: the client takes it up again when the socket closes.
func (s *socket) execute(ctx context.Context, b *batch, id string) (last message, ended bool) {
	next := func(response engine.Response) {
		if ctx.Err() == nil {
			s.send(message{id, "next", encodeResponse(nil, response)})
		}
	}
	op, complete := b.items[0].operation, message{ID: id, Type: "complete"}
	if op.Kind() != ast.Subscription {
		next(s.run(ctx, b)[0])
		return complete, true
	}
	live, cancel := s.untilStopping(s.Access.WithCaller(ctx, b.token))
	defer cancel()
	if err := s.subscribe(live, op, next); err != nil {
		return errorMessage(id, s.Engine.Refuse(ctx, err)), live.Err() == nil
	}
	return complete, live.Err() == nil
}

// finish ends the operation under an id, provided that it is only, or only is nil. It reports whether it did.
func (s *socket) finish(id string, only *socketOperation) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	op := s.operations[id]
	if op == nil || (only != nil && op != only) {
		return false
	}
	op.cancel()
	delete(s.operations, id)
	return true
}

// drain takes no more operations and waits for those that run.
func (s *socket) drain() {
	s.mu.Lock()
	s.draining = true
	s.mu.Unlock()
	s.running.Wait()
}

func errorMessage(id string, errs gqlerror.List) message {
	return message{id, "error", encodeJSON(errs)}
}
