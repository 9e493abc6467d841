package valid_test

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
)

// FuzzEmail checks that a login is its own normal form, and is one address with nothing that could break a header.
func FuzzEmail(f *testing.F) {
	for _, seed := range []string{" Ann@Example.com ", "ａｎｎ＠example．com", "İ@example.com", "a@b.c\r\nBcc: d@e.f", "=?utf-8?q?a?=@b.c", "a\x00@b.c", "\xff@b.c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		email, err := valid.Email(raw)
		if err != nil {
			if !fault.Is(err, fault.BadInput) {
				t.Fatal(err)
			}
			return
		}
		unsafe := func(r rune) bool {
			return unicode.IsControl(r) || unicode.IsSpace(r) || strings.ContainsRune(`<>,;:"()\`, r)
		}
		if !utf8.ValidString(email) || len(email) > 254 || strings.Count(email, "@") != 1 || strings.ContainsFunc(email, unsafe) {
			t.Fatalf("%q was accepted as %q", raw, email)
		}
		if again, err := valid.Email(email); again != email {
			t.Fatalf("%q became %q, and then %q, %v", raw, email, again, err)
		}
	})
}

// FuzzSortKey checks what the migration of stored keys and the reading of older cursors rely on.
func FuzzSortKey(f *testing.F) {
	for _, seed := range []string{"José Álvarez", "O´Brien", "O’Brien", "İstanbul ǅ ẞ", "Łukasz Ærø", "がぎ 한글 हिंदी", "a\u200b\u0301", "ΐ ᾳ"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := valid.Name("name", text); err != nil {
			return
		}
		if key := valid.SortKey(text); valid.SortKey(valid.NameKey(text)) != key || valid.SortKey(key) != key {
			t.Fatalf("%+q has the key %+q, which folds to %+q", text, key, valid.SortKey(key))
		}
	})
}
