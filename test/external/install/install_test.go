//go:build external

// Package install tests the two ways of getting the binary. It needs git, tar and bash.
package install

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"tenantry/internal/base/store"
	. "tenantry/test/harness"
)

func run(t *testing.T, dir string, variables []string, program string, args ...string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir, command.Env = dir, append(os.Environ(), variables...)
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}

func runsTheDemo(t *testing.T, binary string) {
	t.Helper()
	s := StartProcess(t, binary, store.Config{}, "--demo")
	ownersToken := regexp.MustCompile(`Token +(\S+)\n`)
	Eventually(t, "the personas", func() bool { return ownersToken.MatchString(s.Stdout()) })
	owner := s.Client(ownersToken.FindStringSubmatch(s.Stdout())[1])
	account := regexp.MustCompile(`Account +(\S+)`).FindStringSubmatch(s.Stdout())[1]
	Equal(t, "the Owner's check", owner.Check(account, "", "account:read:users"), "OWNER")
	Equal(t, "the playground", s.Client("").Send(http.MethodGet, "/playground", "").Status, http.StatusOK)
	s.Stop()
}

func TestTheArchiveRunsTheDemo(t *testing.T) {
	dist, name := t.TempDir(), fmt.Sprintf("tenantry_v1.2.3_%s_%s", runtime.GOOS, runtime.GOARCH)
	run(t, dist, []string{"VERSION=v1.2.3", "DIST=" + dist, "TARGETS=" + runtime.GOOS + "/" + runtime.GOARCH}, Path(t, ".ci/dist"))
	archive, err := os.ReadFile(filepath.Join(dist, name+".tar.gz"))
	if err != nil {
		t.Fatal(err)
	}
	sums, _ := os.ReadFile(filepath.Join(dist, "SHA256SUMS"))
	Equal(t, "checksums", string(sums), fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(archive), name))

	run(t, dist, nil, "tar", "-xzf", name+".tar.gz")
	binary := filepath.Join(dist, name, "tenantry")
	version, _, _ := Run(t, binary, store.Config{}, "version")
	Equal(t, "version", strings.TrimSpace(version), "tenantry v1.2.3")
	runsTheDemo(t, binary)
}

func TestGoInstallInACloneRunsTheDemo(t *testing.T) {
	clone, bin := t.TempDir(), t.TempDir()
	run(t, clone, nil, "git", "clone", "--quiet", Path(t, "."), ".")
	// With the archive's settings, so that the two share what is compiled.
	run(t, clone, []string{"GOBIN=" + bin, "CGO_ENABLED=0"}, "go", "install", "-trimpath", "./cmd/tenantry")
	if err := os.RemoveAll(clone); err != nil { // the binary must need nothing from it
		t.Fatal(err)
	}
	runsTheDemo(t, filepath.Join(bin, "tenantry"))
}
