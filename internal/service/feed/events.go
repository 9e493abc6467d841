package feed

import (
	"context"
	"slices"

	entsql "entgo.io/ent/dialect/sql"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/eventbatch"
	"tenantry/ent/predicate"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/page"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
)

// Events returns a page of the feed, oldest first, with only these actions if any are given. It needs staff.
// An empty page has the feed's present end as its end cursor.
func (s *Service) Events(ctx context.Context, actions []string, args page.Args) (*model.EventConnection, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	for _, action := range actions {
		if _, err := audit.ParseFeedAction("actions", action); err != nil {
			return nil, err
		}
	}
	if err := s.Advance(ctx); err != nil {
		return nil, err
	}
	r := reading{Service: s, actions: slices.Compact(slices.Sorted(slices.Values(actions)))}
	found, err := page.OfSource(args, order, func(w page.Window) (all []placed, err error) {
		r.Window = w
		err = s.DB.ReadCommitted(ctx, func(ctx context.Context) error {
			all, err = r.read(ctx)
			return err
		})
		return all, err
	})
	if err != nil {
		return nil, err
	}
	if info := found.PageInfo; info.EndCursor == nil && !info.HasNextPage {
		mark, err := s.markOf(ctx, r.before)
		if err != nil {
			return nil, err
		}
		info.EndCursor = new(order.Cursor(placed{place: r.before, mark: mark}))
	}
	return page.Map(found, func(p placed) *ent.AuditEvent { return p.event }), nil
}

// reading is the search for one page, between two places.
type reading struct {
	*Service
	page.Window
	actions       []string
	after, before place
}

func (r *reading) read(ctx context.Context) (found []placed, err error) {
	if err := r.bound(ctx); err != nil {
		return nil, err
	}
	const atOnce = 50
	query, onwards := r.DB.EventBatch.Query().Order(eventbatch.ByRound(), eventbatch.ByID()), entsql.CompositeGT
	if r.FromEnd {
		query, onwards = r.DB.EventBatch.Query().Order(ent.Desc(eventbatch.FieldRound, eventbatch.FieldID)), entsql.CompositeLT
	}
	query.Where(r.candidates()...).Limit(atOnce)
	for next := query.Clone(); ; {
		batches, err := next.All(ctx)
		if err == nil {
			found, err = r.collect(ctx, found, batches)
		}
		if err != nil || len(found) > r.Size || len(batches) < atOnce {
			return found[:min(len(found), r.Size+1)], err
		}
		last := batches[len(batches)-1]
		next = query.Clone().Where(place{round: last.Round, batch: last.ID}.batches(onwards))
	}
}

// bound reads the cursors, and refuses to go on from one after which events have been swept or replaced.
func (r *reading) bound(ctx context.Context) (err error) {
	head, err := r.DB.Feed.Query().Only(ctx)
	if err != nil {
		return err
	}
	if r.after, err = placeOf("after", r.After, endOf(0), head.Round); err != nil {
		return err
	}
	if r.before, err = placeOf("before", r.Before, endOf(head.Round), head.Round); err != nil || r.After == nil {
		return err
	}
	lastSwept := head.Round
	oldest, err := r.DB.EventBatch.Query().Where(eventbatch.RoundGT(0)).Order(eventbatch.ByRound()).First(ctx)
	if err == nil {
		lastSwept = oldest.Round - 1
	} else if !ent.IsNotFound(err) {
		return err
	}
	if r.after.compare(endOf(lastSwept)) < 0 {
		return fault.New(fault.Conflict, "The feed keeps 30 days, and this cursor is older, so events may have been missed. Start again without it.").On("after")
	}
	mark, err := r.markOf(ctx, r.after)
	if err == nil && r.after.round > lastSwept+1 && mark != r.After.ID { // the oldest round may be half swept
		return errForeignCursor("after")
	}
	return err
}

// candidates matches the batches that may hold events of the page, the cursors' own included.
func (r *reading) candidates() []predicate.EventBatch {
	from, to := r.after, r.before
	if from != endOf(from.round) {
		from.batch--
	}
	if to != endOf(to.round) {
		to.batch++
	}
	which := []predicate.EventBatch{from.batches(entsql.CompositeGT), to.batches(entsql.CompositeLT)}
	var wanted []predicate.EventBatch
	for _, action := range r.actions {
		wanted = append(wanted, eventbatch.ActionsContains(" "+action+" "))
	}
	if wanted != nil {
		which = append(which, eventbatch.Or(wanted...))
	}
	return which
}

// collect adds the wanted events of some batches, until there are more than the page holds.
func (r *reading) collect(ctx context.Context, found []placed, batches []*ent.EventBatch) ([]placed, error) {
	places, ids := map[uuid.UUID]place{}, []uuid.UUID{}
	for _, batch := range batches {
		each := slices.All(idsOf(batch))
		if r.FromEnd {
			each = slices.Backward(idsOf(batch))
		}
		for i, id := range each {
			if at := (place{batch.Round, batch.ID, i}); at.compare(r.after) > 0 && at.compare(r.before) < 0 {
				places[id], ids = at, append(ids, id)
			}
		}
	}
	for chunk := range slices.Chunk(ids, page.MaxSize+1) {
		events, err := r.Load(ctx, chunk...)
		for _, event := range events {
			if len(r.actions) == 0 || slices.Contains(r.actions, event.Action) {
				found = append(found, placed{places[event.ID], event.ID, event})
			}
		}
		if err != nil || len(found) > r.Size {
			return found, err
		}
	}
	return found, nil
}
