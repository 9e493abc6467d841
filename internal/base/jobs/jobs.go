// Package jobs runs work that must happen after a commit and survive a crash, such as sending mail. A job is
// inserted in the transaction of the change that caused it, and runs at least once.
package jobs

import (
	"context"
	"database/sql"
	"log/slog"
	"sync"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/rivertype"

	"tenantry/internal/base/store"
)

// Each outside service has a queue of its own, so that a slow one holds up no other.
const (
	MailQueue    = "mail"
	WebhookQueue = "webhooks"
	BillingQueue = "billing"
	// BounceQueue is for what follows from a mail, and may have to wait for its account.
	BounceQueue = "bounces"
)

// Timeout bounds one attempt at a job, unless its worker sets another.
const Timeout = 25 * time.Second

// Queue is the job queue. Register its workers, then Open it.
type Queue struct {
	workers  *river.Workers
	periodic []*river.PeriodicJob
	around   []rivertype.Middleware
	db       *store.DB
	client   *river.Client[*sql.Tx]
	rows     riverdriver.Executor
	log      *slog.Logger
	// stopRescuing is set by Start.
	stopRescuing func()
}

// NewQueue returns a queue with no workers.
func NewQueue() *Queue { return &Queue{workers: river.NewWorkers()} }

// Register adds the worker for one kind of job.
func Register[T river.JobArgs](q *Queue, worker river.Worker[T]) { river.AddWorker(q.workers, worker) }

// Every runs a job at start and then at an interval, on one replica.
func (q *Queue) Every(interval time.Duration, job river.JobArgs) {
	q.periodic = append(q.periodic, river.NewPeriodicJob(river.PeriodicInterval(interval),
		func() (river.JobArgs, *river.InsertOpts) { return job, nil }, &river.PeriodicJobOpts{RunOnStart: true}))
}

// Around wraps every attempt at a job.
func (q *Queue) Around(wrap river.WorkerMiddlewareFunc) { q.around = append(q.around, wrap) }

// Open makes the queue ready to take jobs.
func (q *Queue) Open(db *store.DB, log *slog.Logger) (err error) {
	q.db, q.rows, q.log = db, db.JobDriver().GetExecutor(), log
	Register(q, &turnTaker{queue: q})
	q.Around(q.withHeartbeat)
	q.Around((&failureLog{log: log, byKind: map[string]*failures{}}).around)
	q.client, err = river.NewClient(db.JobDriver(), &river.Config{
		Logger:       slog.New(warningsOnly{log.Handler()}),
		Workers:      q.workers,
		Middleware:   q.around,
		PeriodicJobs: q.periodic,
		PollOnly:     true, // LISTEN does not pass a transaction pooler
		Queues: map[string]river.QueueConfig{
			MailQueue:          {MaxWorkers: 8, FetchCooldown: 10 * time.Millisecond, FetchPollInterval: 100 * time.Millisecond},
			WebhookQueue:       {MaxWorkers: 256, FetchCooldown: 20 * time.Millisecond, FetchPollInterval: 500 * time.Millisecond},
			BillingQueue:       {MaxWorkers: 4, FetchPollInterval: 500 * time.Millisecond},
			BounceQueue:        {MaxWorkers: 16},
			river.QueueDefault: {MaxWorkers: 2},
		},
		CancelledJobRetentionPeriod: 7 * 24 * time.Hour, // as for those that ran out of attempts
		JobTimeout:                  Timeout,
		RescueStuckJobsAfter:        Timeout + 5*time.Second,
	})
	return err
}

// Start begins working jobs, until Stop.
func (q *Queue) Start(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	if err := q.client.Start(ctx); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	var rescuing sync.WaitGroup
	rescuing.Go(func() {
		every(ctx, heartbeat, func() {
			if err := q.rescueOrphans(ctx); err != nil && ctx.Err() == nil {
				q.log.Warn("could not look for the jobs of dead processes", "error", err)
			}
		})
	})
	q.stopRescuing = func() {
		cancel()
		rescuing.Wait()
	}
	return nil
}

// Stop lets running jobs finish until ctx ends, then cancels them. Cancelled jobs run again later.
func (q *Queue) Stop(ctx context.Context) error {
	q.stopRescuing()
	if q.client.Stop(ctx) == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	return q.client.StopAndCancel(ctx)
}

// Enqueue inserts a job in the context's transaction, so that it runs only if that commits.
func (q *Queue) Enqueue(ctx context.Context, job river.JobArgs) error {
	return store.WithSQLTx(ctx, func(tx *sql.Tx) error {
		_, err := q.client.InsertTx(ctx, tx, job, nil)
		return err
	})
}

// warningsOnly drops the queue's routine reports.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
