package graph

import (
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/service/auditlog"
)

func (queryResolver) AuditActions(context.Context) ([]string, error) {
	names := make([]string, len(audit.Actions))
	for i, action := range audit.Actions {
		names[i] = string(action)
	}
	return names, nil
}

func (r queryResolver) EventTypes(context.Context) ([]*model.EventType, error) {
	return r.s.AuditLog.Types(), nil
}

func (r accountResolver) AuditEvents(ctx context.Context, _ *model.Account, actorID *uuid.UUID, action *string, targetID *uuid.UUID,
	since, until *time.Time, search *string, first *int, after *string, last *int, before *string,
) (*model.AuditEventConnection, error) {
	filter := auditlog.Filter{ActorID: actorID, TargetID: targetID, Action: action, Search: search, Since: since, Until: until}
	return r.s.AuditLog.Events(ctx, guarded(ctx), filter, paging(first, after, last, before))
}

func (r accountResolver) AuditExport(ctx context.Context, _ *model.Account, actorID *uuid.UUID, action *string, targetID *uuid.UUID,
	since, until *time.Time, search *string,
) (*string, error) {
	filter := auditlog.Filter{ActorID: actorID, TargetID: targetID, Action: action, Search: search, Since: since, Until: until}
	return done(r.s.AuditLog.Export(ctx, guarded(ctx), filter))
}

func (r auditEventResolver) Summary(ctx context.Context, event *ent.AuditEvent) (string, error) {
	return r.s.AuditLog.Summary(ctx, event)
}

func (r auditEventResolver) Changes(ctx context.Context, event *ent.AuditEvent) ([]*model.FieldChange, error) {
	return r.s.AuditLog.Changes(ctx, event)
}

func (auditEventResolver) ActorKind(_ context.Context, event *ent.AuditEvent) (model.ActorKind, error) {
	return model.ActorKind(event.ActorKind), nil
}

func (auditEventResolver) AccountID(_ context.Context, event *ent.AuditEvent) (*uuid.UUID, error) {
	return model.UnlessZero(event.AccountID), nil
}

func (r queryResolver) Events(ctx context.Context, actions []string, first *int, after *string, last *int, before *string) (*model.EventConnection, error) {
	return r.s.Feed.Events(ctx, actions, paging(first, after, last, before))
}
