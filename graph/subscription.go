package graph

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/internal/api/engine"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

func (r subscriptionResolver) AccessChanged(ctx context.Context, accountID uuid.UUID, applicationID *uuid.UUID) (<-chan *model.Access, error) {
	caller, scope := guarded(ctx), authz.AccountScope
	if applicationID != nil {
		scope = authz.ApplicationScope
	}
	// Access follows from the subject, its end and its groups' roles. Keeping no more than that lets an old snapshot be freed.
	subject, end, byGroup := caller.Subject, ownRoleEnd(caller, scope), ownRolesByGroup(caller, scope)
	return engine.Event(ctx, r.s.accessOf(caller, scope), func(ctx context.Context) bool {
		_, now, err := access.Authorize(ctx, access.Rule{AccountID: accountID, ApplicationID: applicationID, Who: access.AnyMember})
		return err != nil || now.Subject != subject || ownRoleEnd(now, scope) != end || !slices.Equal(ownRolesByGroup(now, scope), byGroup)
	}), nil
}
