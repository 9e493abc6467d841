package authz_test

import (
	"strings"
	"testing"

	"tenantry/internal/core/authz"
)

// FuzzParseSlug checks that a slug is exactly its three parts, and can be stored in a list separated by spaces.
func FuzzParseSlug(f *testing.F) {
	for _, seed := range []string{"account:read:users", "app:execute:simulator", "app:read", "app:read:users\n", "Account:read:a b", "app:a:b:c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, slug string) {
		p, err := authz.ParseSlug(slug)
		if err != nil {
			return
		}
		stray := strings.Trim(p.Action+p.Resource, "abcdefghijklmnopqrstuvwxyz0123456789_")
		if p.Slug != slug || p.Scope.Prefix()+":"+p.Action+":"+p.Resource != slug || p.Action == "" || p.Resource == "" || stray != "" {
			t.Fatalf("%q was read as %+v", slug, p)
		}
	})
}
