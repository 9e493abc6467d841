//go:build external

package faults

import (
	"net"
	"sync"
	"testing"
)

type proxyState int

const (
	forwarding proxyState = iota
	// hanging accepts connections and keeps them open, but passes nothing on: a frozen host or a cut cable.
	hanging
	// refusing closes each connection.
	refusing
)

// proxy stands between the server and something that it depends on.
type proxy struct {
	address string

	mu    sync.Mutex
	state proxyState
	conns []net.Conn
}

func startProxy(t *testing.T, target string) *proxy {
	listener := listen(t)
	p := &proxy{address: listener.Addr().String()}
	t.Cleanup(func() { p.set(refusing) })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if p.keep(near) != forwarding {
				continue
			}
			far, err := new(net.Dialer).DialContext(t.Context(), "tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			p.keep(far)
			go p.pass(near, far)
			go p.pass(far, near)
		}
	}()
	return p
}

// set changes the state. Any state but hanging ends the connections so far.
func (p *proxy) set(state proxyState) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.state = state; state != hanging {
		for _, conn := range p.conns {
			_ = conn.Close()
		}
		p.conns = nil
	}
}

// wasCalled reports whether there has been a connection since those before were ended.
func (p *proxy) wasCalled() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.conns) > 0
}

func (p *proxy) keep(conn net.Conn) proxyState {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.conns = append(p.conns, conn); p.state == refusing {
		_ = conn.Close()
	}
	return p.state
}

func (p *proxy) pass(from, to net.Conn) {
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		p.mu.Lock()
		state := p.state
		p.mu.Unlock()
		if state == hanging {
			return
		}
		if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
			_, _ = from.Close(), to.Close()
			return
		}
	}
}
