package access

import (
	"slices"

	"github.com/google/uuid"

	"tenantry/internal/authz"
)

// holdings is what a member or key holds, the account's state aside.
type holdings struct {
	everywhere    authz.Set
	inApplication map[uuid.UUID]authz.Set
}

func (h holdings) in(applicationID uuid.UUID) authz.Set {
	return h.everywhere.Union(h.inApplication[applicationID])
}

func (svc *Service) holdings(s *Snapshot, id uuid.UUID) holdings {
	now := svc.Now()
	held := func(applicationID uuid.UUID) authz.Set {
		return svc.Catalog.Held(s.Subject(id, applicationID, now).Unrestricted())
	}
	grants := s.GrantsOf(id)
	h := holdings{held(uuid.Nil), make(map[uuid.UUID]authz.Set, len(grants.applications))}
	for _, a := range grants.applications {
		h.inApplication[a.applicationID] = held(a.applicationID)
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
	heads  []uuid.UUID
	before map[uuid.UUID]holdings
}

// WatchGains notes what the caller and their keys hold before a change.
func (s Standing) WatchGains() GainWatch {
	w := GainWatch{svc: s.svc, caller: s.Principal.ID}
	if !s.Subject.Member || s.Subject.IsOwner() {
		return w
	}
	w.heads, w.before = []uuid.UUID{w.caller}, map[uuid.UUID]holdings{}
	if key, ok := s.Account.Key(w.caller); ok {
		for _, creator := range key.Creators {
			if creator != s.Account.OwnerID {
				w.heads = append(w.heads, creator)
			}
		}
	}
	for _, head := range w.heads {
		for _, id := range s.Account.family(head) {
			w.before[id] = s.svc.holdings(s.Account, id)
		}
	}
	return w
}

// Check returns ESCALATION if the change left one of them with something that neither they nor the caller had.
func (w GainWatch) Check(after *Snapshot) error {
	for _, head := range w.heads {
		for _, id := range after.family(head) {
			now := w.svc.holdings(after, id)
			var gained authz.Set
			note := func(applicationID uuid.UUID) {
				had := w.before[id].in(applicationID).Union(w.before[head].in(applicationID)).Union(w.before[w.caller].in(applicationID))
				gained = gained.Union(now.in(applicationID).Without(had))
			}
			note(uuid.Nil)
			for applicationID := range now.inApplication {
				note(applicationID)
			}
			if err := w.svc.Catalog.RefuseGain(gained); err != nil {
				return err
			}
		}
	}
	return nil
}
