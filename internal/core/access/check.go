package access

import (
	"context"

	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
)

// Question is one check.
type Question struct {
	AccountID     uuid.UUID
	Slug          string
	ApplicationID *uuid.UUID // nil: the default application
	SubjectID     *uuid.UUID // a user or an API key; nil: the caller
}

// Check answers a question for the context's caller. Asking about someone else needs account:read:users or an
// operator key. A caller who asks about themselves in an account that is not theirs, or not there, is NOT_A_MEMBER.
func Check(ctx context.Context, q Question) (authz.Decision, error) {
	caller, err := StandingIn(ctx, q.AccountID)
	if err != nil {
		return authz.Decision{}, err
	}
	catalog := caller.svc.Catalog
	permission, err := catalog.Lookup(q.Slug)
	if err != nil {
		return authz.Decision{}, err
	}

	subjectID := caller.Principal.ID
	switch {
	case caller.Principal.Kind == Operator:
		if q.SubjectID == nil {
			return authz.Decision{}, fault.Invalid("userId", "An operator key asks about someone else: give userId.")
		}
		if caller.Account == nil {
			return authz.Decision{}, fault.Missing("account")
		}
		subjectID = *q.SubjectID
	case q.SubjectID != nil && *q.SubjectID != subjectID:
		if err := caller.Require(authz.ReadUsers); err != nil {
			return authz.Decision{}, err
		}
		subjectID = *q.SubjectID
	case !caller.IsActive():
		return catalog.Decide(caller.Subject, permission), nil // before the application is looked up, to reveal nothing
	}

	application, err := caller.Account.Application(q.ApplicationID)
	if err != nil {
		return authz.Decision{}, err
	}
	return catalog.Decide(caller.Account.Subject(subjectID, application.ID, caller.svc.Now()), permission), nil
}
