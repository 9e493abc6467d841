//go:build external

package linearizable

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"tenantry/internal/base/store"
	. "tenantry/test/harness"
)

// TestMain runs the tests again beside a throwaway PostgreSQL, unless they have been given one.
func TestMain(m *testing.M) {
	if os.Getenv(PostgresVariable) != "" {
		os.Exit(m.Run())
	}
	again := exec.Command("../../../.ci/with-postgres", os.Args...)
	again.Stdout, again.Stderr = os.Stdout, os.Stderr
	if err := again.Run(); err != nil {
		fmt.Fprintln(os.Stderr, "with-postgres:", err)
		os.Exit(1)
	}
}

// startThree runs three processes of a binary on one database.
func startThree(t *testing.T, binary string, data store.Config) []*Server {
	t.Helper()
	servers := make([]*Server, 3)
	for i := range servers {
		servers[i] = StartProcess(t, binary, data, "--rate-limits=false").Server
	}
	return servers
}

// buildWithoutVersionRead compiles a server that trusts any copy of an account that it has. The change exists only
// in this build, so the product has no switch that could make it stale.
func buildWithoutVersionRead(t *testing.T) string {
	t.Helper()
	const versionRead = "version, exists := p.Versions[id]"
	original := Path(t, "internal/core/access/service.go")
	source, err := os.ReadFile(original)
	if err != nil || strings.Count(string(source), versionRead) != 1 {
		t.Fatalf("%s must hold %q once: %v", original, versionRead, err)
	}
	dir := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	broken := write("service.go", strings.Replace(string(source), versionRead,
		"if cached, ok := svc.snapshots.GetIfPresent(id); ok { return cached, nil }\n"+versionRead, 1))
	overlay, binary := write("overlay.json", JSON(Vars{"Replace": Vars{original: broken}})), filepath.Join(dir, "tenantry")
	build := exec.CommandContext(t.Context(), "go", "build", "-overlay", overlay, "-o", binary, "tenantry/cmd/tenantry")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("build: %v\n%s", err, output)
	}
	return binary
}
