package access

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/authz"
)

// Who is a requirement that no slug expresses.
type Who int

// The requirements. The zero value asks for a slug, so a Rule that names nothing admits nobody. Grounds stores them.
const (
	SlugHolder Who = iota
	AnyMember
	MemberOrOperator
	OwnerOnly
	OperatorOnly
	StaffOnly
	// EvenSuspended admits any member. The service decides what a suspended one may do.
	EvenSuspended
)

// Rule is what a field or a change needs from its caller.
type Rule struct {
	AccountID uuid.UUID
	// ApplicationID is where `app:` slugs are checked; the default application for nil.
	ApplicationID *uuid.UUID
	Who           Who
	AnyOf         []string
	// TakesAway marks a change that only removes access or service, which a lapsed account may still make.
	TakesAway bool
}

// Needs returns the rule for holding any of the slugs in an account.
func Needs(accountID uuid.UUID, anyOf ...string) Rule {
	return Rule{AccountID: accountID, AnyOf: anyOf}
}

// In returns the rule with an application named.
func (r Rule) In(applicationID uuid.UUID) Rule {
	r.ApplicationID = &applicationID
	return r
}

// TakingAway returns the rule for a change that only takes away.
func (r Rule) TakingAway() Rule {
	r.TakesAway = true
	return r
}

// Standing is the caller in one account and one of its applications.
type Standing struct {
	Principal   *Principal
	Account     *Snapshot
	Application *ent.Application
	Subject     authz.Subject

	svc     *Service
	grounds *Grounds
}

// Allows reports whether the caller holds any of the slugs here.
func (s Standing) Allows(slugs ...string) bool { return s.svc.Catalog.Allows(s.Subject, slugs...) }

// Require returns the refusal unless the caller holds any of the slugs here.
func (s Standing) Require(slugs ...string) error {
	err := s.svc.Catalog.Require(s.Subject, slugs...)
	if err == nil && s.grounds != nil {
		s.grounds.note(ground{Rule: s.here(SlugHolder, slugs...)})
	}
	return err
}

// In returns the caller's standing in another application of the account.
func (s Standing) In(application *ent.Application) Standing {
	s.Application = application
	if p := s.Principal; s.Subject.Operator || p.Kind == Operator || p.Kind == System || (p.Staff && !s.Account.HasActive(p.ID)) {
		return s.AsStaff()
	}
	s.Subject = s.Principal.subjectIn(s.Account, application.ID, s.svc.Now())
	return s
}

// AsStaff returns the standing with an operator's reach in place of any membership. It decides nothing.
func (s Standing) AsStaff() Standing {
	if s.Subject = (authz.Subject{Operator: true}); s.Account != nil {
		s.Subject.Restriction, s.Subject.Features = s.Account.Term.Status(s.svc.Now()).Restriction(), s.Account.Features
	}
	return s
}

// Actor returns whom the events of the caller's change name.
func (s Standing) Actor() Actor {
	if s.Subject.Operator {
		return s.Principal.StaffActor()
	}
	return s.Principal.Actor()
}

// Unrestricted returns the standing as if the account were in good standing and had every feature.
func (s Standing) Unrestricted() Standing {
	s.Subject = s.Subject.Unrestricted()
	return s
}

// Person returns who answers for the caller: themselves or, for a key of this account, the person who made it. Limits
// count by this, since anyone can make more keys.
func (s Standing) Person() uuid.UUID {
	if s.Account != nil {
		if key, ok := s.Account.Key(s.Principal.ID); ok {
			return key.Maker()
		}
	}
	return s.Principal.ID
}

// PersonCalling is Standing.Person outside any account.
func PersonCalling(ctx context.Context) (uuid.UUID, error) {
	principal, err := CallerFrom(ctx).Principal(ctx)
	if err != nil {
		return uuid.Nil, err
	}
	if principal.AccountID == nil {
		return principal.ID, nil
	}
	standing, err := StandingIn(ctx, *principal.AccountID)
	if err != nil {
		return uuid.Nil, err
	}
	return standing.Person(), nil
}

