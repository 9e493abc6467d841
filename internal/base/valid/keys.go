package valid

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// NameKey returns the form in which two names count as the same: letter case does not matter, and accents do.
func NameKey(text string) string { return fitIndex(cases.Fold().String(normalise(text))) }

// SortKey returns the form in which text is sorted and searched: without letter case, accents, or the shape of an
// apostrophe or a dash. It gives the same for a text, for its NameKey and for its SortKey.
func SortKey(text string) string {
	if IsASCII(text) {
		return strings.TrimSpace(fitIndex(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "`", "'")))
	}
	return foldForSorting(text)
}

func foldForSorting(text string) string {
	plain := strings.Map(func(r rune) rune {
		if unicode.In(r, accents, unicode.Cf) {
			return -1
		}
		return r
	}, norm.NFD.String(spacingAcute.Replace(NameKey(text))))
	return strings.TrimSpace(fitIndex(norm.NFC.String(plainLetters.Replace(plain))))
}

// SearchKey returns the text that a sort key must contain, which is "" for no search.
func SearchKey(search *string) (string, error) {
	text, err := OptionalName("search", search)
	if text == nil {
		return "", err
	}
	return SortKey(*text), nil
}

// EmailSortKey is SortKey for an address, whichever way its domain is spelled.
func EmailSortKey(email string) string { return SortKey(ReadableEmail(email)) }

// accents are the marks that writers of Latin, Greek, Cyrillic, Hebrew and Arabic often leave out. In other scripts a
// mark makes another letter.
var accents = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0x0300, Hi: 0x036F, Stride: 1}, {Lo: 0x0591, Hi: 0x05BD, Stride: 1}, {Lo: 0x05C1, Hi: 0x05C2, Stride: 1},
	{Lo: 0x064B, Hi: 0x0652, Stride: 1}, {Lo: 0x1DC0, Hi: 0x1DFF, Stride: 1},
}}

var (
	// spacingAcute matches what normalising makes of the ´ that some keyboards offer for an apostrophe.
	spacingAcute = strings.NewReplacer(" \u0301", "'")
	// plainLetters covers what Unicode does not decompose.
	plainLetters = strings.NewReplacer(
		"ø", "o", "ł", "l", "đ", "d", "ð", "d", "ħ", "h", "ı", "i", "ŧ", "t", "æ", "ae", "œ", "oe", "þ", "th",
		"’", "'", "‘", "'", "‛", "'", "ʼ", "'", "ʻ", "'", "′", "'", "`", "'", "“", `"`, "”", `"`,
		"‐", "-", "‒", "-", "–", "-", "—", "-")
)

// fitIndex cuts a key to fit an index entry, since normalising can lengthen text many times over.
func fitIndex(key string) string {
	const maxBytes = 4 * MaxName
	if len(key) > maxBytes {
		return strings.ToValidUTF8(key[:maxBytes], "")
	}
	return key
}
