package members

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// Run grants wishes one after another, inside one change. Each is made by the use cases that make it on its own, so
// permissions, escalation rules, limits, mail and audit events are the same.
//
// "Nothing to change" is an answer about a member. So a caller who may not read what a value is compared with needs
// the permission to change it, whether or not it differs.
type Run struct {
	s      *Service
	change *write.Change
	roster *roster
}

// StartRun looks up, all at once, the people whom the wishes will name.
func (s *Service) StartRun(ctx context.Context, c *write.Change, emails []string, userIDs []uuid.UUID) (*Run, error) {
	r := &Run{s, c, s.rosterOf(ctx, c)}
	return r, r.roster.expect(ctx, c, emails, userIDs)
}

// Login returns the address under which a person is stored, or "" if it is nobody's.
func (r *Run) Login(ctx context.Context, email string) (string, error) {
	person, err := r.roster.user(ctx, r.change, email)
	if person == nil {
		return "", err
	}
	return person.Email, nil
}

// find returns the member whom a wish names, or nil.
func (r *Run) find(ctx context.Context, w *Wish) (*ent.Membership, error) {
	userID, person := model.OrZero(w.UserID), (*ent.User)(nil)
	if w.Email != nil {
		var err error
		if person, err = r.roster.user(ctx, r.change, *w.Email); person == nil {
			return nil, err
		}
		userID = person.ID
	}
	if _, isMember := r.change.Account.Member(userID); !isMember {
		return nil, nil
	}
	return r.roster.member(ctx, r.change, userID, person)
}

// grant makes one wish true. It returns what that took, and whom it was about.
func (r *Run) grant(ctx context.Context, w *Wish) (model.ImportOutcome, uuid.UUID, error) {
	caller, err := access.StandingIn(ctx, r.change.AccountID) // afresh, since an earlier wish may have been about the caller
	if err != nil {
		return "", uuid.Nil, err
	}
	member, err := r.find(ctx, w)
	if err != nil {
		return "", uuid.Nil, err
	}
	var userID uuid.UUID // nobody's, unless they are a member
	if member != nil {
		userID = member.UserID
	}
	if model.OrZero(w.Remove) {
		return model.ImportOutcomeRemoved, userID, r.s.RemoveMember(ctx, model.MemberRemoveInput{AccountID: r.change.AccountID, UserID: userID})
	}
	there, err := standingFor(caller, w)
	if err != nil {
		return "", userID, err
	}
	if onlyForMembers := w.Email == nil || model.OrZero(w.RemoveFromApplication); onlyForMembers && (member == nil || !reaches(caller, w, userID)) {
		return "", userID, r.refuseMissing(ctx, caller, w)
	}
	if member == nil {
		userID, err := r.invite(ctx, w)
		if err == nil {
			_, err = r.enrol(ctx, w, userID)
		}
		return model.ImportOutcomeInvited, userID, err
	}
	edited, err := r.update(ctx, caller, w, member)
	if err != nil {
		return "", userID, err
	}
	placed, err := r.place(ctx, there, w, member)
	if err != nil {
		return "", userID, err
	}
	enrolled, err := r.enrol(ctx, w, userID)
	if edited || placed || enrolled {
		return model.ImportOutcomeUpdated, userID, err
	}
	return model.ImportOutcomeUnchanged, userID, err
}

// reaches reports whether a member exists for the caller: for one who manages only applications, nobody does outside
// the wish's.
func reaches(caller access.Standing, w *Wish, userID uuid.UUID) bool {
	return caller.Unrestricted().Allows(authz.ReadUsers, authz.UpdateUsers) ||
		(w.ApplicationID != nil && caller.Account.IsIn(caller.Account.GrantsOf(userID), *w.ApplicationID))
}

// refuseMissing answers a wish that only a member can be the subject of. Whoever would be refused it for a member is
// told that instead, unless they may list the members.
func (r *Run) refuseMissing(ctx context.Context, caller access.Standing, w *Wish) error {
	if model.OrZero(w.RemoveFromApplication) {
		return r.unseat(ctx, w, uuid.Nil)
	}
	if w.ApplicationID == nil && !caller.Allows(authz.ReadUsers) {
		if err := caller.Unrestricted().Require(authz.UpdateUsers); err != nil {
			return err
		}
	}
	return fault.Missing("member").On("userId")
}
