package store

import (
	"context"
	"sync"

	"github.com/google/uuid"
)

// Lines lets one goroutine at a time act for each id, in the order of their arrival. The zero value is ready.
type Lines struct {
	mu   sync.Mutex
	byID map[uuid.UUID]*line
}

type line struct {
	front   chan struct{}
	present int
}

// Enter waits for the front of an id's line, or returns UNAVAILABLE when ctx ends. The caller must leave.
func (l *Lines) Enter(ctx context.Context, id uuid.UUID) (leave func(), err error) {
	own := l.count(id, 1)
	select {
	case own.front <- struct{}{}:
		return func() {
			<-own.front
			l.count(id, -1)
		}, nil
	case <-ctx.Done():
		l.count(id, -1)
		return nil, classify(ctx.Err())
	}
}

func (l *Lines) count(id uuid.UUID, more int) *line {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byID == nil {
		l.byID = map[uuid.UUID]*line{}
	}
	own := l.byID[id]
	if own == nil {
		own = &line{front: make(chan struct{}, 1)}
		l.byID[id] = own
	}
	if own.present += more; own.present == 0 {
		delete(l.byID, id)
	}
	return own
}
