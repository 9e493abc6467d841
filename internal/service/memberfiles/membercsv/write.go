package membercsv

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

func escape(cell string) string { return formula.ReplaceAllString(cell, "$1'$2") }

func unescape(cell string) string {
	if text := textFormula.FindStringSubmatch(cell); text != nil {
		return strings.TrimSpace(text[1])
	}
	if !strings.Contains(cell, "'") {
		return cell
	}
	return escapedFormula.ReplaceAllString(cell, "$1$2")
}

// Write returns a file that Read reads back, and in which no cell runs as a formula. Cells must be trimmed single lines.
func Write(rows []Cells) string {
	var file strings.Builder
	w := csv.NewWriter(&file)
	w.UseCRLF = true
	_ = w.Write(headings[:]) // a Builder takes every write
	for _, row := range rows {
		for column, cell := range row {
			row[column] = escape(cell)
		}
		_ = w.Write(row[:])
	}
	w.Flush()
	return file.String()
}
