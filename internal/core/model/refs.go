package model

import (
	"context"
	"maps"
	"strings"
	"sync"

	"github.com/google/uuid"

	"tenantry/internal/base/fault"
)

// refs holds the ids that a request's earlier steps created, by the names that they gave them.
type refs struct {
	mu  sync.Mutex
	ids map[string]uuid.UUID
}

type refsKey struct{}

// WithRefs starts a request in which "ref:NAME" can stand for an id.
func WithRefs(ctx context.Context) context.Context { return context.WithValue(ctx, refsKey{}, &refs{}) }

// Referable runs a step that creates something, and remembers its id under the step's `ref`, if it has one.
func Referable[T any](ctx context.Context, name *string, id func(T) uuid.UUID, create func() (T, error)) (created T, err error) {
	r, _ := ctx.Value(refsKey{}).(*refs)
	if name == nil || r == nil {
		return create()
	}
	if *name == "" {
		return created, fault.Invalid("ref", "ref cannot be empty.")
	}
	if _, taken := r.lookUp(*name); taken {
		return created, fault.Invalid("ref", "An earlier step of this request already has the ref %.80q.", *name)
	}
	if created, err = create(); err != nil {
		return created, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ids == nil {
		r.ids = map[string]uuid.UUID{}
	}
	r.ids[*name] = id(created)
	return created, nil
}

// MarkRefs returns a function that forgets the refs made since, for when their objects are rolled back.
func MarkRefs(ctx context.Context) (forget func()) {
	r, _ := ctx.Value(refsKey{}).(*refs)
	if r == nil {
		return func() {}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	marked := maps.Clone(r.ids)
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.ids = marked
	}
}

func (r *refs) lookUp(name string) (uuid.UUID, bool) {
	if r == nil {
		return uuid.Nil, false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	id, ok := r.ids[name]
	return id, ok
}

// ParseID reads a UUID or a "ref:NAME". field names the input for the error, if the caller knows it.
func ParseID(ctx context.Context, field, text string) (uuid.UUID, error) {
	if name, isRef := strings.CutPrefix(text, "ref:"); isRef {
		r, _ := ctx.Value(refsKey{}).(*refs)
		if id, ok := r.lookUp(name); ok {
			return id, nil
		}
		return uuid.Nil, fault.Invalid(field, "No earlier step of this request created the ref %.80q.", name)
	}
	const canonicalLength = 36
	id, err := uuid.Parse(text)
	if err != nil || len(text) != canonicalLength {
		return uuid.Nil, fault.Invalid(field, "%.80q is not an id.", text)
	}
	return id, nil
}
