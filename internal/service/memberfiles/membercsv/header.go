package membercsv

import (
	"slices"
	"strings"

	"tenantry/internal/base/words"
)

// header says what each cell of a record means.
type header struct {
	headings []string
	// columns holds ours by position, and phones those that give the phone, best first.
	columns []Column
	phones  []source
	// foreign holds other products' columns, best first.
	foreign [meaningCount][]source
	// addressAt is the position of the best column for the address.
	addressAt int
	// isExport is set for another product's export, and isOurs for the very header that Write writes.
	isExport, isOurs bool
	// read marks the positions that are ours, or that some row has taken a value from.
	read    []bool
	leftOut []omission
}

// source is one of several columns that may give a value.
type source struct {
	key string
	// at is its position, and labelAt that of the column which says what kind of value it holds, or -1.
	at, labelAt int
}

// findHeader returns the separator and the line that looks most like a header. The line is 0 if there is none.
func findHeader(text string) (separator rune, line int) {
	best := 0
	for _, candidate := range separators {
		seen := 0
		for r := range records(text[:min(len(text), maxHeaderBytes)], candidate) {
			if seen++; seen > maxTitleRows+1 || (best > 0 && slices.ContainsFunc(r.cells, isEmail)) {
				break
			}
			if score := headerScore(r.cells); score > best {
				best, separator, line = score, candidate, r.line
			}
		}
	}
	return separator, line
}

// headerScore counts the columns that are understood, or is 0 if none gives an address. Our email heading outweighs
// any number of foreign ones.
func headerScore(cells []string) int {
	ours, foreign := map[Column]bool{}, map[meaning]bool{}
	for _, cell := range cells {
		if column := columnOf(cell); column != ignored {
			ours[column] = true
		} else if m := listing(foreignSpellings[:], headingKey(cell)); m >= 0 {
			foreign[meaning(m)] = true
		}
	}
	switch {
	case ours[Email]:
		return int(columnCount) + int(meaningCount) + len(ours)
	case foreign[address]:
		return len(ours) + len(foreign)
	default:
		return 0
	}
}

func readHeader(line int, cells []string, form Form) (header, error) {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	h := header{headings: cells, isOurs: slices.Equal(cells, headings[:]) || slices.Equal(cells, headings[:Group])}
	keys := make([]string, len(cells))
	for at, heading := range cells {
		key := headingKey(heading)
		keys[at], h.isExport = key, h.isExport || among(telltale, key) || (listing(foreignSpellings[:], key) >= 0 && !among(everyday, key))
	}
	form.HasGroups = form.HasGroups && !h.isExport // another product's groups are its own
	for at, heading := range cells {
		column, key := columnOf(heading), keys[at]
		if column >= form.columnCount() {
			column = ignored
		}
		for earlier := 0; column != ignored && earlier < at; earlier++ {
			if h.columns[earlier] == column && listing(phoneKinds, keys[earlier]) == listing(phoneKinds, key) {
				return h, badFile("Line %d: the columns %.80q and %.80q both give the %s. Remove or rename one.", line, cells[earlier], heading, column)
			}
		}
		h.columns, h.read = append(h.columns, column), append(h.read, column != ignored)
	}
	if !h.isExport { // an address book's "Company" is no workspace, whatever the product calls one
		h.readInOwnWords(keys, form.Application)
	}
	h.phones = sources(keys, spellings[Phone])
	for m, known := range foreignSpellings {
		h.foreign[m] = sources(keys, known)
	}
	addresses := slices.Concat(sources(keys, spellings[Email]), h.foreign[address])
	if len(addresses) == 0 {
		return h, badFile("Line %d: the header cannot be read. Check its quotes.", line)
	}
	h.addressAt = addresses[0].at
	// To ignore a misspelt column would drop what the person meant to import.
	for column := range form.columnCount() {
		if slices.Contains(h.columns, column) {
			continue
		}
		want := headingKey(column.String())
		for at, key := range keys {
			if h.columns[at] == ignored && resembles(key, want) {
				return h, badFile("Line %d: the column %.80q is not known. Did you mean %q?", line, cells[at], column)
			}
		}
	}
	return h, nil
}

// readInOwnWords takes headings such as "project role" for columns that the file does not have under our names.
func (h *header) readInOwnWords(keys []string, application words.Noun) {
	one := headingKey(application.One)
	for column, known := range map[Column][]string{
		Application:     {one, headingKey(application.Many), one + "name"},
		ApplicationRole: {one + "role", one + "roles", one + "rolename", "rolein" + one},
	} {
		for at, key := range keys {
			if one != "" && h.columns[at] == ignored && slices.Contains(known, key) && !slices.Contains(h.columns, column) {
				h.columns[at], h.read[at] = column, true
			}
		}
	}
}

// sources finds the known headings among a header's keys, in the order in which they are listed.
func sources(keys []string, known string) (found []source) {
	for key := range strings.FieldsSeq(known) {
		s := source{key, slices.Index(keys, key), -1}
		if stem, labelled := strings.CutSuffix(key, "value"); labelled {
			s.labelAt = max(slices.Index(keys, stem+"label"), slices.Index(keys, stem+"type"))
		}
		if s.at >= 0 {
			found = append(found, s)
		}
	}
	return found
}

// isRepeatedBy reports whether a record is the header again, as in files that were joined.
func (h *header) isRepeatedBy(r record) bool {
	if len(r.cells) < len(h.columns) {
		return false
	}
	at := h.addressAt
	if strings.Contains(r.cells[at], "@") || (h.columns[at] != Email && headingKey(r.cells[at]) != headingKey(h.headings[at])) {
		return false
	}
	return slices.EqualFunc(h.headings, r.cells[:len(h.columns)], func(heading, cell string) bool { return columnOf(heading) == columnOf(cell) })
}
