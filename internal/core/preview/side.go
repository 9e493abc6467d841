package preview

import (
	"time"

	"github.com/google/uuid"

	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
)

// side is an account before or after. Where it does not exist, nobody holds anything.
type side struct {
	account      *access.Snapshot
	catalog      *authz.Catalog
	now          time.Time
	applications map[uuid.UUID]bool
	// decided saves deciding again for each of the many members who have the same roles.
	decided map[authz.Subject]authz.Set
}

func newSide(account *access.Snapshot, catalog *authz.Catalog, now time.Time) side {
	s := side{account, catalog, now, map[uuid.UUID]bool{}, map[authz.Subject]authz.Set{}}
	if account != nil {
		for _, application := range account.Applications() {
			s.applications[application.ID] = true
		}
	}
	return s
}

func (s side) subject(holder, place uuid.UUID) authz.Subject {
	if s.account == nil {
		return authz.Subject{}
	}
	return s.account.Subject(holder, place, s.now)
}

func (s side) held(holder, place uuid.UUID, scope authz.Scope) authz.Set {
	subject := s.subject(holder, place)
	set, ok := s.decided[subject]
	if !ok {
		set = s.catalog.Held(subject)
		s.decided[subject] = set
	}
	return set.Intersect(s.catalog.InScope(scope))
}

// heldIn returns what checks allow a holder in the account itself or in one application.
func (s side) heldIn(holder, place uuid.UUID) authz.Set {
	switch {
	case place == accountItself:
		return s.held(holder, place, authz.AccountScope)
	case s.applications[place]:
		return s.held(holder, place, authz.ApplicationScope)
	default:
		return authz.Set{}
	}
}

// heldEverywhere returns what a holder is allowed in an application where they have no role.
func (s side) heldEverywhere(holder uuid.UUID) authz.Set {
	return s.held(holder, accountItself, authz.ApplicationScope)
}

// assigned lists the applications in which a holder has a role.
func (s side) assigned(holder uuid.UUID) (ids []uuid.UUID) {
	if s.account != nil {
		for _, application := range s.account.ApplicationsOf(s.account.GrantsOf(holder)) {
			ids = append(ids, application.ID)
		}
	}
	return ids
}

func (s side) holders() (ids []uuid.UUID) {
	if s.account != nil {
		for id := range s.account.Members() {
			ids = append(ids, id)
		}
		for id := range s.account.Keys() {
			ids = append(ids, id)
		}
	}
	return ids
}

func (s side) hasKey(id uuid.UUID) (ok bool) {
	if s.account != nil {
		_, ok = s.account.Key(id)
	}
	return ok
}
