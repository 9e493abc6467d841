package harness

import (
	"context"
	"fmt"
	"sync"

	"tenantry/ent"
)

// Pauses stops batches in their middle, as a slow step would, so that a test can tell what waits for them.
type Pauses struct {
	server *Server
	mu     sync.Mutex
	byName map[string]*Pause
}

// Pause is a step that does not end until it is resumed.
type Pause struct {
	// Step goes in a mutation of someone who may create tags.
	Step string
	// Resume lets it end. It is called at the latest when the test ends.
	Resume func()

	all              *Pauses
	name             string
	reached, resumed chan struct{}
}

// Pauses prepares the server for paused steps. Call it before any resource is created.
func (s *Server) Pauses() *Pauses {
	all := &Pauses{server: s, byName: map[string]*Pause{}}
	s.DB.Resource.Use(func(next ent.Mutator) ent.Mutator {
		return ent.MutateFunc(func(ctx context.Context, m ent.Mutation) (ent.Value, error) {
			name, _ := m.(*ent.ResourceMutation).Name()
			all.mu.Lock()
			p := all.byName[name]
			delete(all.byName, name)
			all.mu.Unlock()
			if p != nil {
				close(p.reached)
				<-p.resumed
			}
			return next.Mutate(ctx, m)
		})
	})
	return all
}

// In returns a step in an account, which pauses the first time that it runs.
func (all *Pauses) In(a *Account) *Pause {
	name := fmt.Sprint("pause", counter.Add(1))
	return all.arm(name, fmt.Sprintf("%s: resourceCreate(input: {accountId: %q, scope: ACCOUNT, kind: TAG, name: %q}) { name }\n", name, a.ID, name))
}

// ResumeUntilNext lets the step end, and pauses it the next time that it runs.
func (p *Pause) ResumeUntilNext() *Pause {
	defer p.Resume()
	return p.all.arm(p.name, p.Step)
}

func (all *Pauses) arm(name, step string) *Pause {
	p := &Pause{Step: step, all: all, name: name, reached: make(chan struct{}), resumed: make(chan struct{})}
	p.Resume = sync.OnceFunc(func() { close(p.resumed) })
	all.server.T.Cleanup(p.Resume)
	all.mu.Lock()
	defer all.mu.Unlock()
	all.byName[name] = p
	return p
}

// Reached reports whether the step has begun.
func (p *Pause) Reached() bool { return isClosed(p.reached) }

// Await waits until the step has begun.
func (p *Pause) Await() {
	p.all.server.T.Helper()
	Eventually(p.all.server.T, "a batch to reach its pause", p.Reached)
}

// AwaitWaiting waits until at least so many transactions wait for their turn.
func (s *Server) AwaitWaiting(n int64) {
	s.T.Helper()
	Eventually(s.T, fmt.Sprint(n, " waiting transactions"), func() bool { return s.DB.Waiting() >= n })
}

// Call is a request that runs beside the test.
type Call struct {
	result *Result
	done   chan struct{}
}

// Begin starts a request and does not wait for it.
func Begin(request func() *Result) *Call {
	c := &Call{done: make(chan struct{})}
	go func() {
		defer close(c.done)
		c.result = request()
	}()
	return c
}

// Answered reports whether the request has ended.
func (c *Call) Answered() bool { return isClosed(c.done) }

// Result waits for the answer.
func (c *Call) Result() *Result {
	<-c.done
	return c.result
}

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
