package membercsv

import (
	"encoding/csv"
	"strings"
	"testing"
	"unicode/utf8"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/base/words"
)

var form = Form{words.Standard.Application, true}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"email,first name\na@example.com,Ada\n", "sep=;\r\nStaff\r\n\r\nE-mail Address;Surname\r\na@example.com;\"Ito; Jr\"\r\n",
		"\xff\xfee\x00m\x00a\x00i\x00l\x00\n\x00", "email\tphone\na@example.com\t=\"+1\"\n", "email,role\n\"a,b\nc,Bob \"B\"\nemail,role\n,,x",
		"User name,Name,Status,Phone 1 - Label,Phone 1 - Value\n'a@example.com,\"'Ito, Ada\",'Blocked,Fax,1 ::: +4930123456\nb,,Bot",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Read(data, form)
		if err != nil && !fault.Is(err, fault.BadInput) && !fault.Is(err, fault.TooLarge) {
			t.Fatalf("an error without a code: %v", err)
		}
		line := 1 // the header's, at the least
		for _, row := range file.Rows {
			if row.Line <= line || row.Line > len(data) {
				t.Fatalf("line %d follows line %d", row.Line, line)
			}
			line = row.Line
			for _, cell := range row.Cells {
				if !utf8.ValidString(cell) || cell != strings.TrimSpace(cell) || (row.Err != nil && cell != "") {
					t.Fatalf("line %d has the cell %q and the error %v", line, cell, row.Err)
				}
			}
		}
	})
}

func FuzzAnyNameIsWrittenAsTextAndReadBack(f *testing.F) {
	for _, seed := range []string{"Ada", "=1+1", "'=1", "''-", "'t Hooft", `a;=1;"@b; '+`, `="x"`, "a,b\"c", "＝1", "email"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		name, err := valid.Name("name", raw)
		if err != nil {
			return
		}
		want := Cells{Email: "a@example.com", FirstName: name, Application: name}
		text := Write([]Cells{want}, form)
		if file, err := Read([]byte(text), form); err != nil || len(file.Rows) != 1 || file.Rows[0].Cells != want {
			t.Fatalf("%q was read back as %+v, %v", text, file, err)
		}
		for _, separator := range ",;" {
			reader := csv.NewReader(strings.NewReader(text))
			reader.Comma, reader.LazyQuotes, reader.FieldsPerRecord = separator, true, -1
			rows, _ := reader.ReadAll()
			for _, cell := range rows[1] {
				if strings.IndexAny(cell, "=+-@") == 0 {
					t.Fatalf("split at %q, %q has the formula %q", separator, text, cell)
				}
			}
		}
	})
}
