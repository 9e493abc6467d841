package mail

import (
	"errors"
	"strings"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"tenantry/internal/base/jobs"
)

// maxUnconfirmed bounds the copies that a relay causes by taking each mail and never saying so.
const maxUnconfirmed = 3

// JobOptions puts a job that sends mail in the mail queue, with about a week of retries at Worker's pace.
func JobOptions() river.InsertOpts { return river.InsertOpts{Queue: jobs.MailQueue, MaxAttempts: 2000} }

// Worker is embedded by each worker that sends mail.
type Worker[T river.JobArgs] struct{ river.WorkerDefaults[T] }

// NextRetry is soon at first, then every five minutes.
func (Worker[T]) NextRetry(job *river.Job[T]) time.Time {
	return time.Now().Add(min(time.Duration(job.Attempt*job.Attempt)*time.Second, 5*time.Minute))
}

// Timeout leaves the relay all the time that it may take.
func (Worker[T]) Timeout(*river.Job[T]) time.Duration { return acceptTimeout + 5*commandTimeout }

// Outcome returns the result of a job whose Send returned err: it gives up where another attempt would do no good.
func Outcome(job *rivertype.JobRow, err error) error {
	unconfirmed := 1
	for _, earlier := range job.Errors {
		if strings.Contains(earlier.Error, ErrUnconfirmed.Error()) {
			unconfirmed++
		}
	}
	if errors.Is(err, ErrBounced) || (errors.Is(err, ErrUnconfirmed) && unconfirmed >= maxUnconfirmed) {
		return river.JobCancel(err)
	}
	return err
}
