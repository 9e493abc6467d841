package harness

import "testing"

// failures counts what a test would report.
type failures struct {
	testing.TB
	count int
}

func (f *failures) Errorf(string, ...any) { f.count++ }

func TestIsFailsForAPathThatTheAnswerLacks(t *testing.T) {
	for path, want := range map[string]int{
		"a.none": 0, "list.0.x": 0, "a.misspelt": 1, "a.none.beneath": 1, "list.1.x": 1, "other": 1,
	} {
		reported := &failures{TB: t}
		ParseResult(reported, `{"data": {"a": {"none": null}, "list": [{"x": null}]}}`).Is(path, nil)
		Equal(t, "failures for "+path, reported.count, want)
	}
}
