// Package textfile reads text as editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Error says why a file is not text. Its message is safe to show.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

const byteOrderMark = "\uFEFF"

// wide is an encoding of two or four bytes a unit, in which ASCII has its one non-zero byte at low.
type wide struct {
	encoding.Encoding
	name, mark string
	unit, low  int
}

// UTF-32 comes first, since its little-endian mark starts with UTF-16's.
var wides = []wide{
	{utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32", "\xFF\xFE\x00\x00", 4, 0},
	{utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "UTF-32", "\x00\x00\xFE\xFF", 4, 3},
	{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16", "\xFF\xFE", 2, 0},
	{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16", "\xFE\xFF", 2, 1},
}

var newlines = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns a file's text with "\n" line ends and no byte-order mark. It reads UTF-8, and UTF-16 and UTF-32
// with or without a mark; anything else is taken as Windows-1252. A file that is damaged, mixes encodings or is not
// text gives an *Error.
func Decode(data []byte) (string, error) {
	text, name, err := toUTF8(data)
	if err != nil {
		return "", err
	}
	// Old DOS tools end a file with Ctrl-Z.
	text = newlines.Replace(strings.TrimSuffix(strings.TrimLeft(text, byteOrderMark), "\x1A"))
	for at, r := range text {
		switch {
		case r < ' ' && !strings.ContainsRune("\t\n\v\f", r):
			return "", errorAt(text, at, "this is not text: it holds the control character %U", r)
		case r == utf8.RuneError && (name != "UTF-8" || !strings.HasPrefix(text[at:], "\uFFFD")):
			return "", errorAt(text, at, "this is not valid %s; save the file as UTF-8", name)
		}
	}
	return text, nil
}

func errorAt(text string, at int, format string, args ...any) error {
	return &Error{Line: 1 + strings.Count(text[:at], "\n"), Cause: fmt.Sprintf(format, args...)}
}

func toUTF8(data []byte) (text, name string, err error) {
	var from encoding.Encoding
	if w, ok := wideOf(data); ok {
		from, name = w, w.name
	} else if utf8.Valid(data) || bytes.HasPrefix(data, []byte(byteOrderMark)) || mostlyUTF8(data) {
		return string(data), "UTF-8", nil
	} else {
		from, name = charmap.Windows1252, "Windows-1252"
	}
	decoded, err := from.NewDecoder().Bytes(data)
	if err != nil {
		return "", "", &Error{Line: 1, Cause: "this is not valid " + name}
	}
	return string(decoded), name, nil
}

func wideOf(data []byte) (wide, bool) {
	for _, w := range wides {
		if bytes.HasPrefix(data, []byte(w.mark)) {
			return w, true
		}
	}
	for _, w := range wides {
		if w.looksLike(data) {
			return w, true
		}
	}
	return wide{}, false
}

// looksLike reports whether a fair part of the opening reads as ASCII in this encoding, and the file has no NUL in
// it. Text in a one-byte encoding has no zero byte at all.
func (w wide) looksLike(data []byte) bool {
	var units, ascii int
	for at := 0; at+w.unit <= min(len(data), 4096); at += w.unit {
		unit := data[at : at+w.unit]
		zeros := bytes.Count(unit, []byte{0})
		if zeros == w.unit {
			return false
		}
		if units++; zeros == w.unit-1 && unit[w.low] != 0 {
			ascii++
		}
	}
	if w.unit == 4 {
		return 2*ascii > units // binary files often hold small four-byte numbers
	}
	return ascii > 0 && 4*ascii >= units
}

// mostlyUTF8 reports whether the file has at least as many well-formed multi-byte characters as stray bytes. Reading
// such a file as Windows-1252 would garble them silently.
func mostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		data = data[size:]
	}
	return balance >= 0
}
