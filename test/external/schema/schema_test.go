//go:build external

// Package schema compares the schema with each release's, using graphql-js.
package schema

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestNothingReleasedIsBroken(t *testing.T) {
	releases, _ := filepath.Glob(Path(t, "test/release/testdata/*/schema.graphqls"))
	Equal(t, "a release is recorded", len(releases) > 0, true)
	for _, released := range releases {
		Equal(t, "breaking changes since "+released, Node(t, "breaking.js", released, Path(t, "schema.graphqls")), "")
	}
}

func TestARenamedFieldWouldBeCaught(t *testing.T) {
	current, renamed := Path(t, "schema.graphqls"), filepath.Join(t.TempDir(), "schema.graphqls")
	text, err := os.ReadFile(current)
	if err == nil {
		err = os.WriteFile(renamed, []byte(strings.Replace(string(text), "explanation: String!", "why: String!", 1)), 0o600)
	}
	Equal(t, "report", []any{err, strings.TrimSpace(Node(t, "breaking.js", current, renamed))}, []any{nil, "Decision.explanation was removed."})
}
