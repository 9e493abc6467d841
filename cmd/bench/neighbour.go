package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	waitingWrites = 50
	// probePause leaves the machine to the work that is being measured against.
	probePause = 5 * time.Millisecond
)

var (
	busyAccount      = population{accounts: 1, members: 1100}
	neighbourAccount = population{first: 1, accounts: 1, members: 100, links: 20_000}
)

// probes are the times that a neighbouring account's requests took.
type probes struct{ writes, signIns []time.Duration }

// measureNeighbour measures what one account's heaviest work does to another's writes and sign-ins.
func (b *bench) measureNeighbour(ctx context.Context) error {
	if !b.wants("neighbour") {
		return nil
	}
	var idle, duringImport, duringDryRuns probes
	var megabytes []float64
	for round := range b.Rounds {
		server, err := b.startTenantry(ctx, b.Binary, busyAccount, neighbourAccount)
		if err != nil {
			return err
		}
		n := &neighbour{server: server}
		if err := n.probeFor(ctx, b.Round/4, &probes{}); err != nil {
			return err
		}
		if err := errors.Join(n.probeFor(ctx, b.Round, &idle), n.probeDuringImport(ctx, b.ImportRows, &duringImport)); err != nil {
			return err
		}
		if peak, known := server.peakMemory(); known {
			megabytes = append(megabytes, peak)
		}
		if err := b.cleanUp(); err != nil {
			return err
		}
		b.progress("round %d of %d of a neighbour's requests", round+1, b.Rounds)
	}
	server, err := b.startTenantry(ctx, b.Binary, busyAccount, neighbourAccount)
	if err != nil {
		return err
	}
	if err := (&neighbour{server: server}).probeDuringDryRuns(ctx, time.Duration(b.Rounds)*b.Round, &duringDryRuns); err != nil {
		return err
	}

	ms := func(d time.Duration) float64 { return d.Seconds() * 1000 }
	for _, kind := range []struct {
		name       string
		idle, busy []time.Duration
	}{{"write", idle.writes, duringImport.writes}, {"sign-in", idle.signIns, duringImport.signIns}} {
		b.report.add(fmt.Sprintf("Another account's %s, p99 in ms, during that import with %d writes waiting behind it", kind.name, waitingWrites),
			func() float64 { return ms(percentile(kind.busy, 99)) })
		b.report.add("The same, against idle", func() float64 { return ms(percentile(kind.busy, 99)) / ms(percentile(kind.idle, 99)) })
	}
	b.report.add("Longest of those requests, ms", func() float64 { return ms(slices.Max(slices.Concat(duringImport.writes, duringImport.signIns))) })
	if len(megabytes) > 0 {
		b.report.add("Peak resident memory during that import, MB", func() float64 { return slices.Max(megabytes) })
	}
	b.report.add("Longest sign-in request beside repeated dry runs of 1,000 steps, ms", func() float64 { return ms(slices.Max(duringDryRuns.signIns)) })
	return nil
}

// neighbour is an account that goes about its business, one request at a time.
type neighbour struct {
	server *process
	sent   int
}

// probeFor makes a change, asks for a sign-in link and uses one, over and over: at least once, and until the time is up.
func (n *neighbour) probeFor(ctx context.Context, length time.Duration, into *probes) error {
	ctx, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	connection, err := n.server.dial()
	if err != nil {
		return err
	}
	defer connection.Close()
	for account, first := neighbourAccount.first, true; first || (ctx.Err() == nil && n.sent < neighbourAccount.links); first = false {
		var change, request, complete call
		change.asAdmin(account, auditorChange("", member{account, administrators}, 1), auditorVariables(account, n.sent%2 == 0))
		request.run("", fmt.Sprintf(`mutation { signInRequest(input: {email: %q}) }`, member{account, 0}.email()), "{}")
		complete.run("", fmt.Sprintf(`mutation { signInComplete(input: {token: %q}) { token } }`, linkToken(account, n.sent)), "{}")
		n.sent++
		for _, c := range []*call{&change, &request, &complete} {
			started := time.Now()
			if err := connection.do(c); err != nil {
				return err
			}
			if c == &change {
				into.writes = append(into.writes, time.Since(started))
			} else {
				into.signIns = append(into.signIns, time.Since(started))
			}
			time.Sleep(probePause)
		}
	}
	return nil
}

func (n *neighbour) probeDuringImport(ctx context.Context, rows int, into *probes) error {
	importing, imported := context.WithCancel(ctx)
	defer imported()
	var group errgroup.Group
	group.Go(func() error {
		defer imported()
		_, err := n.server.once(importOf(busyAccount.first, rows))
		return err
	})
	change := func(i int) (answered chan struct{}) {
		answered = make(chan struct{})
		group.Go(func() error {
			defer close(answered)
			var c call
			c.asAdmin(busyAccount.first, auditorChange("", member{busyAccount.first, administrators + i}, 1), auditorVariables(busyAccount.first, true))
			_, err := n.server.once(&c)
			return err
		})
		return answered
	}
	// The import has the account once a change to it goes unanswered.
	for locked := false; !locked && importing.Err() == nil; {
		select {
		case <-change(0):
			time.Sleep(probePause)
		case <-time.After(100 * time.Millisecond):
			locked = true
		}
	}
	for i := 1; i < waitingWrites; i++ {
		change(i)
	}
	return errors.Join(n.probeFor(importing, time.Hour, into), group.Wait())
}

func (n *neighbour) probeDuringDryRuns(ctx context.Context, length time.Duration, into *probes) error {
	const connections, steps = 4, 1000
	mutation := auditorChange("@dryRun", member{busyAccount.first, administrators}, steps)
	_, err := (&workload{
		server: n.server, connections: connections,
		next: func(_ *rand.Rand, c *call) {
			c.asAdmin(busyAccount.first, mutation, auditorVariables(busyAccount.first, true))
		},
		beside: func(ctx context.Context) error { return n.probeFor(ctx, length, into) },
	}).round(ctx, length)
	return err
}
