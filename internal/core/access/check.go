package access

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// Question is one check.
type Question struct {
	AccountID     uuid.UUID
	Slug          string
	ApplicationID *uuid.UUID // nil: the default application
	SubjectID     *uuid.UUID // a user or an API key; nil: the caller, or the holder of Token
	Token         *string
}

// Answer is a decision, and the person or API key that it is about.
type Answer struct {
	authz.Decision
	UserID uuid.UUID
}

// inquiry is a question that its caller may ask.
type inquiry struct {
	caller     Standing
	permission *authz.Permission
	subjectID  uuid.UUID
	// holder is set when the question is about a credential, the caller's own or another, and so under what binds that.
	holder *Principal
	// outsider is set for someone who asks about themselves and is no active member. They learn nothing of applications.
	outsider *authz.Subject
}

func inquire(ctx context.Context, q Question) (in inquiry, err error) {
	if in.caller, err = StandingIn(ctx, q.AccountID); err != nil {
		return in, err
	}
	if in.permission, err = in.caller.svc.Catalog.Lookup(q.Slug); err != nil {
		return in, err
	}
	asker := in.caller
	isOperator, asksAboutAnyone := asker.Principal.Kind == Operator, asker.Principal.asksAboutAnyone()
	aboutAnother := q.SubjectID != nil && (isOperator || *q.SubjectID != asker.Principal.ID)
	switch {
	case q.Token != nil && !asksAboutAnyone:
		return in, fault.New(fault.Forbidden, "Asking about a token needs an operator key.")
	case q.Token != nil && q.SubjectID != nil:
		return in, fault.Invalid("token", "Give userId or token, not both.")
	case q.Token != nil:
		if asker.Principal, err = CallerFrom(ctx).holderOf(ctx, *q.Token, q.AccountID); err != nil {
			return in, err
		}
		if asker.Subject = (authz.Subject{}); asker.Account != nil {
			asker = asker.In(asker.Application)
		}
	case isOperator && q.SubjectID == nil:
		return in, fault.Invalid("userId", "An operator key asks about someone else: give userId or token.")
	case aboutAnother && asksAboutAnyone && asker.Account == nil:
		return in, fault.Missing("account")
	case aboutAnother && asksAboutAnyone:
		in.subjectID = *q.SubjectID
		return in, nil
	case aboutAnother:
		in.subjectID = *q.SubjectID
		return in, asker.Require(authz.ReadUsers)
	}
	if in.subjectID, in.holder = asker.Principal.ID, asker.Principal; !asker.IsActive() {
		in.outsider = new(asker.Subject)
	}
	return in, nil
}

func (in inquiry) decideIn(application *ent.Application) authz.Decision {
	account, now := in.caller.Account, in.caller.svc.Now()
	if in.holder != nil {
		return account.Decide(in.holder.subjectIn(account, application.ID, now), in.subjectID, application.ID, now, in.permission)
	}
	return account.Decide(account.Subject(in.subjectID, application.ID, now), in.subjectID, application.ID, now, in.permission)
}

// Check answers a question for the context's caller. Asking about someone else needs account:read:users or an
// operator key, and about a token an operator key. Whoever asks about themselves, or is asked about by their token,
// in an account that is not theirs or not there, is NOT_A_MEMBER.
func Check(ctx context.Context, q Question) (Answer, error) {
	in, err := inquire(ctx, q)
	if err != nil {
		return Answer{}, err
	}
	if err := in.caller.svc.RequirePlace(in.permission, q.ApplicationID); err != nil {
		return Answer{}, err
	}
	if in.outsider != nil {
		return Answer{in.caller.svc.Catalog.Decide(*in.outsider, in.permission), in.subjectID}, nil
	}
	application, err := in.caller.Account.Application(q.ApplicationID)
	if err != nil {
		return Answer{}, err
	}
	return Answer{in.decideIn(application), in.subjectID}, nil
}

// RequirePlace refuses an application's permission without an application, on a server that is set to.
func (svc *Service) RequirePlace(p *authz.Permission, applicationID *uuid.UUID) error {
	if svc.requireApplication && applicationID == nil && p.Scope == authz.ApplicationScope {
		return fault.Invalid("applicationId", "%s is checked in an application, and this server requires one to be named.", p.Slug)
	}
	return nil
}

// ApplicationsAllowed lists, in no order, the applications in which Check would allow a question.
func ApplicationsAllowed(ctx context.Context, q Question) (allowed []*ent.Application, caller Standing, err error) {
	in, err := inquire(ctx, q)
	switch {
	case err != nil:
		return nil, caller, err
	case in.permission.Scope != authz.ApplicationScope: // its holder would get the id of every application
		return nil, caller, fault.Invalid("slug", "%s is held in an account, not in applications. Use check.", q.Slug)
	case in.outsider != nil:
		return nil, in.caller, nil
	}
	for _, application := range in.caller.Account.applications.all() {
		if in.decideIn(application).Allowed {
			allowed = append(allowed, application)
		}
	}
	return allowed, in.caller, nil
}

// Holding is a member or key that holds a permission, and why.
type Holding struct {
	ID uuid.UUID
	authz.Decision
}

// Holdings lists who holds a permission in the caller's account now: its members, its keys or both. It decides
// nothing about the caller.
func (s Standing) Holdings(slug string, applicationID *uuid.UUID, members, keys bool) (all []Holding, err error) {
	permission, err := s.svc.Catalog.Lookup(slug)
	if err != nil {
		return nil, err
	}
	application, err := s.Account.Application(applicationID)
	if err != nil {
		return nil, err
	}
	now := s.svc.Now()
	consider := func(id uuid.UUID) {
		if d := s.Account.Decide(s.Account.Subject(id, application.ID, now), id, application.ID, now, permission); d.Allowed {
			all = append(all, Holding{id, d})
		}
	}
	if members {
		for id := range s.Account.Members() {
			consider(id)
		}
	}
	if keys {
		for id := range s.Account.Keys() {
			consider(id)
		}
	}
	return all, nil
}
