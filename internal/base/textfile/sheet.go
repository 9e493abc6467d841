package textfile

import (
	"encoding/csv"
	"regexp"
	"strings"
)

// A spreadsheet runs a cell that starts with one of these. One that is set to split at semicolons starts a cell after
// each of those too, quoted or not. Apostrophes that are there already get one more, so that escaping can be undone.
const (
	cellStart    = `(^|;[\s"]*)`
	formulaStart = `('*[=+\-@＝＋－＠])`
)

var (
	formula        = regexp.MustCompile(cellStart + formulaStart)
	escapedFormula = regexp.MustCompile(cellStart + `'` + formulaStart)
	// textFormula is how some programs make a spreadsheet keep a phone number as text.
	textFormula = regexp.MustCompile(`^="([^"]*)"$`)
)

// UnescapeCell undoes what a Sheet, or another program, did to keep a cell text.
func UnescapeCell(cell string) string {
	if text := textFormula.FindStringSubmatch(cell); text != nil {
		return strings.TrimSpace(text[1])
	}
	if !strings.Contains(cell, "'") {
		return cell
	}
	return escapedFormula.ReplaceAllString(cell, "$1$2")
}

// Sheet is a CSV file in which no cell runs as a formula.
type Sheet struct {
	text   strings.Builder
	writer *csv.Writer
}

// NewSheet returns a sheet with one row.
func NewSheet(headings ...string) *Sheet {
	s := &Sheet{}
	s.writer = csv.NewWriter(&s.text)
	s.writer.UseCRLF = true
	s.Add(headings...)
	return s
}

// A spreadsheet that splits at semicolons would start a row at a line break inside a cell.
var oneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", "\t", " ")

// Add writes a row, each cell on one line.
func (s *Sheet) Add(cells ...string) {
	escaped := make([]string, len(cells))
	for i, cell := range cells {
		escaped[i] = formula.ReplaceAllString(oneLine.Replace(cell), "$1'$2")
	}
	_ = s.writer.Write(escaped) // a Builder takes every write
}

func (s *Sheet) String() string {
	s.writer.Flush()
	return s.text.String()
}
