// Command bench measures the real server over loopback and prints the table of docs/performance.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type options struct {
	Accounts     int           `help:"Accounts to seed. The scale and move-in rows also have ten times as many." default:"1000"`
	Users        int           `help:"Users in each account." default:"100"`
	LargeAccount int           `help:"Members of the account that the pages, atomic and groups rows use, and devices for the devices row. The grants row has a tenth." default:"100000"`
	ImportRows   int           `help:"New people in the large import. The small one has a tenth." default:"20000"`
	Postgres     string        `help:"A superuser's postgres:// URL. The benchmark creates databases there, and drops them." placeholder:"URL"`
	SQLite       bool          `name:"sqlite" help:"Measure on SQLite." default:"true" negatable:""`
	OpenFGA      string        `name:"openfga" help:"An openfga binary to compare with. Needs --postgres." placeholder:"PATH"`
	SpiceDB      string        `name:"spicedb" help:"A spicedb binary to compare with. Needs --postgres." placeholder:"PATH"`
	Baseline     string        `help:"The tenantry binary of an earlier release to compare with." placeholder:"PATH"`
	Binary       string        `help:"The tenantry binary to measure. Built from this module unless given." placeholder:"PATH"`
	Rows         []string      `help:"Rows to measure, of: ${enum}." enum:"${rows}" default:"${rows}"`
	Connections  int           `help:"Connections that send requests, each one at a time." default:"32"`
	Rounds       int           `help:"Rounds of each workload. Workloads take turns, and the median round counts." default:"5"`
	Round        time.Duration `help:"Length of a round." default:"2s"`
}

func newParser(o *options) *kong.Kong {
	return kong.Must(o, kong.Name("bench"), kong.Description("Measure Tenantry over loopback."), kong.ShortUsageOnError(),
		kong.Vars{"rows": "peer,baseline,healthz,sessions,persisted,checks,client,batches,changes,scale,pages,atomic,grants,groups,devices,import,move-in,neighbour,allocations,memory"})
}

// Validate is called by kong.
func (o *options) Validate() error {
	switch {
	case o.Accounts < 1 || o.Connections < 1 || o.Rounds < 1 || o.Round <= 0:
		return errors.New("--accounts, --connections, --rounds and --round must be positive")
	case o.Users < 10 || o.ImportRows < 10 || o.LargeAccount < 100:
		return errors.New("--users and --import-rows must be at least 10, and --large-account at least 100")
	case o.OpenFGA+o.SpiceDB != "" && o.Postgres == "":
		return errors.New("--openfga and --spicedb need --postgres, since all servers are measured on one PostgreSQL")
	case !o.SQLite && o.Postgres == "":
		return errors.New("--no-sqlite needs --postgres")
	}
	return nil
}

func (o *options) wants(rows ...string) bool {
	return slices.ContainsFunc(rows, func(row string) bool { return slices.Contains(o.Rows, row) })
}

func main() {
	// The load generator shares the machine with the servers. On one thread it wastes the least of it.
	runtime.GOMAXPROCS(1)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var o options
	parser := newParser(&o)
	_, err := parser.Parse(os.Args[1:])
	parser.FatalIfErrorf(err)
	parser.FatalIfErrorf(run(ctx, o, os.Stdout, os.Stderr))
}

// bench is the measurements on one kind of database.
type bench struct {
	options
	// postgres is the server's URL, or "" to measure on SQLite.
	postgres string
	dir      string
	progress func(format string, args ...any)
	report   report
	cleanups []func() error
}

func run(ctx context.Context, o options, out, progress io.Writer) error {
	dir, err := os.MkdirTemp("", "tenantry-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	started := time.Now()
	say := func(format string, args ...any) {
		fmt.Fprintf(progress, "%4.0fs  %s\n", time.Since(started).Seconds(), fmt.Sprintf(format, args...))
	}
	if o.Binary == "" {
		say("building the server")
		o.Binary = filepath.Join(dir, "tenantry")
		if output, err := exec.CommandContext(ctx, "go", "build", "-o", o.Binary, "tenantry/cmd/tenantry").CombinedOutput(); err != nil {
			return fmt.Errorf("build the server: %w\n%s", err, output)
		}
	}

	var servers []string
	if o.Postgres != "" {
		servers = append(servers, o.Postgres)
	}
	if o.SQLite {
		servers = append(servers, "")
	}
	for _, postgres := range servers {
		b := &bench{options: o, postgres: postgres, dir: dir, progress: say}
		title, err := b.describe(ctx)
		if err != nil {
			return err
		}
		say("%s", title)
		for _, group := range []func(context.Context) error{
			b.measureChecks, b.measureLargeAccount, b.measureGrants, b.measureGroups, b.measureDevices, b.measureImports, b.measureMovingIn,
			b.measureNeighbour, b.measureAllocations,
		} {
			if err := errors.Join(group(ctx), b.cleanUp()); err != nil {
				return err
			}
		}
		fmt.Fprintf(out, "\n%s; %d cores, %s, %d connections; medians of %d rounds of %s\n\n",
			title, runtime.NumCPU(), runtime.Version(), o.Connections, o.Rounds, o.Round)
		b.report.print(out)
	}
	return nil
}

// later registers what stops a process or removes a database.
func (b *bench) later(cleanup func() error) { b.cleanups = append(b.cleanups, cleanup) }

func (b *bench) cleanUp() (err error) {
	for _, cleanup := range slices.Backward(b.cleanups) {
		err = errors.Join(err, cleanup())
	}
	b.cleanups = nil
	return err
}
