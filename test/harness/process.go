package harness

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"tenantry/internal/base/store"
)

// Process is `tenantry serve` in a process of its own. Its Server has no Clock, DB or Replica.
type Process struct {
	*Server
	Stdout func() string

	command *exec.Cmd
	ended   chan struct{}
}

var servingLine = regexp.MustCompile(`"msg":"serving","address":"([^"]+)"`)

// Command returns a command that runs a binary on a database, which it names through the environment.
func Command(t testing.TB, binary string, data store.Config, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), binary, args...)
	command.Dir = t.TempDir()
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "TENANTRY_") {
			command.Env = append(command.Env, variable)
		}
	}
	if data.DataDir != "" {
		command.Env = append(command.Env, "TENANTRY_DATA_DIR="+data.DataDir, "TENANTRY_DATABASE_URL="+data.DatabaseURL)
	}
	return command
}

// Run runs a command of the binary to its end, and returns what it printed and its exit status.
func Run(t testing.TB, binary string, data store.Config, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errs bytes.Buffer
	command := Command(t, binary, data, args...)
	command.Stdout, command.Stderr = &out, &errs
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	return out.String(), errs.String(), command.ProcessState.ExitCode()
}

// StartProcess runs the binary's server from an empty folder, until it is signalled or the test ends.
func StartProcess(t testing.TB, binary string, data store.Config, flags ...string) *Process {
	t.Helper()
	var stdout lockedBuffer
	p := &Process{
		Server: &Server{T: t, Store: data, mailbox: &mailbox{dir: filepath.Join(data.DataDir, "mail")}},
		Stdout: stdout.String, ended: make(chan struct{}),
		command: Command(t, binary, data, append([]string{"serve", "--listen=127.0.0.1:0"}, flags...)...),
	}
	p.command.Stdout, p.command.Stderr = &stdout, &p.logs
	if err := p.command.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.command.Wait() // Wait reads the status
		close(p.ended)
	}()
	t.Cleanup(func() { p.Wait() }) // the end of the test's context has killed it
	p.stop = func() {
		httpClient.CloseIdleConnections()
		p.Signal(os.Interrupt)
		Equal(t, "the server's exit status", p.Wait(), 0)
	}
	p.operator = sync.OnceValue(func() *Client {
		key, _, _ := Run(t, binary, data, "operator-key", "create")
		return p.Client(strings.TrimSpace(key))
	})
	Eventually(t, "the server to start", func() bool {
		select {
		case <-p.ended:
			t.Fatalf("the server ended: %s", p.Logs())
		default:
		}
		return servingLine.MatchString(p.Logs())
	})
	p.URL = "http://" + servingLine.FindStringSubmatch(p.Logs())[1]
	return p
}

// Signal sends the process a signal.
func (p *Process) Signal(signal os.Signal) {
	p.T.Helper()
	if err := p.command.Process.Signal(signal); err != nil {
		p.T.Fatalf("%v: %v\n%s", signal, err, p.Logs())
	}
}

// Wait waits for the process to end, and returns its exit status, or -1 if a signal ended it.
func (p *Process) Wait() int {
	<-p.ended
	return p.command.ProcessState.ExitCode()
}
