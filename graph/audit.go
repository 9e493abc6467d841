package graph

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
)

func (queryResolver) AuditActions(context.Context) ([]string, error) {
	return namesOf(audit.Actions), nil
}

func (queryResolver) EventActions(context.Context) ([]string, error) {
	return namesOf(audit.FeedActions), nil
}

func namesOf(actions []audit.Action) []string {
	names := make([]string, len(actions))
	for i, action := range actions {
		names[i] = string(action)
	}
	return names
}

func (auditEventResolver) AccountID(_ context.Context, event *ent.AuditEvent) (*uuid.UUID, error) {
	return model.UnlessZero(event.AccountID), nil
}

func (r queryResolver) Events(ctx context.Context, actions []string, first *int, after *string, last *int, before *string) (*model.EventConnection, error) {
	return r.s.Feed.Events(ctx, actions, paging(first, after, last, before))
}
