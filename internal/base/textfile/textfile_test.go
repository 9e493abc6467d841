package textfile

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
)

func TestEveryEncodingReadsTheSame(t *testing.T) {
	t.Parallel()
	const want = "name,city\nZoë Müller,Köln – €\n"
	for _, newline := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
		text := strings.ReplaceAll(want, "\n", newline)
		files := []string{text, byteOrderMark + text, byteOrderMark + byteOrderMark + text, text + "\x1A"}
		legacy, _ := charmap.Windows1252.NewEncoder().String(text)
		files = append(files, legacy)
		for _, w := range wides {
			encoded, _ := w.NewEncoder().String(text)
			files = append(files, encoded, w.mark+encoded)
		}
		for _, file := range files {
			if got, err := Decode([]byte(file)); got != want || err != nil {
				t.Errorf("%q reads as %q, %v", file, got, err)
			}
		}
	}
}

func TestWhatIsNotTextIsRefusedWithItsLine(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{
		"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00\xDF\xA4": "line 1: this is not text",
		"Zoë\nM\xFCller":            "line 2: this is not valid UTF-8",
		byteOrderMark + "a\n\n\xFC": "line 3: this is not valid UTF-8",
		"\xFF\xFEa\x00\n\x00b":      "line 2: this is not valid UTF-16",
		"a\n\x81":                   "line 2: this is not valid Windows-1252",
	} {
		if _, err := Decode([]byte(file)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", file, err, want)
		}
	}
}
