package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// Line is one line of a file, without its end.
type Line struct {
	Number int
	Text   string
}

// Lines is Decode for a file of any size, a line at a time. A line that is damaged, or longer than maxBytes, comes with
// an *Error, and reading goes on. Any other error ends it.
func Lines(file io.Reader, maxBytes int) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		source := bufio.NewReader(file)
		opening, err := source.Peek(source.Size())
		if err != nil && !errors.Is(err, io.EOF) {
			yield(Line{}, err)
			return
		}
		w, isWide := wideOf(opening)
		if isWide {
			source = bufio.NewReader(transform.NewReader(source, w.NewDecoder()))
		}
		var raw []byte
		for number, last := 1, false; !last; number++ {
			raw, err = readLine(source, raw[:0], maxBytes+1)
			if last = err != nil; last && !errors.Is(err, io.EOF) {
				yield(Line{}, err)
				return
			}
			text, err := decodeLine(raw, maxBytes, w.name)
			if damaged, ok := errors.AsType[*Error](err); ok {
				damaged.Line = number
			}
			if !yield(Line{number, text}, err) {
				return
			}
		}
	}
}

// readLine appends at most so many bytes of the next line, and skips the rest with its end, of whichever system.
func readLine(source *bufio.Reader, line []byte, most int) ([]byte, error) {
	for {
		b, err := source.ReadByte()
		if err != nil || b == '\n' {
			return line, err
		}
		if b == '\r' {
			for _, rest := range []string{"\n", "\r\n"} {
				if next, _ := source.Peek(len(rest)); string(next) == rest {
					_, err = source.Discard(len(rest))
					break
				}
			}
			return line, err
		}
		if len(line) < most {
			line = append(line, b)
		}
	}
}

// decodeLine takes the name of the wide encoding that the line was in, if any.
func decodeLine(raw []byte, maxBytes int, wideName string) (string, error) {
	switch {
	case len(raw) > maxBytes:
		return "", &Error{Cause: fmt.Sprintf("this line is longer than %d MiB", maxBytes>>20)}
	case wideName != "" && bytes.ContainsRune(raw, utf8.RuneError):
		return "", &Error{Cause: "this is not valid " + wideName + "; save the file as UTF-8"}
	default:
		return Decode(raw)
	}
}
