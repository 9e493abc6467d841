package signin

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/jobs"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/write"
)

// bounceJob marks a membership whose invitation the relay refused. It is a job of its own, so that no mail worker
// waits for an account's lock.
type bounceJob struct {
	AccountID    uuid.UUID `json:"accountId"`
	MembershipID uuid.UUID `json:"membershipId"`
	UserID       uuid.UUID `json:"userId"`
	Email        string    `json:"email"`
}

func (bounceJob) Kind() string                 { return "invitation_bounce" }
func (bounceJob) InsertOpts() river.InsertOpts { return river.InsertOpts{Queue: jobs.BounceQueue} }

type bounce struct {
	Email string `json:"email"`
}

type bounceNoter struct {
	river.WorkerDefaults[bounceJob]
	service *Service
}

func (w *bounceNoter) Work(ctx context.Context, job *river.Job[bounceJob]) error {
	const patience = 2 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	s, args := w.service, job.Args
	rule := access.Rule{AccountID: args.AccountID, Who: access.OperatorOnly}
	err := s.Writes.Do(s.Access.AsSystem(ctx, "Mail"), rule, func(ctx context.Context, c *write.Change) error {
		marked, err := s.DB.Membership.Update().Where(membership.ID(args.MembershipID), membership.InvitationBounced(false)).
			SetInvitationBounced(true).Save(ctx)
		if marked > 0 {
			c.Record(audit.Created(audit.MemberInvitationBounced, args.UserID, bounce{args.Email}))
		}
		return err
	})
	switch {
	case fault.Is(err, fault.NotFound):
		return nil
	case err != nil && ctx.Err() != nil:
		return river.JobSnooze(2 * patience) // the account is busy
	default:
		return err
	}
}
