package engine

import (
	"bytes"
	"context"
	"time"

	"github.com/vektah/gqlparser/v2/gqlerror"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
)

// pollInterval is how often subscriptions look for a change. Polling sees what any replica did and what the clock
// did, and needs nothing of the database that a check does not.
const pollInterval = 500 * time.Millisecond

func (e *Engine) checkSubscription(ctx context.Context, op *Operation, text string) gqlerror.List {
	if len(text) > MaxSubscriptionBytes {
		return e.Refuse(ctx, tooLarge("The document of a subscription holds at most 8 KiB."))
	}
	if len(op.rootFields()) != 1 {
		return e.Refuse(ctx, fault.Invalid("query", "A subscription selects exactly one root field."))
	}
	return nil
}

// Outdated reports whether a subscription's last event may no longer hold. Its context has a new access.Caller.
type Outdated func(context.Context) bool

type outdatedKey struct{}

// Event is the result of a subscription's resolver: the value now, and how to tell that it is time to run the
// resolver again. So every event is authorised, limited and answered as a new query would be.
func Event[T any](ctx context.Context, value T, outdated Outdated) <-chan T {
	*ctx.Value(outdatedKey{}).(*Outdated) = outdated
	event := make(chan T, 1)
	event <- value
	return event
}

// Subscribe sends a subscription's answer now and whenever it differs from the last. It returns when ctx ends, or
// after sending a refusal. A database that cannot be read is told of once, and then waited for.
func (e *Engine) Subscribe(ctx context.Context, op *Operation, send func(Response)) {
	caller := access.CallerFrom(ctx)
	var last []byte
	for {
		var outdated Outdated
		event := *op
		event.budget = &Budget{tally: op.budget.tally}
		response := e.newRun(&event).execute(context.WithValue(caller.Renewed(ctx), outdatedKey{}, &outdated), resolveRootField)
		if ctx.Err() != nil {
			return
		}
		outage := HasCode(response.Errors, fault.Unavailable)
		refused := !outage && bytes.Equal(response.Data, null)
		if refused || !bytes.Equal(response.Data, last) {
			send(response)
		}
		if refused {
			return
		}
		if last = response.Data; outage {
			outdated = databaseAnswers
		}
		for waiting := true; waiting; waiting = !outdated(caller.Renewed(ctx)) {
			// Every subscription wakes at the same instant, so that they share the freshness read.
			select {
			case <-time.After(time.Until(time.Now().Truncate(pollInterval).Add(pollInterval))):
			case <-ctx.Done():
				return
			}
		}
	}
}

func databaseAnswers(ctx context.Context) bool {
	_, err := access.CallerFrom(ctx).Principal(ctx)
	return !fault.Is(err, fault.Unavailable)
}
