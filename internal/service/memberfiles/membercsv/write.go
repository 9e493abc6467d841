package membercsv

import "tenantry/internal/base/textfile"

// Write returns a file that Read reads back, and in which no cell runs as a formula. Cells must be trimmed single lines.
func Write(rows []Cells, form Form) string {
	sheet := textfile.NewSheet(headings[:form.columnCount()]...)
	for _, row := range rows {
		sheet.Add(row[:form.columnCount()]...)
	}
	return sheet.String()
}
