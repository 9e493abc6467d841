package write

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
)

// batchEvents bounds what a reader of the feed loads for one batch.
const batchEvents = 200

func inNoLog(e *ent.AuditEvent) bool {
	return e.AccountID == uuid.Nil || audit.Action(e.Action).IsFeedOnly()
}

// addToFeed lists events for the feed, and stores those that are in no log. It takes no lock: service/feed gives them
// their place once they have committed.
func (p *Path) addToFeed(ctx context.Context, events []*ent.AuditEvent) error {
	if len(events) == 0 {
		return nil
	}
	var batches []*ent.EventBatchCreate
	var unlogged []*ent.PlatformEvent
	for chunk := range slices.Chunk(events, batchEvents) {
		ids, actions := make([]byte, 0, len(chunk)*len(uuid.Nil)), " "
		for _, e := range chunk {
			if ids = append(ids, e.ID[:]...); !strings.Contains(actions, " "+e.Action+" ") {
				actions += e.Action + " "
			}
			if inNoLog(e) {
				unlogged = append(unlogged, &ent.PlatformEvent{
					ID: e.ID, CreatedAt: e.CreatedAt, AccountID: e.AccountID, ActorKind: e.ActorKind, ActorID: e.ActorID, ActorName: e.ActorName,
					Action: e.Action, TargetType: e.TargetType, TargetID: e.TargetID, Before: e.Before, After: e.After, RequestID: e.RequestID,
				})
			}
		}
		batches = append(batches, p.db.EventBatch.Create().SetCreatedAt(chunk[0].CreatedAt).SetEventIds(ids).SetActions(actions))
	}
	if err := store.InsertAll(ctx, unlogged...); err != nil {
		return err
	}
	return p.db.EventBatch.CreateBulk(batches...).Exec(ctx)
}

// RecordOwn adds to the feed what a person has done to their own user, in the context's transaction.
func (p *Path) RecordOwn(ctx context.Context, person *ent.User, entry audit.Entry) error {
	return p.RecordOnUser(ctx, access.Actor{Kind: access.Person, ID: person.ID, Name: person.Email}, entry)
}

// RecordOnUser is RecordOwn for anyone's doing.
func (p *Path) RecordOnUser(ctx context.Context, actor access.Actor, entry audit.Entry) error {
	if entry.Unchanged() {
		return nil
	}
	return p.addToFeed(ctx, []*ent.AuditEvent{newEvent(ctx, actor, uuid.Nil, p.now(), entry)})
}
