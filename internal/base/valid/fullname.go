package valid

import (
	"regexp"
	"slices"
	"strings"
)

const (
	particles = "al bin da das de del della den der di do dos du el la le ten ter van von zu"
	suffixes  = "jr sr ii iii iv phd md mba cpa esq"
)

var (
	// remark matches what directories put after a name, as in "Ada Ito (Sales)".
	remark = regexp.MustCompile(`\s+\([^()]*\)$`)
	// familyFirst matches a name in the scripts that put the family name first.
	familyFirst = regexp.MustCompile(`^[\p{Han}\p{Hangul}]+[\s\pZ]+[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]+$`)
)

// SplitName divides "Ada Ito" or "Ito, Ada". One word is a first name. Particles and suffixes go with the last name.
func SplitName(name string) (first, last string) {
	name = remark.ReplaceAllString(name, "")
	if before, after, found := strings.Cut(name, ","); found && !isAmong(suffixes, after) {
		return strings.TrimSpace(after), strings.TrimSpace(before)
	}
	words := strings.Fields(name)
	at := len(words) - 1
	if at < 1 {
		return name, ""
	}
	if familyFirst.MatchString(name) {
		return words[1], words[0]
	}
	if at > 1 && isAmong(suffixes, words[at]) {
		at--
	}
	for at > 1 && isAmong(particles, words[at-1]) {
		at--
	}
	return strings.Join(words[:at], " "), strings.Join(words[at:], " ")
}

func isAmong(list, word string) bool {
	return slices.Contains(strings.Fields(list), strings.ToLower(strings.NewReplacer(".", "", " ", "").Replace(word)))
}
