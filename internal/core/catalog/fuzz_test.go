package catalog

import (
	"regexp"
	"testing"

	"tenantry/internal/core/authz"
)

// A catalog is either refused with its file and line, or usable.
func FuzzCatalog(f *testing.F) {
	f.Add(builtInFile)
	f.Add([]byte("permissions:\n  - slug: app:read:reports\n    description: View reports\n    hidden: true\n"))
	f.Add([]byte("plans:\n  - &a {key: a, name: A, price: Free, limits: {users: 1}}\n  - <<: *a\n    key: b\n"))
	f.Add([]byte("plans: &loop [*loop]"))
	located := regexp.MustCompile(`^c\.yaml:\d+: .`)
	f.Fuzz(func(t *testing.T, data []byte) {
		catalog, err := parse("c.yaml", data, nil)
		if err != nil {
			if !located.MatchString(err.Error()) {
				t.Fatalf("the error names no line: %v", err)
			}
			return
		}
		if _, err := authz.NewCatalog(authz.Spec{Permissions: catalog.entries}); err != nil {
			t.Fatalf("its permissions were accepted, yet: %v", err)
		}
		for i, plan := range catalog.Plans {
			if plan.Key == "" || plan.Name == "" || catalog.index(plan.Key) != i {
				t.Fatalf("a plan has no key, no name or a twin: %+v", plan)
			}
			for limit, most := range plan.Limits {
				if most != nil && *most < 0 {
					t.Fatalf("%s is negative", limit)
				}
			}
		}
	})
}