// Tree returns a fresh snapshot of each account in the tree of the caller's account.
func (s Standing) Tree(ctx context.Context) ([]*Snapshot, error) {
	caller := CallerFrom(ctx)
	if _, err := caller.Principal(ctx, s.Account.Tree...); err != nil {
		return nil, err
	}
	tree := make([]*Snapshot, 0, len(s.Account.Tree))
	for _, id := range s.Account.Tree {
		account, err := caller.Account(ctx, id)
		if err != nil {
			return nil, err
		}
		if account != nil {
			tree = append(tree, account)
		}
	}
	return tree, nil
}

// IsActive reports whether the caller is an active member or an operator.
func (s Standing) IsActive() bool { return s.Subject.Operator || authz.RequireMember(s.Subject) == nil }

// StandingIn describes the caller in an account and its default application, and refuses nobody who has a
// credential. In an account that does not exist the caller is a stranger, and Account is nil.
func StandingIn(ctx context.Context, accountID uuid.UUID) (Standing, error) {
	c := CallerFrom(ctx)
	principal, snapshot, err := c.load(ctx, accountID)
	standing := Standing{Principal: principal, Account: snapshot, svc: c.svc, grounds: c.grounds}
	if err != nil || snapshot == nil {
		return standing, err
	}
	return standing.In(snapshot.DefaultApplication), nil
}

// Authorize decides a rule. On success the context that it returns reaches that account's rows and no others.
func Authorize(ctx context.Context, rule Rule) (context.Context, Standing, error) {
	s, err := StandingIn(ctx, rule.AccountID)
	if err != nil {
		return nil, Standing{}, err
	}
	if s.Principal.CheckOnly {
		return nil, Standing{}, ErrCheckOnly()
	}
	if err := rule.Who.admits(s.Principal); err != nil {
		return nil, Standing{}, err
	}
	if rule.ApplicationID != nil && s.IsActive() {
		application, err := s.Account.Application(rule.ApplicationID)
		if err != nil {
			return nil, Standing{}, err
		}
		s = s.In(application)
	}
	if s, err = s.meeting(rule); err != nil {
		return nil, Standing{}, err
	}
	s.grounds.note(ground{Rule: rule})
	return store.InAccounts(ctx, rule.AccountID), s, nil
}

// admits refuses a credential of the wrong kind, whatever the account.
func (w Who) admits(p *Principal) error {
	switch w {
	case OperatorOnly:
		return RequireOperator(p)
	case StaffOnly:
		return RequireStaff(p)
	default:
		return nil
	}
}

// meeting returns the standing in which the caller meets a rule. Staff who are members too act as members where that
// is enough.
func (s Standing) meeting(rule Rule) (Standing, error) {
	err := s.meets(rule)
	if err != nil && s.Principal.Staff && s.Account != nil && s.AsStaff().meets(rule) == nil {
		return s.AsStaff(), nil
	}
	return s, err
}

func (s Standing) meets(rule Rule) error {
	switch rule.Who {
	case SlugHolder:
		if rule.TakesAway {
			s = s.Unrestricted()
		}
		return s.svc.Catalog.Require(s.Subject, rule.AnyOf...)
	case OwnerOnly:
		return authz.RequireOwner(s.Subject)
	case OperatorOnly, StaffOnly:
		if !s.Subject.Operator {
			return fault.Missing("account")
		}
		return nil
	case MemberOrOperator:
		if s.Subject.Operator {
			return nil
		}
	case EvenSuspended:
		if s.Subject.Member {
			return nil
		}
	case AnyMember:
	}
	return authz.RequireMember(s.Subject)
}

// Visible returns the accounts, among those given, whose standing passes the test, and a context that reaches
// their rows. It is for lists that leave out what the caller may not see instead of refusing.
func Visible(ctx context.Context, accounts []uuid.UUID, test func(Standing) bool) (context.Context, []uuid.UUID, error) {
	if _, err := CallerFrom(ctx).Principal(ctx, accounts...); err != nil {
		return nil, nil, err
	}
	var visible []uuid.UUID
	for _, id := range accounts {
		standing, err := StandingIn(ctx, id)
		if err != nil {
			return nil, nil, err
		}
		if test(standing) {
			visible = append(visible, id)
		}
	}
	return store.InAccounts(ctx, visible...), visible, nil
}
