package access

import (
	"iter"
	"maps"

	"github.com/google/uuid"
)

// layered is a map that is cheap to copy: copies share a large base, which is never written, and each has a small
// layer of its own changes. That is how one change in a very large account avoids copying all its members.
type layered[V any] struct {
	base    map[uuid.UUID]V
	changes map[uuid.UUID]change[V]
	size    int
	// copied counts the changes that have been copied since the base was made.
	copied int
}

type change[V any] struct {
	value   V
	present bool
}

func newLayered[V any](base map[uuid.UUID]V) layered[V] {
	return layered[V]{base: base, size: len(base)}
}

func (l *layered[V]) get(id uuid.UUID) (V, bool) {
	if c, ok := l.changes[id]; ok {
		return c.value, c.present
	}
	value, ok := l.base[id]
	return value, ok
}

// replace gives each of the ids its value in fresh, and removes those that fresh lacks.
func (l *layered[V]) replace(ids []uuid.UUID, fresh map[uuid.UUID]V) {
	for _, id := range ids {
		value, present := fresh[id]
		l.set(id, value, present)
	}
}

// set gives an id a value, or removes it if it is not present.
func (l *layered[V]) set(id uuid.UUID, value V, present bool) {
	if l.changes == nil {
		l.changes = map[uuid.UUID]change[V]{}
	}
	if _, was := l.get(id); was {
		l.size--
	}
	if present {
		l.size++
	}
	l.changes[id] = change[V]{value, present}
}

// fork returns a copy that can be changed without disturbing readers of the original.
func (l *layered[V]) fork() layered[V] {
	// Merging once the layer's copies have cost as much as a merge does keeps the sum of both small.
	if copied := l.copied + len(l.changes); copied <= len(l.base) {
		return layered[V]{l.base, maps.Clone(l.changes), l.size, copied}
	}
	merged := make(map[uuid.UUID]V, l.size)
	maps.Insert(merged, l.all())
	return newLayered(merged)
}

func (l *layered[V]) all() iter.Seq2[uuid.UUID, V] {
	return func(yield func(uuid.UUID, V) bool) {
		for id, value := range l.base {
			if _, changed := l.changes[id]; !changed && !yield(id, value) {
				return
			}
		}
		for id, c := range l.changes {
			if c.present && !yield(id, c.value) {
				return
			}
		}
	}
}
