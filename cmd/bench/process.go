package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// process is a server that the benchmark started.
type process struct {
	address string
	// key is the credential with which a platform's service asks checks.
	key string
	pid int
}

// startTenantry seeds a new database and serves it with the default settings, rate limits aside.
func (b *bench) startTenantry(ctx context.Context, binary string, populations ...population) (*process, error) {
	return b.startWith(ctx, binary, "--rate-limits=false", populations...)
}

func (b *bench) startWith(ctx context.Context, binary, flag string, populations ...population) (*process, error) {
	cfg, err := b.newStore(ctx)
	if err != nil {
		return nil, err
	}
	for _, p := range populations {
		b.progress("seeding %s × %s users", thousands(float64(p.accounts)), thousands(float64(p.members)))
	}
	server := &process{}
	if server.key, err = b.seed(ctx, binary, cfg, populations); err != nil {
		return nil, err
	}
	if server.address, err = freeAddress(); err != nil {
		return nil, err
	}
	b.progress("starting the server")
	return server, b.start(ctx, server, binary, "serve", flag,
		"--listen="+server.address, "--data-dir="+cfg.DataDir, "--database-url="+cfg.DatabaseURL)
}

// start runs a server until clean-up, with its log going to a file, and waits until its /healthz answers.
func (b *bench) start(ctx context.Context, server *process, binary string, args ...string) error {
	log, err := os.CreateTemp(b.dir, "log-")
	if err != nil {
		return err
	}
	defer log.Close()
	command := b.command(ctx, binary, args...)
	command.Stdout, command.Stderr = log, log
	if err := command.Start(); err != nil {
		return err
	}
	server.pid = command.Process.Pid
	exited := make(chan struct{})
	go func() {
		_ = command.Wait() // an early end shows below, and a later one as failed requests
		close(exited)
	}()
	b.later(func() error {
		_ = command.Process.Kill() // it may have ended already
		<-exited
		return os.Remove(log.Name())
	})

	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		if _, err := server.once(&call{path: "/healthz"}); err == nil {
			return nil
		}
		select {
		case <-exited:
			deadline = time.Now()
		case <-time.After(20 * time.Millisecond):
		}
	}
	said, err := os.ReadFile(log.Name())
	return errors.Join(fmt.Errorf("%s did not start:\n%.2000s", filepath.Base(binary), said), err)
}

// command leaves out the variables that would change a server's settings, or point it at someone's real data.
func (b *bench) command(ctx context.Context, binary string, args ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, binary, args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		owner, _, _ := strings.Cut(variable, "_")
		return slices.Contains([]string{"TENANTRY", "OPENFGA", "SPICEDB", "OTEL"}, owner)
	})
	return command
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// peakMemory returns the most memory that the process has had resident, in MB. Only Linux tells.
func (p *process) peakMemory() (megabytes float64, known bool) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.pid))
	if err != nil {
		return 0, false
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	return kibibytes * 1024 / 1e6, err == nil
}
