package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"tenantry/internal/base/fault"
)

// In one quiet period, a kind of job logs each cause once, and at most maxCauses causes.
const (
	quietPeriod = time.Minute
	maxCauses   = 10
)

// failureLog reports the attempts that fail, which River does only among its routine messages.
type failureLog struct {
	log *slog.Logger

	mu     sync.Mutex
	byKind map[string]*failures
}

type failures struct {
	since  time.Time
	causes map[string]bool
	// leftOut counts the failures since the kind's last line.
	leftOut int
}

// around runs one attempt. A panic becomes its error.
func (f *failureLog) around(ctx context.Context, job *rivertype.JobRow, work func(context.Context) error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v\n%s", value, debug.Stack())
		}
		if _, postponed := errors.AsType[*rivertype.JobSnoozeError](err); err != nil && !postponed {
			f.report(ctx, job, err)
		}
	}()
	return work(ctx)
}

func (f *failureLog) report(ctx context.Context, job *rivertype.JobRow, err error) {
	level, message := slog.LevelWarn, "a job failed and will be tried again"
	cancelled, isCancelled := errors.AsType[*rivertype.JobCancelError](err)
	if isCancelled {
		err = cancelled.Unwrap()
	}
	if isCancelled || job.Attempt >= job.MaxAttempts {
		level, message = slog.LevelError, "a job failed and is given up"
	}
	cause := describe(err)
	if leftOut, due := f.admit(job.Kind+message, cause); due {
		f.log.Log(ctx, level, message, "kind", job.Kind, "job", job.ID, "attempt", job.Attempt, "error", cause, "left_out", leftOut)
	}
}

// describe adds the cause that a refusal keeps from the API's callers.
func describe(err error) string {
	if refusal, ok := fault.As(err); ok && refusal.Cause != nil {
		return fmt.Sprintf("%v (%v)", err, refusal.Cause)
	}
	return fmt.Sprint(err)
}

func (f *failureLog) admit(kind, cause string) (leftOut int, due bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	seen := f.byKind[kind]
	if seen == nil {
		seen = &failures{}
		f.byKind[kind] = seen
	}
	if time.Since(seen.since) >= quietPeriod {
		seen.since, seen.causes = time.Now(), map[string]bool{}
	}
	if seen.causes[cause] || len(seen.causes) == maxCauses {
		seen.leftOut++
		return 0, false
	}
	seen.causes[cause], leftOut, seen.leftOut = true, seen.leftOut, 0
	return leftOut, true
}

// Failed lists some of a queue's jobs that have failed and not since succeeded, with ids between two bounds.
func (q *Queue) Failed(ctx context.Context, queue string, above, below int64, order river.SortOrder, most int) ([]*rivertype.JobRow, error) {
	unfinished := slices.DeleteFunc(rivertype.JobStates(), func(s rivertype.JobState) bool { return s == rivertype.JobStateCompleted })
	found, err := q.client.JobList(ctx, river.NewJobListParams().Queues(queue).States(unfinished...).OrderBy(river.JobListOrderByID, order).First(most).
		Where("errors IS NOT NULL AND kind <> 'next_turn' AND id > @above AND id < @below", river.NamedArgs{"above": above, "below": below}))
	if err != nil {
		return nil, err
	}
	return found.Jobs, nil
}
