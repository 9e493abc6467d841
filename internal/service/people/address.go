package people

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"tenantry/ent"
	"tenantry/ent/identity"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/signin"
	"tenantry/internal/service/staff"
)

// readdressing is one change of a person's login.
type readdressing struct {
	actor         access.Actor
	userID        uuid.UUID
	email, reason string
	// session is the person's own, which stays, and link what proved the mailbox. Staff have neither.
	session, link uuid.UUID
}

// SetEmail changes a person's login on staff's word. Someone on the staff is no longer so afterwards, since only the
// command names staff.
func (s *Service) SetEmail(ctx context.Context, in model.UserEmailSetInput) (*ent.User, error) {
	_, caller, err := access.AuthorizeStaff(ctx)
	if err != nil {
		return nil, err
	}
	to, err := valid.PastedEmail(in.Email)
	if err != nil {
		return nil, err
	}
	reason, err := valid.Name("reason", in.Reason)
	if err != nil {
		return nil, err
	}
	return s.readdress(ctx, readdressing{actor: caller.StaffActor(), userID: in.UserID, email: to.Email, reason: reason})
}

func (s *Service) readdress(ctx context.Context, r readdressing) (after *ent.User, err error) {
	const maxRuns = 4
	var job *readdressJob
	for range maxRuns {
		err = s.DB.InTx(ctx, func(ctx context.Context) (err error) {
			after, job, err = s.switchAddress(ctx, r)
			return err
		})
		// The next run finds whoever has just taken the address.
		if !store.LostRace(err) && !errors.Is(err, errHolderChanged) {
			break
		}
		err = write.Overtaken()
	}
	if err != nil || job == nil {
		return after, err
	}
	access.CallerFrom(ctx).Forget()
	ctx, cancel := context.WithTimeout(s.Access.OnBehalfOf(ctx, r.actor), spreadPatience)
	defer cancel()
	_ = s.spreadAddress(ctx, *job) // the address has changed, and the job tells any account that is busy now
	return after, nil
}

const spreadPatience = 5 * time.Second

var errHolderChanged = errors.New("people: the holder of an address has changed")

// switchAddress needs a transaction. It returns no job if the person has the address already.
func (s *Service) switchAddress(ctx context.Context, r readdressing) (*ent.User, *readdressJob, error) {
	before, err := s.get(ctx, r.userID)
	if err != nil {
		return nil, nil, err
	}
	holder, err := signin.FindUser(ctx, s.DB, r.email)
	if err != nil || (holder != nil && holder.ID == before.ID) {
		return before, nil, err
	}
	if err := s.spendLink(ctx, r.link); err != nil {
		return nil, nil, err
	}
	if err := s.SignIn.EndLinks(ctx, before.ID, before.Email); err != nil {
		return nil, nil, err
	}
	if before, err = s.lock(ctx, r.userID); err != nil {
		return nil, nil, err
	}
	job, update := &readdressJob{UserID: before.ID, FormerEmail: before.Email}, s.DB.User.UpdateOneID(before.ID)
	if holder != nil {
		if err := s.beginAbsorbing(ctx, holder, before, update); err != nil {
			return nil, nil, err
		}
	}
	after, err := update.SetEmail(valid.ReadableEmail(r.email)).Save(ctx)
	if err != nil {
		return nil, nil, err
	}
	state := audit.StateOf(after)
	state.Reason = r.reason
	for _, step := range []func() error{
		func() error { return s.endFormerWaysIn(ctx, r, before, after) },
		func() error {
			return s.Writes.RecordOnUser(ctx, r.actor, audit.Changed(audit.UserUpdated, after.ID, audit.StateOf(before), state))
		},
		func() error { return s.Queue.Enqueue(ctx, addressMail{after.ID, before.Email, mail.AddressChanged}) },
		func() error { return s.Queue.Enqueue(ctx, job) },
	} {
		if err := step(); err != nil {
			return nil, nil, err
		}
	}
	return after, job, nil
}

