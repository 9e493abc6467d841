package billing

import (
	"os"
	"path/filepath"
	"testing"

	. "tenantry/test/harness"
)

func TestARoleKeepsASlugThatIsOutOfTheCatalogWhenItIsSaved(t *testing.T) {
	t.Parallel()
	catalog := filepath.Join(t.TempDir(), "catalog.yaml")
	if err := os.WriteFile(catalog, []byte("permissions:\n  - slug: account:read:invoices\n    description: View invoices\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	without := Start(t)
	with := without.Replica("--catalog=" + catalog)
	a := with.NewAccount()
	role := a.Role("ACCOUNT", "account:read:invoices", "account:read:tags")
	editor := a.Member("account:update:roles", "account:read:users").On(without)
	for _, includeHidden := range []bool{false, true} {
		a.Do(editor, "roleUpdate { permissions }", Vars{"roleId": role, "permissions": []string{"account:read:users"}, "includeHidden": includeHidden}).OK().
			Is("permissions", []string{"account:read:users"})
		a.Get(a.Owner, `role(id: %q) { permissions }`, role).OK().Is("role.permissions", []string{"account:read:users", "account:read:invoices"})
	}
}
