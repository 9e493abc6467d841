package accounts

import (
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/auditevent"
	"tenantry/internal/base/page"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
)

// AuditFilter narrows the audit log. A nil part is no limit.
type AuditFilter struct {
	ActorID, TargetID *uuid.UUID
	Action            *string
	Since, Until      *time.Time
}

// AuditEvents lists the audit log, newest first.
func (s *Service) AuditEvents(ctx context.Context, f AuditFilter, args page.Args) (*model.AuditEventConnection, error) {
	query := s.DB.AuditEvent.Query()
	if f.ActorID != nil {
		query.Where(auditevent.ActorID(*f.ActorID))
	}
	if f.TargetID != nil {
		query.Where(auditevent.TargetID(*f.TargetID))
	}
	if f.Action != nil {
		action, err := audit.ParseAction("action", *f.Action)
		if err != nil {
			return nil, err
		}
		query.Where(auditevent.Action(string(action)))
	}
	if f.Since != nil {
		query.Where(auditevent.CreatedAtGTE(*f.Since))
	}
	if f.Until != nil {
		query.Where(auditevent.CreatedAtLT(*f.Until))
	}
	return page.Of(ctx, query, args, page.ByID(func(e *ent.AuditEvent) uuid.UUID { return e.ID }).Reversed())
}
