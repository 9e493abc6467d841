package page

import (
	"strings"
	"testing"
	"unicode/utf8"

	"tenantry/internal/base/fault"
)

// FuzzCursor checks that a cursor is BAD_INPUT, or a position that both databases take and that survives the way back.
func FuzzCursor(f *testing.F) {
	f.Add("", encodeCursor("", Position{}))
	f.Add("email", encodeCursor("email", Position{Key: "zoë@example.com"}))
	f.Add("email", encodeCursor("email", Position{Key: "\x00\xff"}))
	f.Add("", "not a cursor")
	f.Fuzz(func(t *testing.T, column, cursor string) {
		p, err := decodeCursor("after", column, &cursor)
		if err != nil {
			if !fault.Is(err, fault.BadInput) {
				t.Fatal(err)
			}
			return
		}
		if !utf8.ValidString(p.Key) || strings.ContainsRune(p.Key, 0) {
			t.Fatalf("accepted the key %q", p.Key)
		}
		encoded := encodeCursor(column, *p)
		if again, err := decodeCursor("after", column, &encoded); err != nil || *again != *p {
			t.Fatalf("%v came back as %v, %v", p, again, err)
		}
	})
}
