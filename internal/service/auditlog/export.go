package auditlog

import (
	"cmp"
	"context"
	"strings"
	"time"

	"tenantry/ent"
	"tenantry/ent/auditevent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/base/textfile"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

// maxExported bounds an export, which is built in memory.
const maxExported = 50_000

// Export returns the events as CSV, newest first.
func (s *Service) Export(ctx context.Context, caller access.Standing, f Filter) (string, error) {
	query, err := s.query(caller, f)
	if err = cmp.Or(access.CallerFrom(ctx).RefuseViewer(ctx), err); err != nil {
		return "", err
	}
	if tooMany, err := query.Clone().Offset(maxExported).Exist(ctx); err != nil {
		return "", err
	} else if tooMany {
		return "", fault.New(fault.TooLarge, "An export holds at most 50,000 events. Narrow the dates, and export one period at a time.")
	}
	sheet := textfile.NewSheet("time", "event", "changes", "by", "action", "actor id", "target id", "request id")
	for rest := query.Clone(); ; {
		events, err := rest.Order(ent.Desc(auditevent.FieldID)).Limit(store.ChunkSize).All(ctx)
		if err != nil {
			return "", err
		}
		namesIn(ctx, caller.Account.ID()).expect(events)
		for _, e := range events {
			r := s.read(ctx, e)
			if sheet.Add(r.cells(ctx)...); r.err != nil {
				return "", r.err
			}
		}
		if len(events) < store.ChunkSize {
			return sheet.String(), nil
		}
		rest = query.Clone().Where(auditevent.IDLT(events[len(events)-1].ID))
	}
}

func (r *reading) cells(ctx context.Context) []string {
	var changes []string
	for _, c := range r.changes() {
		changes = append(changes, c.Label+": "+cmp.Or(model.OrZero(c.Before), "none")+" → "+cmp.Or(model.OrZero(c.After), "none"))
	}
	e, actorID := r.event, ""
	if e.ActorID != nil {
		actorID = e.ActorID.String()
	}
	return []string{
		e.CreatedAt.UTC().Format(time.RFC3339), r.summary(ctx), strings.Join(changes, " | "), e.ActorName, e.Action,
		actorID, e.TargetID.String(), model.OrZero(e.RequestID),
	}
}
