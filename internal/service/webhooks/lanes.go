package webhooks

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/google/uuid"
)

// One account tree's share of a replica's webhook workers.
const (
	maxSending = 8
	// maxHolding counts those that wait for their turn too, which they do only briefly and while the lane moves.
	maxHolding = 64
	patience   = time.Second
	// Deliveries that are sent away come back spread out, by at least minSpacing and over at most maxBacklog.
	minSpacing = 10 * time.Millisecond
	maxBacklog = 5 * time.Minute
)

// lanes shares the workers between trees, so that a slow receiver delays only its own tree's deliveries.
type lanes struct {
	mu     sync.Mutex
	byTree map[uuid.UUID]*lane
}

type lane struct {
	sending  chan struct{}
	holding  int
	movedAt  time.Time     // when a delivery last began
	lastTook time.Duration // how long the last one took
	bookedTo time.Time     // when the last one that was sent away comes back
}

// enter admits a delivery, which must call leave. If the tree has its share already, leave is nil and the
// delivery should free its worker and come back later.
func (l *lanes) enter(rootID uuid.UUID) (leave func(), comeBackIn time.Duration) {
	lane, wait := l.hold(rootID)
	if wait {
		select {
		case lane.sending <- struct{}{}:
			return l.begin(rootID, lane), 0
		case <-time.After(patience):
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	lane.holding--
	return nil, lane.book()
}

func (l *lanes) hold(rootID uuid.UUID) (_ *lane, wait bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byTree == nil {
		l.byTree = map[uuid.UUID]*lane{}
	}
	held := l.byTree[rootID]
	if held == nil {
		held = &lane{sending: make(chan struct{}, maxSending), movedAt: time.Now()}
		l.byTree[rootID] = held
	}
	held.holding++
	return held, len(held.sending) < maxSending || (held.holding <= maxHolding && held.pace() < patience)
}

func (l *lanes) begin(rootID uuid.UUID, held *lane) (leave func()) {
	began := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	held.movedAt = began
	return func() {
		<-held.sending
		l.mu.Lock()
		defer l.mu.Unlock()
		held.lastTook = time.Since(began)
		if held.holding--; held.holding == 0 && time.Until(held.bookedTo) < 0 {
			delete(l.byTree, rootID)
		}
	}
}

// pace estimates how long one delivery takes in a full lane.
func (l *lane) pace() time.Duration { return max(l.lastTook, time.Since(l.movedAt)) }

// book returns a wait that puts a delivery behind those sent away before it, at the pace of the lane.
func (l *lane) book() time.Duration {
	wait := max(time.Until(l.bookedTo), 0) + max(l.pace()/maxSending, minSpacing)
	if wait > maxBacklog {
		return maxBacklog - rand.N(maxBacklog/2)
	}
	l.bookedTo = time.Now().Add(wait)
	return wait
}