// beginAbsorbing frees the address of someone who was only invited, and has an update of the person who takes it note that.
func (s *Service) beginAbsorbing(ctx context.Context, holder, into *ent.User, update *ent.UserUpdateOne) error {
	taken := fault.New(fault.Conflict, "Someone else signs in with %s.", holder.Email).On("email")
	switch {
	case holder.VerifiedAt != nil || holder.Ending:
		return taken
	case holder.ExternalID != nil && into.ExternalID != nil:
		return fault.New(fault.Conflict, "%s belongs to someone else who has been imported.", holder.Email).On("email")
	}
	freed, err := s.DB.User.Update().Where(user.ID(holder.ID), user.Email(holder.Email), user.VerifiedAtIsNil(), user.Ending(false)).
		SetEmail(holder.ID.String()).ClearExternalID().SetEnding(true).Save(ctx)
	if err != nil || freed == 0 {
		return cmp.Or(err, errHolderChanged)
	}
	if isStaff, err := staff.Has(ctx, s.DB, holder.ID); err != nil {
		return err
	} else if isStaff {
		return taken
	}
	if err := s.refuseOwner(ctx, holder.ID, "That address owns %s, so it stays a login of its own."); err != nil {
		return err
	}
	update.SetAbsorbed(strings.Join(uuid.UUIDs(append(idsOf(into)[1:], idsOf(holder)...)).Strings(), " ")).SetNillableExternalID(holder.ExternalID)
	return nil
}

// endFormerWaysIn ends all that the old address proved. The person's own session is stored anew, under another id,
// since replicas keep the address that a credential had.
func (s *Service) endFormerWaysIn(ctx context.Context, r readdressing, before, after *ent.User) error {
	kept, err := s.SignIn.SessionByID(ctx, r.session)
	if err != nil {
		return err
	}
	if err := s.SignIn.EndWaysIn(ctx, before.ID, before.Email); err != nil {
		return err
	}
	if _, err := s.DB.Identity.Delete().Where(identity.UserID(before.ID)).Exec(ctx); err != nil {
		return err
	}
	if r.session == uuid.Nil {
		_, err := staff.Strike(ctx, s.DB, s.Writes, r.actor, after)
		return err
	}
	if kept == nil {
		return fault.New(fault.Unauthenticated, "You have just been signed out. Sign in again.")
	}
	return s.DB.Credential.Create().SetCreatedAt(kept.CreatedAt).SetKind(kept.Kind).SetHash(kept.Hash).SetName(after.Email).
		SetUserID(after.ID).SetExpiresAt(*kept.ExpiresAt).SetNillableBrowser(kept.Browser).SetLastUsedAt(s.Access.Now()).Exec(ctx)
}

// readdressJob brings a person's accounts up to their new address.
type readdressJob struct {
	UserID      uuid.UUID `json:"userId"`
	FormerEmail string    `json:"formerEmail"`
}

func (readdressJob) Kind() string { return "user_readdress" }

func (readdressJob) InsertOpts() river.InsertOpts {
	return river.InsertOpts{ScheduledAt: time.Now().Add(secondLook)}
}

// absorption is the state of a user who has become part of another.
type absorption struct {
	AbsorbedBy uuid.UUID `json:"absorbedBy"`
}

func (s *Service) spreadAddress(ctx context.Context, job readdressJob) error {
	person, err := s.get(ctx, job.UserID)
	if fault.Is(err, fault.NotFound) {
		return nil // their erasure, or whoever absorbed them, sees to the rest
	}
	accounts, failure := s.accountsOf(ctx, job.UserID)
	if err := cmp.Or(err, failure); err != nil {
		return err
	}
	err = s.inEach(ctx, accounts, func(ctx context.Context, c *write.Change) error {
		return s.Members.FollowAddress(ctx, c, person.ID, job.FormerEmail)
	})
	for _, id := range idsOf(person)[1:] {
		for done := false; !done && err == nil; {
			done, err = s.absorb(ctx, id, person)
		}
	}
	return err
}

func (s *Service) absorb(ctx context.Context, id uuid.UUID, into *ent.User) (done bool, err error) {
	accounts, err := s.accountsOf(ctx, id)
	if err == nil {
		err = s.inEach(ctx, accounts, func(ctx context.Context, c *write.Change) error { return s.Members.Absorb(ctx, c, id, into) })
	}
	if err != nil {
		return false, err
	}
	return s.deleteOnceDetached(ctx, id, audit.Created(audit.UserErased, id, absorption{into.ID}))
}
