package access

import (
	"slices"
	"time"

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

// view is one way to look at what is held. A gain in any is a gain.
type view struct {
	// at is now, or an instant at which a grant ends: keeping something longer is gaining it.
	at time.Time
	// A suspension holds nothing, so it would hide a gain that a later restoring brings out.
	asIfRestored bool
}

func (w GainWatch) holdings(s *Snapshot, id uuid.UUID, v view) holdings {
	held := func(applicationID uuid.UUID) authz.Set {
		subject := s.subjectLater(id, applicationID, w.now, v.at).Unrestricted()
		subject.Suspended = subject.Suspended && !v.asIfRestored
		return w.svc.Catalog.Held(subject)
	}
	grants := s.Stored(id).At(v.at)
	h := holdings{held(uuid.Nil), make(map[uuid.UUID]authz.Set, len(grants.applications))}
	for _, application := range s.ApplicationsOf(grants) {
		h.inApplication[application.ID] = held(application.ID)
	}
	return h
}

// family lists a member or key, and those of some keys that were made by it or through its keys.
func (s *Snapshot) family(head uuid.UUID, keys []uuid.UUID) []uuid.UUID {
	ids := []uuid.UUID{head}
	for _, id := range keys {
		if key, ok := s.Key(id); ok && slices.Contains(key.Creators, head) {
			ids = append(ids, id)
		}
	}
	return ids
}

// keysAffected lists the keys whose holdings may differ after a change. A key holds by its own grants and by their
// roles, so unless a role changes, only a key that is touched can gain.
func (s *Snapshot) keysAffected(t Touched) []uuid.UUID {
	ids := slices.Clone(t.Keys)
	if t.Everything || slices.ContainsFunc(t.Roles, func(id uuid.UUID) bool { return s.Role(id) != nil }) {
		for id := range s.Keys() {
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
	// keys are those that may gain, unless everything was touched and any may, a new one included.
	keys       []uuid.UUID
	everything bool
	// absentMaker is the person who made the calling key, if they are suspended or have left.
	absentMaker *uuid.UUID
	// created is the application in which the caller may gain, or uuid.Nil.
	created uuid.UUID
	now     time.Time
	before  map[view]map[uuid.UUID]holdings
}

// WatchGains notes what the caller and their keys hold, before the draft takes in a change that touched these parts.
// created names an application that the change creates, in which they get the creator's role, or is uuid.Nil.
func (s Standing) WatchGains(touched Touched, created uuid.UUID) GainWatch {
	w := GainWatch{svc: s.svc, caller: s.Principal.ID, everything: touched.Everything, created: created}
	if !s.Subject.Member || s.Subject.IsOwner() {
		return w
	}
	heads := []uuid.UUID{w.caller}
	if key, ok := s.Account.Key(w.caller); ok {
		for _, creator := range key.Creators {
			if creator != s.Account.OwnerID {
				heads = append(heads, creator)
			}
		}
		if !s.Account.HasActive(key.Maker()) {
			w.absentMaker = new(key.Maker())
		}
	}
	onlyMembers := !touched.Everything && !touched.Account && touched.count() == len(touched.Members)
	if onlyMembers && !slices.ContainsFunc(heads, func(id uuid.UUID) bool { return slices.Contains(touched.Members, id) }) {
		return w // what one member holds depends on no other
	}
	w.heads, w.keys, w.now, w.before = heads, s.Account.keysAffected(touched), s.svc.Now(), map[view]map[uuid.UUID]holdings{}
	instants := []time.Time{w.now}
	for _, head := range heads {
		for _, end := range s.Account.Stored(head).At(w.now).ends() {
			instants = append(instants, *end.Time())
		}
	}
	for _, at := range instants {
		for _, v := range []view{{at, false}, {at, true}} {
			w.before[v] = map[uuid.UUID]holdings{}
			for _, head := range heads {
				for _, id := range s.Account.family(head, w.keys) {
					w.before[v][id] = w.holdings(s.Account, id, v)
				}
			}
		}
	}
	return w
}

// Check returns ESCALATION if the change left the caller or one of the calling key's makers with something that they
// did not have, or any other of their keys with something that neither it, its maker nor the caller had.
func (w GainWatch) Check(after *Snapshot) error {
	if w.everything && w.heads != nil {
		w.keys = after.keysAffected(Touched{Everything: true})
	}
	var gained authz.Set
	for v, before := range w.before {
		gained = gained.Union(w.gained(before, after, v))
	}
	return w.svc.Catalog.RefuseGain(gained, w.absentMaker != nil && after.HasActive(*w.absentMaker))
}

func (w GainWatch) gained(before map[uuid.UUID]holdings, after *Snapshot, v view) (gained authz.Set) {
	for _, head := range w.heads {
		for _, id := range after.family(head, w.keys) {
			now := w.holdings(after, id, v)
			note := func(applicationID uuid.UUID) {
				had := before[id].in(applicationID)
				if !slices.Contains(w.heads, id) {
					had = had.Union(before[head].in(applicationID)).Union(before[w.caller].in(applicationID))
				}
				gained = gained.Union(now.in(applicationID).Without(had))
			}
			note(uuid.Nil)
			for applicationID := range now.inApplication {
				if id != w.caller || applicationID != w.created {
					note(applicationID)
				}
			}
		}
	}
	return gained
}
