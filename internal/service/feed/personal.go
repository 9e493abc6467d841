package feed

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/auditevent"
	"tenantry/ent/platformevent"
	"tenantry/internal/base/store"
)

// Concerning lists, oldest first, the stored events whose actor or target is one of some ids, in every log and in none.
// It decides nothing about the caller.
func (s *Service) Concerning(ctx context.Context, subjects []uuid.UUID) (ids []uuid.UUID, err error) {
	ctx = store.AcrossAccounts(ctx, "a person leaves events in every account that they were in")
	for chunk := range slices.Chunk(subjects, store.ChunkSize) {
		logged, err := s.DB.AuditEvent.Query().Where(auditevent.Or(auditevent.ActorIDIn(chunk...), auditevent.TargetIDIn(chunk...))).IDs(ctx)
		if err != nil {
			return nil, err
		}
		others, err := s.DB.PlatformEvent.Query().Where(platformevent.Or(platformevent.ActorIDIn(chunk...), platformevent.TargetIDIn(chunk...))).IDs(ctx)
		if err != nil {
			return nil, err
		}
		ids = slices.Concat(ids, logged, others)
	}
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(ids), nil
}

// Each visits events a few hundred at a time.
func (s *Service) Each(ctx context.Context, ids []uuid.UUID, visit func([]*ent.AuditEvent) error) error {
	for chunk := range slices.Chunk(ids, store.ChunkSize) {
		events, err := s.Load(ctx, chunk...)
		if err == nil {
			err = visit(events)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Rewrite lets edit change the actor's name and the states of some events, wherever they are stored. Only erasure does.
func (s *Service) Rewrite(ctx context.Context, ids []uuid.UUID, edit func(*ent.AuditEvent)) error {
	ctx = store.AcrossAccounts(ctx, "an erasure reaches every log")
	unlogged := func(e *ent.AuditEvent) *ent.PlatformEvent {
		return &ent.PlatformEvent{ID: e.ID, ActorName: e.ActorName, Before: e.Before, After: e.After}
	}
	return s.Each(ctx, ids, func(events []*ent.AuditEvent) (err error) {
		var inLogs store.Rows[ent.AuditEvent]
		var inNone store.Rows[ent.PlatformEvent]
		for _, before := range events {
			after := new(*before)
			edit(after)
			err = cmp.Or(err, inLogs.Update(ctx, before, after), inNone.Update(ctx, unlogged(before), unlogged(after)))
		}
		if err != nil {
			return err
		}
		return s.DB.InTx(ctx, func(ctx context.Context) error { return cmp.Or(inLogs.Flush(ctx), inNone.Flush(ctx)) })
	})
}
