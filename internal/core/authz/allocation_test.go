package authz_test

import (
	"testing"

	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
)

// everySubject returns the catalog, and subjects that between them reach every rule of the decision.
func everySubject(t testing.TB) (*authz.Catalog, []authz.Subject) {
	catalog, err := catalog.BuiltInPermissions()
	if err != nil {
		t.Fatal(err)
	}
	subjects := []authz.Subject{
		{}, {Operator: true}, {Member: true}, {Member: true, Suspended: true},
		{Member: true, Restriction: authz.ReadOnly}, {Member: true, Restriction: authz.Blocked},
	}
	for _, role := range catalog.SeedRoles() {
		if role.Scope == authz.AccountScope {
			subjects = append(subjects, authz.Subject{Member: true, AccountRole: &role})
		} else {
			subjects = append(subjects, authz.Subject{Member: true, ApplicationRole: &role})
		}
	}
	return catalog, subjects
}

var lastDecision authz.Decision

func TestDecideAllocatesNothing(t *testing.T) {
	catalog, subjects := everySubject(t)
	allocations := testing.AllocsPerRun(100, func() {
		for _, subject := range subjects {
			for _, permission := range catalog.All() {
				lastDecision = catalog.Decide(subject, permission)
			}
		}
	})
	if allocations != 0 {
		t.Errorf("Decide made %v allocations", allocations)
	}
}

func BenchmarkDecide(b *testing.B) {
	catalog, subjects := everySubject(b)
	permissions := catalog.All()
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		catalog.Decide(subjects[i%len(subjects)], permissions[i%len(permissions)])
	}
}
