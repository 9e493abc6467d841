package access

import (
	"slices"

	"github.com/google/uuid"

	"tenantry/internal/core/authz"
)

// holdings is what a member or key holds, the account's state aside.
type holdings struct {
	everywhere    authz.Set
	inApplication map[uuid.UUID]authz.Set
}

func (h holdings) in(applicationID uuid.UUID) authz.Set {
	return h.everywhere.Union(h.inApplication[applicationID])
}

// holdings with asIfRestored gives what a suspended member would hold once restored.
func (svc *Service) holdings(s *Snapshot, id uuid.UUID, asIfRestored bool) holdings {
	now := svc.Now()
	held := func(applicationID uuid.UUID) authz.Set {
		subject := s.Subject(id, applicationID, now).Unrestricted()
		subject.Suspended = subject.Suspended && !asIfRestored
		return svc.Catalog.Held(subject)
	}
	grants := s.GrantsOf(id)
	h := holdings{held(uuid.Nil), make(map[uuid.UUID]authz.Set, len(grants.applications))}
	for _, a := range grants.applications {
		if _, exists := s.applications.get(a.applicationID); exists {
			h.inApplication[a.applicationID] = held(a.applicationID)
		}
	}
	return h
}

// family lists a member or key, and every key made by it or through its keys.
func (s *Snapshot) family(head uuid.UUID) []uuid.UUID {
	ids := []uuid.UUID{head}
	for id, key := range s.Keys() {
		if slices.Contains(key.Creators, head) {
			ids = append(ids, id)
		}
	}
	return ids
}

// GainWatch enforces that nobody gains a permission by their own act. It compares outcomes rather than listing
// the ways, so it holds for every mutation, present and future.
type GainWatch struct {
	svc    *Service
	caller uuid.UUID
	// heads are those whose act this is: the caller and, for a key, whoever made it. One who has left counts too,
	// or their key could bring them back with more.
	heads []uuid.UUID
	// absentMaker is the person who made the calling key, if they are suspended or have left.
	absentMaker *uuid.UUID
	// A suspension holds nothing, so it would hide a gain that a later restoring brings out. Hence both views.
	before, beforeIfRestored map[uuid.UUID]holdings
}

// WatchGains notes what the caller and their keys hold before a change.
func (s Standing) WatchGains() GainWatch {
	w := GainWatch{svc: s.svc, caller: s.Principal.ID}
	if !s.Subject.Member || s.Subject.IsOwner() {
		return w
	}
	w.heads, w.before, w.beforeIfRestored = []uuid.UUID{w.caller}, map[uuid.UUID]holdings{}, map[uuid.UUID]holdings{}
	if key, ok := s.Account.Key(w.caller); ok {
		for _, creator := range key.Creators {
			if creator != s.Account.OwnerID {
				w.heads = append(w.heads, creator)
			}
		}
		if !s.Account.HasActive(key.Maker()) {
			w.absentMaker = new(key.Maker())
		}
	}
	for _, head := range w.heads {
		for _, id := range s.Account.family(head) {
			w.before[id], w.beforeIfRestored[id] = s.svc.holdings(s.Account, id, false), s.svc.holdings(s.Account, id, true)
		}
	}
	return w
}

// Check returns ESCALATION if the change left the caller or one of the calling key's makers with something that they
// did not have, or any other of their keys with something that neither it, its maker nor the caller had.
func (w GainWatch) Check(after *Snapshot) error {
	gained := w.gained(w.before, after, false).Union(w.gained(w.beforeIfRestored, after, true))
	return w.svc.Catalog.RefuseGain(gained, w.absentMaker != nil && after.HasActive(*w.absentMaker))
}

func (w GainWatch) gained(before map[uuid.UUID]holdings, after *Snapshot, asIfRestored bool) (gained authz.Set) {
	for _, head := range w.heads {
		for _, id := range after.family(head) {
			now := w.svc.holdings(after, id, asIfRestored)
			note := func(applicationID uuid.UUID) {
				had := before[id].in(applicationID)
				if !slices.Contains(w.heads, id) {
					had = had.Union(before[head].in(applicationID)).Union(before[w.caller].in(applicationID))
				}
				gained = gained.Union(now.in(applicationID).Without(had))
			}
			note(uuid.Nil)
			for applicationID := range now.inApplication {
				note(applicationID)
			}
		}
	}
	return gained
}
