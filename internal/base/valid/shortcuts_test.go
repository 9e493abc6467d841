package valid

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestTheShortCutsAgreeWithTheLongWay(t *testing.T) {
	pieces := append(strings.Split("a b z 0 9 . . @ - _ + A ` ' = ? , ; < > xn-- mailto: x.io @x.io", " "), " ", "\t", "\x00", strings.Repeat("long", 70))
	random, plain := rand.New(rand.NewPCG(1, 1)), 0
	for range 30_000 {
		var text string
		for range random.IntN(6) {
			text += pieces[random.IntN(len(pieces))]
		}
		if got, want := SortKey(text), foldForSorting(text); got != want {
			t.Fatalf("SortKey(%q) = %q, want %q", text, got, want)
		}
		if isPlainEmail(text) {
			plain++
			if got, err := unpaste(text); err != nil || got != (Addressee{Email: text}) {
				t.Fatalf("%q was taken as it is, but reads as %v, %v", text, got, err)
			}
		}
	}
	if plain < 100 {
		t.Errorf("only %d addresses took the short cut", plain)
	}
}
