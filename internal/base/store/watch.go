package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// watchTick is the watch's unit of time. It counts ticks, so a pause of this process is not taken for silence.
	watchTick = 250 * time.Millisecond
	// silenceLimit is how long the server may send nothing on any connection before it counts as gone.
	silenceLimit = 3 * time.Second
	// One statement may go unanswered this long while the others are answered. Only writes wait for locks.
	readPatience, writePatience = 15 * time.Second, 2 * time.Minute
)

// watch notices a PostgreSQL server that hangs. lib/pq would wait for it without end, whatever the context says.
//
// A probe pings on a connection of its own. When nothing at all is heard, every socket is closed, which fails the
// statements in flight, and new ones fail at once until the probe is answered. Of several hosts, the pools use only
// the one that the probe reached, so they never wait on a dead host or straddle two primaries.
type watch struct {
	probe   *sql.DB
	heard   atomic.Bool
	stop    context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	sockets map[*socket]struct{}
	// probed is the address that the probe dialled last, and chosen the last one that answered it.
	probed, chosen string
	probeErr       error
	gone           bool
}

func newWatch() *watch { return &watch{sockets: map[*socket]struct{}{}, stop: func() {}} }

// start comes after the migrations, whose statements may take any time.
func (w *watch) start() {
	var ctx context.Context
	ctx, w.stop = context.WithCancel(context.Background())
	repeat := func(interval time.Duration, step func()) {
		w.running.Go(func() {
			for ctx.Err() == nil {
				step()
				select {
				case <-ctx.Done():
				case <-time.After(interval):
				}
			}
		})
	}
	repeat(2*watchTick, func() { w.notePing(w.probe.PingContext(context.WithoutCancel(ctx))) })
	var silence time.Duration
	repeat(watchTick, func() { silence = w.tick(silence) })
}

func (w *watch) close() {
	w.stop()
	w.mu.Lock()
	for s := range w.sockets {
		_ = s.Conn.Close()
	}
	w.sockets = nil
	w.mu.Unlock()
	w.running.Wait()
	_ = w.probe.Close() // its socket is closed already
}

func (w *watch) notePing(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.probeErr = err; err == nil {
		w.chosen, w.gone = w.probed, false
		w.heard.Store(true)
	}
}

// tick closes the sockets that are no longer worth waiting on, and returns how long the server has now been silent.
func (w *watch) tick(silence time.Duration) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if silence += watchTick; w.heard.Swap(false) {
		silence = 0
	}
	w.gone = w.gone || silence > silenceLimit
	for s := range w.sockets {
		if s.overdue() || (!s.probe && w.refusal(s.address) != nil) {
			_ = s.Conn.Close()
			delete(w.sockets, s)
		}
	}
	return silence
}

// refusal says why the pools must not use an address, or is nil. It needs the lock.
func (w *watch) refusal(address string) error {
	switch {
	case w.gone:
		return errors.Join(errors.New("the database has stopped answering"), w.probeErr)
	case w.chosen != "" && address != w.chosen:
		return fmt.Errorf("the primary is %s", w.chosen)
	default:
		return nil
	}
}

// dialer opens the sockets of one pool.
type dialer struct {
	watch    *watch
	patience time.Duration
	probe    bool
}

func (d dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	w := d.watch
	w.mu.Lock()
	refusal := w.refusal(address)
	w.mu.Unlock()
	if refusal != nil && !d.probe {
		return nil, refusal
	}
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	if w.sockets == nil {
		return nil, errors.Join(net.ErrClosed, conn.Close())
	}
	s := &socket{Conn: conn, dialer: d, address: address}
	w.sockets[s] = struct{}{}
	if d.probe {
		w.probed = address
	}
	return s, nil
}

// Dial and DialTimeout complete pq.Dialer. lib/pq calls DialContext.
func (d dialer) Dial(network, address string) (net.Conn, error) {
	return d.DialContext(context.Background(), network, address)
}

func (d dialer) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return d.DialContext(ctx, network, address)
}

type socket struct {
	net.Conn
	dialer
	address string
	// waited is 0, or 1 more than the ticks for which a read has been waiting.
	waited atomic.Int64
}

func (s *socket) Read(p []byte) (int, error) {
	s.waited.Store(1)
	n, err := s.Conn.Read(p)
	s.waited.Store(0)
	if n > 0 && !s.probe { // the probe also hears from standbys, so only its pings count
		s.watch.heard.Store(true)
	}
	return n, err
}

// overdue counts a tick against the read in progress, if there is one.
func (s *socket) overdue() bool {
	ticks := s.waited.Load()
	return ticks > 0 && s.waited.CompareAndSwap(ticks, ticks+1) && time.Duration(ticks)*watchTick > s.patience
}

func (s *socket) Close() error {
	s.watch.mu.Lock()
	delete(s.watch.sockets, s)
	s.watch.mu.Unlock()
	return s.Conn.Close()
}
