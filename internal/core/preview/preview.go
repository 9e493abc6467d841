// Package preview says who would gain and lose which permissions if the open transaction committed. It compares
// decisions before and after, so it needs to know nothing about the mutations.
package preview

import (
	"bytes"
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/google/uuid"

	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// Change is what one person or key gains and loses in an account, or in one of its applications.
type Change struct {
	AccountID     uuid.UUID  `json:"accountId"`
	UserID        *uuid.UUID `json:"userId"`
	APIKeyID      *uuid.UUID `json:"apiKeyId"`
	ApplicationID *uuid.UUID `json:"applicationId"`
	Gained        []string   `json:"gained"`
	Lost          []string   `json:"lost"`
}

// Report is the `extensions` of a dry run's answer.
type Report struct {
	Changes   []Change `json:"accessChanges"`
	Truncated bool     `json:"accessChangesTruncated"`
}

// Of lists up to limit changes that the context's caller has drafted and may see, ordered by account, holder and
// application.
func Of(ctx context.Context, svc *access.Service, limit int) (*Report, error) {
	caller := access.CallerFrom(ctx)
	viewer, err := caller.Principal(ctx)
	if err != nil {
		return nil, err
	}
	drafts := caller.Drafts()
	slices.SortFunc(drafts, func(a, b *access.Draft) int { return compareIDs(a.AccountID, b.AccountID) })

	report, now := &Report{Changes: []Change{}}, svc.Now()
	for _, draft := range drafts {
		if draft.Touched.Empty() {
			continue
		}
		c := comparison{draft, svc.Catalog, viewer, model.VeilOf(ctx), newSide(draft.Before, svc.Catalog, now), newSide(draft.After, svc.Catalog, now)}
		for change := range c.changes() {
			if report.Truncated = len(report.Changes) >= limit; report.Truncated {
				return report, nil
			}
			report.Changes = append(report.Changes, change)
		}
	}
	return report, nil
}

// comparison is one account before and after, as one viewer may see it.
type comparison struct {
	draft         *access.Draft
	catalog       *authz.Catalog
	viewer        *access.Principal
	veil          *model.Veil
	before, after side
}

// accountItself stands where an application's id would, for the account scope.
var accountItself = uuid.Nil

func (c comparison) changes() iter.Seq[Change] {
	return func(yield func(Change) bool) {
		var all, addedOrDeleted []uuid.UUID
		for _, id := range sorted(append(slices.Collect(maps.Keys(c.before.applications)), slices.Collect(maps.Keys(c.after.applications))...)) {
			if all = append(all, id); c.before.applications[id] != c.after.applications[id] {
				addedOrDeleted = append(addedOrDeleted, id)
			}
		}
		holders := c.holders()
		slices.SortFunc(holders, func(a, b uuid.UUID) int { return compareIDs(c.veil.Shown(a), c.veil.Shown(b)) })
		for _, holder := range holders {
			for _, place := range c.places(holder, all, addedOrDeleted) {
				had, has := c.before.heldIn(holder, place), c.after.heldIn(holder, place)
				if had != has && c.visible(holder, place) && !yield(c.describe(holder, place, had, has)) {
					return
				}
			}
		}
	}
}

// holders lists the members and keys whose access may have changed.
func (c comparison) holders() []uuid.UUID {
	t := c.draft.Touched
	if t.Everything || t.Account || len(t.Roles)+len(t.Applications)+len(t.Groups) > 0 {
		return sorted(append(c.before.holders(), c.after.holders()...))
	}
	return sorted(slices.Concat(t.Members, t.Keys))
}

// places lists where a holder's access may have changed: the account, wherever they have a role, and the
// applications that the Owner or a master key reaches without one.
func (c comparison) places(holder uuid.UUID, all, addedOrDeleted []uuid.UUID) []uuid.UUID {
	places := slices.Concat([]uuid.UUID{accountItself}, c.before.assigned(holder), c.after.assigned(holder))
	switch everywhere := c.before.heldEverywhere(holder); {
	case everywhere != c.after.heldEverywhere(holder):
		places = append(places, all...)
	case !everywhere.Empty():
		places = append(places, addedOrDeleted...)
	}
	return sorted(places)
}

// visible reports whether the viewer could find this holder, before or after, in a list that they may read.
func (c comparison) visible(holder, place uuid.UUID) bool {
	allows := func(slugs ...string) bool {
		return c.catalog.Allows(c.before.subject(c.viewer.ID, place), slugs...) || c.catalog.Allows(c.after.subject(c.viewer.ID, place), slugs...)
	}
	switch {
	case c.viewer.Kind == access.Operator || c.viewer.ID == holder: // an operator key may ask any check
		return true
	case c.isKey(holder):
		return allows(authz.ReadSettings)
	case allows(authz.ReadUsers):
		return true
	}
	listed := slices.Contains(c.before.assigned(holder), place) || slices.Contains(c.after.assigned(holder), place)
	return listed && allows(authz.ListApplicationMembers...)
}

func (c comparison) isKey(holder uuid.UUID) bool {
	return c.before.hasKey(holder) || c.after.hasKey(holder)
}

func (c comparison) describe(holder, place uuid.UUID, had, has authz.Set) Change {
	slugs := func(set authz.Set) []string { return append([]string{}, c.catalog.Slugs(set)...) } // never null
	change := Change{AccountID: c.draft.AccountID, UserID: new(c.veil.Shown(holder)), Gained: slugs(has.Without(had)), Lost: slugs(had.Without(has))}
	if c.isKey(holder) {
		change.UserID, change.APIKeyID = nil, &holder
	}
	if place != accountItself {
		change.ApplicationID = &place
	}
	return change
}

func compareIDs(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) }

// sorted orders ids in place and drops the repeats.
func sorted(ids []uuid.UUID) []uuid.UUID {
	slices.SortFunc(ids, compareIDs)
	return slices.Compact(ids)
}
