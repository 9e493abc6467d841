package store

import (
	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
)

// Unlocked narrows an update to the rows that match and that no other transaction has locked, so that it never waits.
// On SQLite, with its one writer, those are all that match.
func Unlocked[P ~func(*entsql.Selector)](matches P) P {
	return func(s *entsql.Selector) {
		if s.Dialect() == dialect.SQLite {
			matches(s)
			return
		}
		free := entsql.Dialect(s.Dialect()).Select(idColumn).From(entsql.Table(s.TableName()))
		matches(free)
		// It would otherwise lock rows that the tenant filter then leaves out.
		if scope, ok := s.Context().Value(scopeKey{}).(tenantScope); ok && !scope.all {
			entsql.FieldIn(accountColumn, scope.accounts...)(free)
		}
		s.Where(entsql.In(s.C(idColumn), free.For(entsql.LockNoKeyUpdate, entsql.WithLockAction(entsql.SkipLocked))))
	}
}
