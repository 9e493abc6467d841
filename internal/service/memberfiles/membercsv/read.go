package membercsv

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/textfile"
	"tenantry/internal/base/valid"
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
	// IgnoredColumns lists the headings that were not read. One that was read only in part is followed by what was
	// left out, in brackets.
	IgnoredColumns []string
}

// Row is one row beneath the header.
type Row struct {
	// Line is where the row starts, from 1.
	Line  int
	Cells Cells
	// Err is set, and Cells is empty, if the row could not be read.
	Err error
	// Arrival is for someone who is not a member yet.
	Arrival Arrival
}

// Arrival is what other products' columns add to a row. It is partly guessed, so it never changes a member.
type Arrival struct {
	// Cells may hold names, a phone and "yes" for Suspended, each only where the row's own are blank.
	Cells Cells
	// Nameless allows a new address that has no name, as other products do.
	Nameless bool
	// Err is set if these columns could not be read.
	Err error
}

// Read reads a file as people and spreadsheets save them. It refuses, as BAD_INPUT or TOO_LARGE, one whose columns
// cannot be told.
func Read(data []byte, form Form) (File, error) {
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
		return File{}, badFile("The file has no header row with an email column. Its first row should be like: %s.", strings.Join(headings[:form.columnCount()], ","))
	}

	var file File
	var h header
	var count int
	for r := range records(text, separator) {
		switch {
		case r.line < headerLine:
			if slices.ContainsFunc(r.cells, isEmail) {
				return File{}, badFile("Line %d holds an address but lies above the header, on line %d. Move or remove it.", r.line, headerLine)
			}
		case r.line == headerLine:
			if h, err = readHeader(r.line, r.cells, form); err != nil {
				return File{}, err
			}
		case h.isRepeatedBy(r):
		case count == MaxRows:
			return File{}, fault.New(fault.TooLarge, "The file has more than %d rows. Split it.", MaxRows).On("file")
		default:
			count++
			if row, isPerson := h.row(r); isPerson {
				file.Rows = append(file.Rows, row)
			}
		}
	}
	if count > 0 && len(file.Rows) == 0 {
		return File{}, badFile("No row of the file has a person's email address.")
	}
	if textfile.IsCodePage(data) {
		for i, row := range file.Rows {
			file.Rows[i] = doubtNames(row)
		}
	}
	file.IgnoredColumns = h.unread()
	return file, nil
}

func isEmail(cell string) bool {
	_, err := valid.PastedEmail(cell)
	return err == nil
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
