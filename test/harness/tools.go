package harness

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Path returns the absolute path of something in the repository.
func Path(t testing.TB, relative string) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return filepath.Join(dir, relative)
		}
	}
	t.Fatal("the test does not run inside the repository")
	return ""
}

// Build compiles the tenantry command and returns its path.
func Build(t testing.TB) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "tenantry")
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, "tenantry/cmd/tenantry").CombinedOutput(); err != nil {
		t.Fatalf("build: %v\n%s", err, output)
	}
	return binary
}

// Node runs a script of the conformance folder, whose packages `npm ci` installs, and returns what it printed.
func Node(t testing.TB, script string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "node", append([]string{script}, args...)...)
	command.Dir = Path(t, "conformance")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("node %s: %v\n%s", script, err, output)
	}
	return string(output)
}
