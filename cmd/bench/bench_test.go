package main

import (
	"io"
	"os"
	"strings"
	"testing"

	"tenantry/test/harness"
)

func TestASmallRunPrintsEveryRow(t *testing.T) {
	args := []string{"--accounts=3", "--users=20", "--large-account=200", "--import-rows=100", "--connections=4", "--rounds=1", "--round=40ms"}
	if postgres := os.Getenv(harness.PostgresVariable); postgres != "" {
		args = append(args, "--no-sqlite", "--postgres="+postgres)
	}
	var o options
	if _, err := newParser(&o).Parse(args); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := run(t.Context(), o, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"against `/healthz`", "a session for each account", "as a persisted query", "`checks` of 100", "20 role changes a second",
		"at 600 users, against 60", "first page of 50 among 200", "last page of 50 among 200", "atomic batch of 100, against one of 10",
		"by `membersApply` of 100", "`@atomic` of 100", "beside 200, against none", "at 100 rows, against 10", "per account at 30, against 3", "sign-in, p99", "repeated dry runs",
		"in five groups, against none", "the role of a group of 100, against", "by the Go client, by token", "A lone check's p50", "`checks` of 50", "allocations | 0 |", "p99",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the report lacks %q:\n%s", want, &out)
		}
	}
}

func TestAWrongAnswerEndsTheRun(t *testing.T) {
	c := call{decisions: []bool{true, false}}
	for answer, right := range map[string]bool{
		`{"data":{"checks":[{"allowed":true},{"allowed":false}]}}`:             true,
		`{"data":{"checks":[{"allowed":true},{"allowed":true}]}}`:              false,
		`{"data":{"checks":[{"allowed":true}]}}`:                               false,
		`{"data":{"checks":[{"allowed":true},{"allowed":false}]},"errors":[]}`: false,
	} {
		if err := c.verify([]byte(answer)); (err == nil) != right {
			t.Errorf("verify(%s) = %v", answer, err)
		}
	}
}
