package people

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// Erase erases a person on staff's word.
func (s *Service) Erase(ctx context.Context, in model.UserEraseInput) error {
	_, staff, err := access.AuthorizeStaff(ctx)
	if err != nil {
		return err
	}
	return s.erase(ctx, staff.StaffActor(), in.UserID, in.ConfirmEmail, "They own %s. Transfer its ownership first, or have them delete it.")
}

// EraseSelf erases the person who is calling, and returns their id.
func (s *Service) EraseSelf(ctx context.Context, in model.ViewerDeleteInput) (uuid.UUID, error) {
	caller, err := s.self(ctx)
	if err != nil {
		return uuid.Nil, err
	}
	err = s.erase(ctx, caller.Actor(), caller.ID, in.ConfirmEmail, "You own %s. Delete it first, or contact support to have its ownership transferred.")
	if jar := request.JarFrom(ctx); err == nil && jar != nil && jar.FromCookie {
		s.SignIn.ClearCookies(jar.Writer)
	}
	return caller.ID, err
}

// erasedName stands for the person in the events of their own doing.
const erasedName = "Erased user"

func (s *Service) erase(ctx context.Context, actor access.Actor, userID uuid.UUID, confirmEmail, ownerRefusal string) error {
	person, err := s.get(ctx, userID)
	if err != nil {
		return err
	}
	if to, err := valid.PastedEmail(confirmEmail); err != nil || valid.ReadableEmail(to.Email) != valid.ReadableEmail(person.Email) {
		return fault.Invalid("confirmEmail", "To confirm, repeat the address exactly.")
	}
	var job erasureJob
	err = s.DB.InTx(ctx, func(ctx context.Context) (err error) {
		job, err = s.beginErasure(ctx, person, ownerRefusal)
		return err
	})
	if err != nil {
		return err
	}
	access.CallerFrom(ctx).Forget()
	if actor.ID == userID {
		actor.Name = erasedName
	}
	if err := s.finishErasure(s.Access.OnBehalfOf(ctx, actor), job); err != nil {
		unfinished := fault.New(fault.Unavailable, "The erasure has begun, and will finish by itself in a few minutes.")
		unfinished.Cause = err
		return unfinished
	}
	return nil
}

// beginErasure shuts a person out for good, in the context's transaction.
func (s *Service) beginErasure(ctx context.Context, person *ent.User, ownerRefusal string) (job erasureJob, err error) {
	if err := s.SignIn.EndLinks(ctx, person.ID, person.Email); err != nil {
		return job, err
	}
	if person, err = s.lock(ctx, person.ID); err != nil {
		return job, err
	}
	job.IDs = idsOf(person)
	for _, step := range []func() error{
		func() error { return s.refuseOwner(ctx, person.ID, ownerRefusal) },
		func() error { return s.DB.User.UpdateOneID(person.ID).SetEnding(true).Exec(ctx) },
		func() error { return s.SignIn.EndWaysIn(ctx, person.ID, person.Email) },
		func() error { return ent.MaskNotFound(s.DB.Credential.DeleteOneID(person.ID).Exec(ctx)) }, // they may be staff
		func() error { return s.Queue.Enqueue(ctx, job) },
	} {
		if err := step(); err != nil {
			return job, err
		}
	}
	return job, nil
}

// erasureJob finishes an erasure.
type erasureJob struct {
	// IDs are the user's, and then those of the users whom they had absorbed.
	IDs []uuid.UUID `json:"ids"`
}

func (erasureJob) Kind() string { return "user_erasure" }

func (erasureJob) InsertOpts() river.InsertOpts {
	return river.InsertOpts{ScheduledAt: time.Now().Add(secondLook)}
}

type eraser struct {
	river.WorkerDefaults[erasureJob]
	service *Service
}

func (*eraser) Timeout(*river.Job[erasureJob]) time.Duration { return 30 * time.Minute }

func (w *eraser) Work(ctx context.Context, job *river.Job[erasureJob]) error {
	s := w.service
	if err := s.finishErasure(s.Access.AsSystem(ctx, "Erasure"), job.Args); err != nil {
		return err
	}
	return s.scrubEvents(ctx, job.Args.IDs) // for any that a change under way had yet to commit
}

// finishErasure deletes the user last, so that a run which is cut off leaves the next one all that it has to look for.
func (s *Service) finishErasure(ctx context.Context, job erasureJob) error {
	for _, id := range slices.Backward(job.IDs) {
		for done := false; !done; {
			person, err := s.DB.User.Get(ctx, id)
			if ent.IsNotFound(err) {
				break
			}
			if err == nil {
				err = s.withdraw(ctx, person)
			}
			if err == nil {
				done, err = s.deleteOnceDetached(ctx, id, audit.Entry{Action: audit.UserErased, TargetID: id})
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// withdraw takes a person out of every account, and out of everything that is stored but their user.
func (s *Service) withdraw(ctx context.Context, person *ent.User) error {
	made, err := s.madeBy(ctx, person.ID)
	if err != nil {
		return err
	}
	accounts, err := s.accountsOf(ctx, person.ID)
	if err != nil {
		return err
	}
	err = s.inEach(ctx, append(accounts, made.accounts()...), func(ctx context.Context, c *write.Change) error {
		return s.Members.Dismiss(ctx, c, person.ID)
	})
	if err != nil {
		return err
	}
	return s.scrub(ctx, person, made)
}

// belongings are the keys and webhooks that a person has made or aimed, in any account.
type belongings struct {
	keys     []*ent.APIKey
	webhooks []*ent.Webhook
}

func (s *Service) madeBy(ctx context.Context, userID uuid.UUID) (made belongings, err error) {
	if made.keys, err = s.Keys.EverMadeBy(everywhere(ctx), userID); err == nil {
		made.webhooks, err = s.Webhooks.AllOf(everywhere(ctx), userID)
	}
	return made, err
}

func (b belongings) accounts() (ids []uuid.UUID) {
	for _, key := range b.keys {
		ids = append(ids, key.AccountID)
	}
	for _, hook := range b.webhooks {
		ids = append(ids, hook.AccountID)
	}
	return ids
}
