package jobs

import (
	"context"
	"database/sql"
	"encoding/json"
	"math"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent"
	"tenantry/ent/jobline"
	"tenantry/ent/waitingjob"
	"tenantry/internal/base/store"
)

// A queue is first come, first served, so one tree's 20,000 invitations would hold up every other's. Each tree
// therefore puts only a share of its jobs in the queue at a turn. The rest wait in its line, and a nextTurn job, which
// queues like any other, lets the next share in.
var shares = map[string]int{MailQueue: 32, WebhookQueue: 256}

// Placed is a job that names its queue.
type Placed interface {
	river.JobArgs
	river.JobArgsWithInsertOpts
}

// EnqueueInTurn is Enqueue for any number of an account tree's jobs, all for the mail queue or all for the webhook
// queue. They keep their order, and take turns with the jobs of other trees.
func EnqueueInTurn[T Placed](ctx context.Context, q *Queue, tree uuid.UUID, jobs []T) error {
	if len(jobs) == 0 {
		return nil
	}
	queue := jobs[0].InsertOpts().Queue
	line, now := queue+"/"+tree.String(), time.Now()
	before, err := q.db.JoinLine(ctx, line, len(jobs))
	if err != nil {
		return err
	}
	var admitted []river.InsertManyParams
	var waiting store.Rows[ent.WaitingJob]
	for i, job := range jobs {
		options := job.InsertOpts()
		if before+i < shares[queue] {
			admitted = append(admitted, river.InsertManyParams{Args: job})
			continue
		}
		if before+i == shares[queue] {
			admitted = append(admitted, river.InsertManyParams{Args: nextTurn{line, queue, options.Priority}})
		}
		args, err := json.Marshal(job)
		if err != nil {
			return err
		}
		err = waiting.Insert(ctx, &ent.WaitingJob{
			ID: uuid.Must(uuid.NewV7()), CreatedAt: now, Line: line,
			Queue: queue, Kind: job.Kind(), Args: string(args), Priority: options.Priority, MaxAttempts: options.MaxAttempts,
		})
		if err != nil {
			return err
		}
	}
	if err := waiting.Flush(ctx); err != nil {
		return err
	}
	return q.insertAll(ctx, admitted)
}

func (q *Queue) insertAll(ctx context.Context, jobs []river.InsertManyParams) error {
	if len(jobs) == 0 {
		return nil
	}
	return store.WithSQLTx(ctx, func(tx *sql.Tx) error {
		_, err := q.client.InsertManyFastTx(ctx, tx, jobs)
		return err
	})
}

// nextTurn is queued for as long as a line has jobs waiting.
type nextTurn struct {
	Line     string `json:"line"`
	Queue    string `json:"queue"`
	Priority int    `json:"priority"`
}

func (nextTurn) Kind() string { return "next_turn" }

// InsertOpts never gives up, since the line would then stand still.
func (t nextTurn) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: t.Queue, Priority: t.Priority, MaxAttempts: math.MaxInt16}
}

// waited is a job that has been stored in a line.
type waited struct{ row *ent.WaitingJob }

func (w waited) Kind() string                 { return w.row.Kind }
func (w waited) MarshalJSON() ([]byte, error) { return []byte(w.row.Args), nil }
func (w waited) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: w.row.Queue, Priority: w.row.Priority, MaxAttempts: w.row.MaxAttempts}
}

type turnTaker struct {
	river.WorkerDefaults[nextTurn]
	queue *Queue
}

func (*turnTaker) NextRetry(job *river.Job[nextTurn]) time.Time {
	return time.Now().Add(min(time.Duration(job.Attempt)*time.Second, time.Minute))
}

func (w *turnTaker) Work(ctx context.Context, job *river.Job[nextTurn]) error {
	db, line := w.queue.db, jobline.ID(job.Args.Line)
	return db.InTx(ctx, func(ctx context.Context) error {
		locked, err := db.JobLine.Update().Where(store.Unlocked(line)).SetUsedAt(time.Now()).Save(ctx)
		if err != nil {
			return err
		}
		if locked > 0 {
			return w.admit(ctx, job.Args)
		}
		if exists, err := db.JobLine.Query().Where(line).Exist(ctx); !exists {
			return err
		}
		return river.JobSnooze(250 * time.Millisecond) // a change of the tree has the line, perhaps for long
	})
}

// admit moves a share of a locked line into its queue.
func (w *turnTaker) admit(ctx context.Context, turn nextTurn) error {
	db, share := w.queue.db, shares[turn.Queue]
	rows, err := db.WaitingJob.Query().Where(waitingjob.Line(turn.Line)).Order(waitingjob.ByID()).Limit(share + 1).All(ctx)
	if err != nil {
		return err
	}
	var admitted []river.InsertManyParams
	if len(rows) > share {
		// It goes first, so that the workers have this share to do while it fetches the next.
		admitted = append(admitted, river.InsertManyParams{Args: turn})
	}
	var taken store.Rows[ent.WaitingJob]
	for _, row := range rows[:min(share, len(rows))] {
		admitted = append(admitted, river.InsertManyParams{Args: waited{row}})
		if err := taken.Delete(ctx, row); err != nil {
			return err
		}
	}
	if err := taken.Flush(ctx); err != nil {
		return err
	}
	if err := db.JobLine.Update().Where(jobline.ID(turn.Line)).SetQueued(len(rows)).Exec(ctx); err != nil {
		return err
	}
	return w.queue.insertAll(ctx, admitted)
}
