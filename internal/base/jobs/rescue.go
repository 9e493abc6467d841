package jobs

import (
	"context"
	"encoding/json"
	"time"

	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/rivertype"
)

// River alone finds the jobs of a dead process after a minute or more, which is too late for a sign-in mail. So a
// running job renews its attempted_at, and every replica hands back the jobs of others that have stopped doing so.
const (
	heartbeat   = 2 * time.Second
	orphanedAge = 10 * time.Second
)

// withHeartbeat runs a job and shows that its process is alive. Most jobs end before the first beat.
func (q *Queue) withHeartbeat(ctx context.Context, job *rivertype.JobRow, work func(context.Context) error) error {
	running, finish := context.WithCancel(ctx)
	defer finish()
	go every(running, heartbeat, func() {
		// A missed beat at worst lets the job run twice.
		_, _ = q.rows.JobUpdateFull(context.WithoutCancel(ctx), &riverdriver.JobUpdateFullParams{
			ID: job.ID, AttemptedAtDoUpdate: true, AttemptedAt: new(time.Now().UTC()),
		})
	})
	return work(ctx)
}

func (q *Queue) rescueOrphans(ctx context.Context) error {
	now := time.Now().UTC()
	rescue := &riverdriver.JobRescueManyParams{StuckHorizon: now.Add(-orphanedAge)}
	silent, err := q.rows.JobGetStuck(ctx, &riverdriver.JobGetStuckParams{Max: 1000, StuckHorizon: rescue.StuckHorizon})
	if err != nil {
		return err
	}
	for _, job := range silent {
		// This process's own job may only be waiting to be marked done. River discards one with no attempt left.
		if n := len(job.AttemptedBy); (n > 0 && job.AttemptedBy[n-1] == q.client.ID()) || job.Attempt >= job.MaxAttempts {
			continue
		}
		cause, err := json.Marshal(rivertype.AttemptError{At: now, Attempt: job.Attempt, Error: "The process that ran it has gone."})
		if err != nil {
			return err
		}
		rescue.ID, rescue.Error = append(rescue.ID, job.ID), append(rescue.Error, cause)
		rescue.State = append(rescue.State, string(rivertype.JobStateAvailable))
		rescue.ScheduledAt, rescue.FinalizedAt = append(rescue.ScheduledAt, now), append(rescue.FinalizedAt, nil)
	}
	if len(rescue.ID) > 0 {
		_, err = q.rows.JobRescueMany(ctx, rescue)
	}
	return err
}

// every calls fn at an interval until ctx ends.
func every(ctx context.Context, interval time.Duration, fn func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(interval):
			fn()
		}
	}
}
