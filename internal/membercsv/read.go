package membercsv

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"tenantry/internal/fault"
	"tenantry/internal/textfile"
	"tenantry/internal/valid"
)

// MaxRows is the most rows that a file may have, blank ones aside.
const MaxRows = 20_000

const (
	// The header is looked for among the first rows of the file's beginning.
	maxTitleRows   = 20
	maxHeaderBytes = 64 << 10
	maxLineBytes   = 64 << 10
	separators     = ",;\t|"
)

// File is a member list as it was read.
type File struct {
	Rows []Row
	// IgnoredColumns lists the headings that were not understood.
	IgnoredColumns []string
}

// Row is one row beneath the header.
type Row struct {
	// Line is where the row starts, from 1.
	Line  int
	Cells Cells
	// Err is set, and Cells is empty, if the row could not be read.
	Err error
}

// Read reads a file as people and spreadsheets save them. It refuses, as BAD_INPUT or TOO_LARGE, one whose columns
// cannot be told.
func Read(data []byte) (File, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return File{}, badFile("This is a workbook, not CSV. Save it as CSV first.")
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return File{}, badFile("The file cannot be read, at %v.", err)
	}
	for line := range strings.Lines(text) {
		if len(line) > maxLineBytes {
			return File{}, fault.New(fault.TooLarge, "A line of the file is longer than %d bytes.", maxLineBytes).On("file")
		}
	}
	separator, headerLine := findHeader(text)
	if headerLine == 0 {
		return File{}, badFile("The file has no header row with an email column. Its first row should be like: %s.", strings.Join(headings[:], ","))
	}

	var file File
	var h header
	for r := range records(text, separator) {
		switch {
		case r.line < headerLine:
			if slices.ContainsFunc(r.cells, isEmail) {
				return File{}, badFile("Line %d holds an address but lies above the header, on line %d. Move or remove it.", r.line, headerLine)
			}
		case r.line == headerLine:
			if h, err = readHeader(r.line, r.cells); err != nil {
				return File{}, err
			}
		case h.isRepeatedBy(r):
		case len(file.Rows) == MaxRows:
			return File{}, fault.New(fault.TooLarge, "The file has more than %d rows. Split it.", MaxRows).On("file")
		default:
			file.Rows = append(file.Rows, h.row(r))
		}
	}
	if isCodePage(data) {
		for i, row := range file.Rows {
			file.Rows[i] = doubtNames(row)
		}
	}
	file.IgnoredColumns = h.ignored
	return file, nil
}

func isEmail(cell string) bool {
	_, err := valid.Email(cell)
	return err == nil
}

// findHeader returns the separator and the line under which the most columns are understood, email among them.
// The line is 0 if there is none.
func findHeader(text string) (separator rune, line int) {
	most := 0
	for _, candidate := range separators {
		seen := 0
		for r := range records(text[:min(len(text), maxHeaderBytes)], candidate) {
			if seen++; seen > maxTitleRows+1 || (most > 0 && slices.ContainsFunc(r.cells, isEmail)) {
				break
			}
			known := map[Column]bool{ignored: true}
			for _, cell := range r.cells {
				known[columnOf(cell)] = true
			}
			if known[Email] && len(known) > most {
				most, separator, line = len(known), candidate, r.line
			}
		}
	}
	return separator, line
}

// isRepeatedBy reports whether a record is the header again, as in files that were joined.
func (h header) isRepeatedBy(r record) bool {
	at := slices.Index(h.columns, Email)
	if at < 0 || len(r.cells) < len(h.columns) || strings.Contains(r.cells[at], "@") {
		return false
	}
	return slices.EqualFunc(h.columns, r.cells[:len(h.columns)], func(c Column, cell string) bool { return c == columnOf(cell) })
}

func (h header) row(r record) Row {
	row := Row{Line: r.line, Err: r.err}
	for i, cell := range r.cells {
		switch {
		case i >= len(h.columns) && cell != "":
			return Row{Line: r.line, Err: fault.New(fault.BadInput,
				"%.40q lies beyond the header's %d columns. Put quotes round a cell that holds the separator.", cell, len(h.columns))}
		case i < len(h.columns) && h.columns[i] != ignored:
			row.Cells[h.columns[i]] = unescape(cell)
		}
	}
	return row
}

// record is one line of cells, or more lines where a quoted cell spans them.
type record struct {
	line  int
	cells []string // trimmed
	err   error
}

// records visits the records that are not blank.
func records(text string, separator rune) iter.Seq[record] {
	return func(yield func(record) bool) {
		reader := newReader(text, separator)
		for {
			start := reader.InputOffset()
			cells, err := reader.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			var r record
			if broken, ok := errors.AsType[*csv.ParseError](err); ok {
				r.line = broken.StartLine
				cells, r.err = mend(text[start:reader.InputOffset()], separator, broken)
			} else {
				r.line, _ = reader.FieldPos(0)
			}
			for _, cell := range cells {
				r.cells = append(r.cells, strings.TrimSpace(cell))
			}
			if (r.err != nil || slices.ContainsFunc(r.cells, func(cell string) bool { return cell != "" })) && !yield(r) {
				return
			}
		}
	}
}

func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t' // it would swallow empty cells
	return reader
}

// mend reads a line that has quotes inside an unquoted cell, as in `Robert "Bob"`. A whole file is never read so
// leniently, since one unclosed quote would then swallow the rows after it.
func mend(raw string, separator rune, broken *csv.ParseError) ([]string, error) {
	if errors.Is(broken.Err, csv.ErrBareQuote) && broken.StartLine == broken.Line {
		reader := newReader(raw, separator)
		reader.LazyQuotes = true
		cells, err := reader.Read()
		if err == nil && !slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) {
			return cells, nil
		}
	}
	return nil, fault.New(fault.BadInput, `A quoted cell is not closed, or has text after its closing quote. Write a quote inside it as "".`)
}
