package store

import (
	"net"
	"testing"
)

func TestACancelRequestIsSentOnlyForAStatementThatStillWaits(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	d := &connectionDialer{dialer: dialer{watch: newWatch()}}
	dial := func() (net.Conn, error) { return d.DialContext(t.Context(), "tcp", silent.Addr().String()) }
	conn, err := dial()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	d.connected.Store(true)

	if _, err := dial(); err == nil {
		t.Error("a cancel request was dialled for an idle connection")
	}
	go func() { _, _ = conn.Read(make([]byte, 1)) }() // until the connection closes
	cancel, err := dial()
	if err != nil {
		t.Fatalf("a waiting statement was not cancelled: %v", err)
	}
	_ = cancel.Close()
}
