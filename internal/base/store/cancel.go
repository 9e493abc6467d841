package store

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"
)

// cancelGrace is how long a statement whose context has ended may take to finish by itself.
const cancelGrace = 500 * time.Millisecond

// connectionDialer dials for one connection. Once that is made, lib/pq dials only to send a cancel request, which it
// does whenever a context ends, as when a client hangs up. A cancel request that races with the end of its statement
// can crash PgBouncer 1.18 and 1.19, so one is sent only for a statement that is really stuck.
type connectionDialer struct {
	dialer
	socket    atomic.Pointer[socket]
	connected atomic.Bool
}

func (d *connectionDialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	if d.connected.Load() {
		time.Sleep(cancelGrace)
		if d.socket.Load().waited.Load() == 0 {
			return nil, errors.New("there is no statement left to cancel")
		}
		return d.dialer.DialContext(ctx, network, address)
	}
	conn, err := d.dialer.DialContext(ctx, network, address)
	if err == nil {
		d.socket.Store(conn.(*socket))
	}
	return conn, err
}
