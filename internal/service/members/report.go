package members

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/model"
)

// Report gathers what became of each line of a run. The zero value is empty.
type Report struct {
	rows     []*model.ImportRow
	byPerson map[uuid.UUID]model.ImportOutcome
	faults   []lineFault
}

type lineFault struct {
	line    int
	refusal *fault.Error
}

// Add notes a line's outcome. A person counts once: by whether they last joined or left, else by whether anything changed.
func (r *Report) Add(row *model.ImportRow, userID uuid.UUID) {
	if r.byPerson == nil {
		r.byPerson = map[uuid.UUID]model.ImportOutcome{}
	}
	earlier, seen := r.byPerson[userID]
	if !seen || earlier == model.ImportOutcomeUnchanged || row.Outcome == model.ImportOutcomeInvited || row.Outcome == model.ImportOutcomeRemoved {
		r.byPerson[userID] = row.Outcome
	}
	r.rows = append(r.rows, row)
}

// Refuse notes a line's refusal, and reports whether the run should go on. An error that is not the line's fault ends
// the run, and is returned unless the faults so far are the better answer.
func (r *Report) Refuse(line int, err error) (goOn bool, fatal error) {
	refusal, ok := fault.As(err)
	switch {
	case ok && refusal.Code == fault.RateLimited && len(r.faults) > 0:
		return false, nil // faulty lines may be what used the limit up, and are what there is to mend
	case !ok || slices.Contains([]fault.Code{
		fault.Unavailable, fault.Unauthenticated, fault.RateLimited, fault.AccountReadOnly, fault.AccountBlocked,
	}, refusal.Code):
		return false, err
	}
	r.faults = append(r.faults, lineFault{line, refusal})
	return true, nil
}

// Wording is how a refusal speaks of the lines of one input.
type Wording struct {
	// Field is the input's name, and Opening the refusal's first sentence.
	Field, Opening string
	// Line goes before a number, and Lines after a count.
	Line, Lines string
	// Renamed holds the fields of a wish that the input calls otherwise.
	Renamed map[string]string
}

// Result returns the outcome, or a refusal that lists every faulty line under the code and details of the first.
func (r *Report) Result(words Wording) (*model.ImportReport, error) {
	if len(r.faults) > 0 {
		return nil, r.refusal(words)
	}
	people := map[model.ImportOutcome]int{}
	for _, outcome := range r.byPerson {
		people[outcome]++
	}
	return &model.ImportReport{
		Rows: r.rows, Invited: people[model.ImportOutcomeInvited], Updated: people[model.ImportOutcomeUpdated],
		Unchanged: people[model.ImportOutcomeUnchanged], Removed: people[model.ImportOutcomeRemoved],
	}, nil
}

func (r *Report) refusal(words Wording) error {
	slices.SortFunc(r.faults, func(a, b lineFault) int { return cmp.Compare(a.line, b.line) })
	const quoted = 5
	whole := *r.faults[0].refusal
	sentences := []string{words.Opening}
	for i, each := range r.faults {
		f := each.refusal
		whole.Rows = append(whole.Rows, fault.Row{Line: each.line, Code: f.Code, Field: cmp.Or(words.Renamed[f.Field], f.Field), Message: f.Message})
		if i < quoted {
			sentences = append(sentences, fmt.Sprintf("%s %d: %s", words.Line, each.line, f.Message))
		}
	}
	if len(r.faults) > quoted {
		sentences = append(sentences, fmt.Sprintf("%d %s are faulty in all.", len(r.faults), words.Lines))
	}
	whole.Message = strings.Join(sentences, " ")
	return whole.On(words.Field)
}
