package membercsv

import (
	"iter"
	"strings"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/textfile"
	"tenantry/internal/base/valid"
)

// rowReader takes one record's values from the best columns that have them.
type rowReader struct {
	*header
	record
}

// row reads a record. It reports false for a row of an export that names nobody who could be invited.
func (h *header) row(r record) (_ Row, isPerson bool) {
	if r.err != nil {
		return Row{Line: r.line, Err: r.err}, true
	}
	for _, cell := range r.cells[min(len(r.cells), len(h.columns)):] {
		if cell != "" {
			return Row{Line: r.line, Err: fault.New(fault.BadInput,
				"%.40q lies beyond the header's %d columns. Put quotes round a cell that holds the separator.", cell, len(h.columns))}, true
		}
	}
	r.cells = r.cells[:min(len(r.cells), len(h.columns))]
	reader := rowReader{h, r}
	reader.unescape()

	row := Row{Line: r.line, Arrival: Arrival{Nameless: h.isExport}}
	for at, cell := range r.cells {
		if h.columns[at] != ignored {
			row.Cells[h.columns[at]] = cell
		}
	}
	if row.Cells[Email] == "" || isExchangePath(row.Cells[Email]) {
		row.Cells[Email] = reader.address()
	}
	if h.isExport && reader.skip(row.Cells[Email]) {
		return Row{}, false
	}
	if row.Cells[Phone] = reader.phone(h.phones); row.Cells[Phone] == "" {
		row.Arrival.Cells[Phone] = reader.phone(h.foreign[number])
	}
	if row.Cells[FirstName] == "" && row.Cells[LastName] == "" {
		row.Arrival.Cells[FirstName], row.Arrival.Cells[LastName] = reader.names()
	}
	if row.Cells[Suspended] == "" {
		row.Arrival.Cells[Suspended], row.Arrival.Err = reader.suspended()
	}
	return row, true
}

// filled visits the columns that hold a value of the person's own in this record.
func (r rowReader) filled(sources []source) iter.Seq2[source, string] {
	return func(yield func(source, string) bool) {
		for _, s := range sources {
			if r.cell(s.at) != "" && !notTheirOwn.MatchString(r.cell(s.labelAt)) && !yield(s, r.cell(s.at)) {
				return
			}
		}
	}
}

func (r rowReader) cell(at int) string {
	if at < 0 || at >= len(r.cells) {
		return ""
	}
	return r.cells[at]
}

// unescape takes off what keeps a spreadsheet from running the cells.
func (r rowReader) unescape() {
	allMarked := r.isAllMarked()
	for at, cell := range r.cells {
		if allMarked && isMarked(cell) {
			r.cells[at] = strings.TrimSpace(cell[1:])
		} else {
			r.cells[at] = textfile.UnescapeCell(cell)
		}
	}
}

func isMarked(cell string) bool { return strings.HasPrefix(cell, "'") }

// isAllMarked reports whether the record has an apostrophe before every text, as Auth0 writes. An address or a name
// may really start with one, so it takes the address and every name, and two cells at least unless the header shows an
// export. We never write a row so.
func (r rowReader) isAllMarked() bool {
	if r.isOurs || !isMarked(r.cell(r.addressAt)) {
		return false
	}
	marked := 0
	for at, cell := range r.cells {
		switch {
		case isMarked(cell) && (at == r.addressAt || isMarked(textfile.UnescapeCell(cell))):
			marked++
		case cell != "" && !isMarked(cell) && (r.columns[at] == FirstName || r.columns[at] == LastName):
			return false
		}
	}
	return marked > 1 || r.isExport
}

// skip reports whether a row of an export is to be left out, and notes why.
func (r rowReader) skip(email string) bool {
	for s, word := range r.filled(r.foreign[statusWord]) {
		if strings.EqualFold(word, "bot") {
			r.leaveOut(s.at, r.line, "a bot, so the row is skipped")
			return true
		}
	}
	switch {
	case strings.HasPrefix(r.cell(0), "Example: "):
		r.leaveOut(0, r.line, "the template's example, so the row is skipped")
	case email == "":
		r.leaveOut(r.addressAt, r.line, "no address, so the row is skipped")
	default:
		return false
	}
	return true
}

func (r rowReader) address() string {
	for s, cell := range r.filled(r.foreign[address]) {
		if found := addressIn(s.key, cell); found != "" {
			r.read[s.at] = true
			return found
		}
	}
	return ""
}

// phone returns the best number. Other products take any text for one, so in an export a number that we would refuse
// is passed over and noted. Its country is never guessed.
func (r rowReader) phone(sources []source) string {
	for s, cell := range r.filled(sources) {
		if !r.isExport {
			return cell
		}
		numbers := numbersIn(cell)
		for _, each := range numbers {
			if _, err := valid.Phone(&each); err == nil {
				r.read[s.at] = true
				return each
			}
		}
		if len(numbers) > 0 {
			r.leaveOut(s.at, r.line, "not a number with a plus and a country code")
		}
	}
	return ""
}

func (r rowReader) names() (first, last string) {
	if first, last = r.name(givenName), r.name(familyName); first != "" || last != "" {
		return first, last
	}
	return valid.SplitName(r.name(fullName))
}

// name passes over an address, which some products show for someone who gave no name.
func (r rowReader) name(m meaning) string {
	for s, cell := range r.filled(r.foreign[m]) {
		if !isEmail(cell) {
			r.read[s.at] = true
			return cell
		}
	}
	return ""
}

// suspended returns "yes" if any column says that the person is shut out, or else "".
func (r rowReader) suspended() (value string, _ error) {
	for _, m := range []meaning{statusWord, offFlag, onFlag} {
		for s, cell := range r.filled(r.foreign[m]) {
			word := headingKey(cell)
			isTrue, isFalse := among(trueWords, word), among(falseWords, word)
			switch {
			case among(shutOutWords, word), m == offFlag && isTrue, m == onFlag && isFalse:
				value, r.read[s.at] = "yes", true
			case word == "active", m != statusWord && (isTrue || isFalse):
				r.read[s.at] = true
			case m != statusWord && r.isExport && !among(everyday, s.key):
				return "", fault.Invalid(Suspended.Field(), "%.80q is true, false or blank, not %.40q.", r.headings[s.at], cell)
			}
		}
	}
	return value, nil
}
