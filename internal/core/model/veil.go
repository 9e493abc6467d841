package model

import (
	"context"
	"sync"

	"github.com/google/uuid"
)

// Veil hides the people whom a dry run brings in from outside the account tree. A dry run leaves no trace, so they
// look like anyone new: no name, never signed in, and an id that is made up.
type Veil struct {
	mu      sync.Mutex
	standIn map[uuid.UUID]uuid.UUID
}

type veilKey struct{}

// WithVeil starts a dry run.
func WithVeil(ctx context.Context) context.Context {
	return context.WithValue(ctx, veilKey{}, &Veil{standIn: map[uuid.UUID]uuid.UUID{}})
}

// VeilOf returns the dry run's veil, or nil, which hides nobody.
func VeilOf(ctx context.Context) *Veil {
	v, _ := ctx.Value(veilKey{}).(*Veil)
	return v
}

// Hide puts a person behind the veil.
func (v *Veil) Hide(userID uuid.UUID) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if _, hidden := v.standIn[userID]; !hidden {
		v.standIn[userID] = uuid.Must(uuid.NewV7())
	}
}

// Hides reports whether a person is behind the veil.
func (v *Veil) Hides(userID uuid.UUID) bool { return v.Shown(userID) != userID }

// Shown returns the id to answer with in place of any id.
func (v *Veil) Shown(id uuid.UUID) uuid.UUID {
	if v == nil {
		return id
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if standIn, hidden := v.standIn[id]; hidden {
		return standIn
	}
	return id
}
