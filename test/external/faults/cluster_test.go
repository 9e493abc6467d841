//go:build external

package faults

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"tenantry/internal/base/store"
	. "tenantry/test/harness"
)

// cluster is a PostgreSQL server of the test's own, on loopback.
type cluster struct {
	t            *testing.T
	dir, address string
	// owner is the postgres user when the test runs as root, as which PostgreSQL refuses to.
	owner *syscall.Credential
}

func newCluster(t *testing.T) *cluster {
	t.Helper()
	dir, err := os.MkdirTemp("", "tenantry-faults-") // t.TempDir is closed to other users
	if err != nil {
		t.Fatal(err)
	}
	listener := listen(t)
	c := &cluster{t: t, dir: dir, address: listener.Addr().String()}
	_ = listener.Close()
	t.Cleanup(func() {
		_ = c.command("pg_ctl", "-D", dir, "stop", "-m", "immediate").Run() // it may have been stopped
		_ = os.RemoveAll(dir)
	})
	if os.Geteuid() == 0 {
		postgres, err := user.Lookup("postgres")
		if err != nil {
			t.Fatal(err)
		}
		uid, _ := strconv.Atoi(postgres.Uid)
		gid, _ := strconv.Atoi(postgres.Gid)
		c.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		if err := os.Chown(dir, uid, gid); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

func startCluster(t *testing.T) *cluster {
	t.Helper()
	c := newCluster(t)
	c.run("initdb", "-D", c.dir, "-U", "postgres", "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C")
	c.start()
	return c
}

// startStandby starts a copy of the cluster, for which every commit then waits.
func (c *cluster) startStandby() *cluster {
	c.t.Helper()
	standby := newCluster(c.t)
	standby.run("pg_basebackup", "-D", standby.dir, "-d", urlOf(c.address), "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	standby.start()
	c.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
	c.sql("SELECT pg_reload_conf()")
	Eventually(c.t, "a synchronous standby", func() bool { return c.sql("SELECT sync_state FROM pg_stat_replication") == "sync" })
	return standby
}

func (c *cluster) start() {
	_, port, _ := net.SplitHostPort(c.address)
	c.control("start", "-l", filepath.Join(c.dir, "log"), "-o", "-h 127.0.0.1 -k '' -p "+port)
}

func (c *cluster) control(args ...string) {
	c.run("pg_ctl", append([]string{"-D", c.dir, "-w"}, args...)...)
}

func (c *cluster) sql(statement string) string {
	return strings.TrimSpace(c.run("psql", "-XAt", "-d", urlOf(c.address), "-c", statement))
}

func (c *cluster) run(program string, args ...string) string {
	c.t.Helper()
	output, err := c.command(program, args...).CombinedOutput()
	if err != nil {
		c.t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
	return string(output)
}

func (c *cluster) command(program string, args ...string) *exec.Cmd {
	// Debian keeps the server's programs off the PATH.
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + program); found != nil {
		program = found[len(found)-1]
	}
	command := exec.CommandContext(context.Background(), program, args...)
	command.Dir, command.SysProcAttr = c.dir, &syscall.SysProcAttr{Credential: c.owner}
	command.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + c.dir}
	return command
}

func urlOf(addresses ...string) string {
	return fmt.Sprintf("postgres://postgres@%s/postgres?sslmode=disable", strings.Join(addresses, ","))
}

func storeAt(t *testing.T, addresses ...string) store.Config {
	return store.Config{DataDir: t.TempDir(), DatabaseURL: urlOf(addresses...)}
}
