package write

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/request"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
)

// Observer is told of some audit events of one account, in order, inside their transaction and with the context
// scoped to that account. root is the account's tree.
type Observer func(ctx context.Context, root uuid.UUID, events []*ent.AuditEvent) error

// Observe adds an observer that uses some tables. It hears of each event before any later statement on one of them.
// Call it before serving.
func (p *Path) Observe(o Observer, tables ...string) {
	p.observers, p.logTables = append(p.observers, o), append(p.logTables, tables...)
}

// InRoot returns an Observer's context scoped to the tree's root account instead.
func InRoot(ctx context.Context) context.Context { return store.InAccounts(ctx, unitOf(ctx).root) }

// maxHeldEvents bounds a unit's memory: each event may have a delivery for each of 20 webhooks.
const maxHeldEvents = 2000

// auditLog holds back a unit's audit events.
type auditLog struct {
	unit   *Unit
	events []*ent.AuditEvent
}

func newEvent(ctx context.Context, actor access.Actor, accountID uuid.UUID, now time.Time, entry audit.Entry) *ent.AuditEvent {
	event := &ent.AuditEvent{
		ID: NewID(), CreatedAt: now, AccountID: accountID, ActorKind: string(actor.Kind), ActorName: actor.Name,
		Action: string(entry.Action), TargetType: entry.Action.TargetType(), TargetID: entry.TargetID, Before: entry.Before, After: entry.After,
	}
	if event.TargetType == audit.UserCreated.TargetType() {
		event.AccountID = uuid.Nil
	}
	if actor.Kind != access.System {
		event.ActorID = &actor.ID
	}
	if id := request.From(ctx).ID; id != "" {
		event.RequestID = &id
	}
	return event
}

func (l *auditLog) add(ctx context.Context, event *ent.AuditEvent) error {
	if l.events = append(l.events, event); len(l.events) < maxHeldEvents {
		return nil
	}
	return l.Flush(store.Unheld(ctx))
}

func (l *auditLog) Tables() []string { return l.unit.path.logTables }
func (l *auditLog) Forget()          { l.events = nil }

func (l *auditLog) Flush(ctx context.Context) error {
	defer l.Forget()
	if err := l.unit.path.addToFeed(ctx, l.events); err != nil {
		return err
	}
	for events := slices.DeleteFunc(l.events, inNoLog); len(events) > 0; {
		n := 1
		for n < len(events) && events[n].AccountID == events[0].AccountID {
			n++
		}
		if err := l.write(store.InAccounts(ctx, events[0].AccountID), events[:n]); err != nil {
			return err
		}
		events = events[n:]
	}
	return nil
}

func (l *auditLog) write(ctx context.Context, events []*ent.AuditEvent) error {
	if err := store.InsertAll(ctx, events...); err != nil {
		return err
	}
	for _, observe := range l.unit.path.observers {
		if err := observe(ctx, l.unit.root, events); err != nil {
			return err
		}
	}
	return nil
}
