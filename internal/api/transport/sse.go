package transport

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"tenantry/internal/api/engine"
)

// This is the distinct-connections mode of graphql-sse: one operation, its `next` events, then `complete`.
const (
	streamType     = "text/event-stream"
	completeEvent  = "event: complete\ndata:\n\n"
	keepAliveEvent = ":\n\n"
)

func acceptsStream(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), streamType) }

// nextEvent frames an answer. Encoded answers hold no line break.
func nextEvent(answer []byte) []byte {
	return slices.Concat([]byte("event: next\ndata: "), answer, []byte("\n\n"))
}

// serveStream runs a subscription. At shutdown it sends no `complete`, so that the client connects again.
func (h *Handler) serveStream(ctx context.Context, out reply, op *engine.Operation) {
	ctx, cancel := h.untilStopping(ctx)
	defer cancel()
	events := make(chan engine.Response)
	go func() {
		defer close(events)
		if err := h.subscribe(ctx, op, func(event engine.Response) { events <- event }); err != nil {
			events <- engine.Response{Errors: h.Engine.Refuse(ctx, err)}
		}
	}()

	out.start(http.StatusOK, streamType)
	push := func(text []byte) {
		if out.write(text) != nil || http.NewResponseController(out.w).Flush() != nil {
			cancel()
		}
	}
	idle := time.NewTicker(keepAlive)
	defer idle.Stop()
	for {
		select {
		case event, open := <-events:
			if !open {
				var last []byte // writing even nothing renews the deadline for the end of the response
				if ctx.Err() == nil {
					last = []byte(completeEvent)
				}
				push(last)
				return
			}
			if ctx.Err() == nil {
				push(nextEvent(encodeResponse(nil, event)))
			}
		case <-idle.C:
			push([]byte(keepAliveEvent))
		}
	}
}
