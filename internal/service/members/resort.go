package members

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent/membership"
	"tenantry/ent/predicate"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/model"
)

// resort files a person under their own name in each account that ctx reaches and that has entered none. It waits
// for no other tree's change, and reports whether it left out a membership that one has locked.
func (s *Service) resort(ctx context.Context, userID uuid.UUID) (leftOut bool, err error) {
	person, err := s.DB.User.Get(ctx, userID)
	if err != nil {
		return false, err
	}
	first, last := valid.SortKey(model.OrZero(person.FirstName)), valid.SortKey(model.OrZero(person.LastName))
	misfiled := []predicate.Membership{
		membership.And(membership.UserID(userID), membership.FirstNameIsNil(), membership.SortFirstNameNEQ(first)),
		membership.And(membership.UserID(userID), membership.LastNameIsNil(), membership.SortLastNameNEQ(last)),
	}
	if err := s.DB.Membership.Update().Where(store.Unlocked(misfiled[0])).SetSortFirstName(first).Exec(ctx); err != nil {
		return false, err
	}
	if err := s.DB.Membership.Update().Where(store.Unlocked(misfiled[1])).SetSortLastName(last).Exec(ctx); err != nil {
		return false, err
	}
	return s.DB.Membership.Query().Where(membership.Or(misfiled...)).Exist(ctx)
}

func everywhere(ctx context.Context) context.Context {
	return store.AcrossAccounts(ctx, "a person's own name sorts them wherever an account has entered none")
}

// resortEverywhere leaves to a job what it cannot do at once.
func (s *Service) resortEverywhere(ctx context.Context, userID uuid.UUID) error {
	if leftOut, err := s.resort(everywhere(ctx), userID); !leftOut {
		return err
	}
	return s.Queue.Enqueue(ctx, resortJob{userID})
}

type resortJob struct {
	UserID uuid.UUID `json:"userId"`
}

func (resortJob) Kind() string { return "member_resort" }

// RegisterJobs adds the service's workers to its queue.
func (s *Service) RegisterJobs() { jobs.Register(s.Queue, &resorter{service: s}) }

type resorter struct {
	river.WorkerDefaults[resortJob]
	service *Service
}

func (w *resorter) Work(ctx context.Context, job *river.Job[resortJob]) error {
	var leftOut bool
	err := w.service.DB.InTx(everywhere(ctx), func(ctx context.Context) (err error) {
		leftOut, err = w.service.resort(ctx, job.Args.UserID)
		return err
	})
	if leftOut && err == nil {
		return river.JobSnooze(time.Second)
	}
	return err
}
