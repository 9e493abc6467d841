package integrations

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	. "tenantry/test/harness"
)

func TestFilesAsPeopleSaveThemReadLikeCleanOnes(t *testing.T) {
	t.Parallel()
	s := Start(t, "--default-plan=scale")
	const (
		heading = "email,first name,last name,phone,role,application,application role\n"
		rows    = "zoe@example.com,Zoë,O’Neil,+4930123456,Admin,Default,Viewer\nrene@example.com,René,Müller,,,Default,\n"
		clean   = heading + rows
	)
	encoded := func(e encoding.Encoding, text string) string {
		file, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return file
	}
	owner := s.SignIn("founder@example.com")
	want := strings.ReplaceAll(header+"founder@example.com,,,,Owner,,,\nrene@example.com,René,Müller,,,Default,Operator,\n"+
		"zoe@example.com,Zoë,O’Neil,'+4930123456,Admin,Default,Viewer,\n", "\n", "\r\n")
	for name, file := range map[string]string{
		"clean":             clean,
		"byte-order mark":   "\ufeff" + clean,
		"UTF-16 with tabs":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(clean)),
		"Windows-1252":      encoded(charmap.Windows1252, clean),
		"semicolons":        "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
		"other headings":    "E-mail Address*,Given Name,SURNAME,Phone (optional),Account_Role,App,applicationRole\n" + rows,
		"title and blanks":  "Email,,,\nStaff list, \"2026\"\n\n" + heading + ",,,,,,\n \n" + rows + "\n\n",
		"joined files":      heading + strings.Replace(rows, "\n", "\n\ufeff"+heading, 1),
		"padding":           strings.NewReplacer(",", " , ", "\n", "\u00a0,,\r").Replace(clean),
		"quotes and spaces": `"` + strings.TrimSuffix(strings.NewReplacer(",", `", "`, "\n", "\"\n\"").Replace(clean), `"`),
		"text formula":      strings.Replace(clean, "+4930123456", `="+49 30 123456"`, 1),
		"decomposed":        strings.Replace(clean, "ë", "e\u0308", 1),
		"other columns": "Notes,application role,application,role,phone,last name,first name,email\n" +
			"\"two\nlines\",Viewer,Default,Admin,+4930123456,O’Neil,Zoë,zoe@example.com\n5\" disk,,Default,,,Müller,René,rene@example.com",
	} {
		a := owner.CreateAccount(name)
		result := upload(a, owner, "", file)
		if got := export(a); got != want {
			t.Errorf("%s: %s\n%s", name, result.Raw, got)
		}
		if name == "other columns" {
			result.Is("report.ignoredColumns", []string{"Notes"}).Is("report.rows.line", []int{2, 4})
		}
	}
}

func TestFilesThatCannotBeReadSayWhy(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	for file, cause := range map[string]string{
		"":                                      "no header row",
		"ada@example.com,Ada,Ito\n":             "no header row",
		"ada@example.com\nemail\nb@example.com": "above the header",
		"email,E-Mail\n":                        "both give the email",
		"email,application rol\n":               `Did you mean "application role"`,
		"email,Rloe\n":                          `Did you mean "role"`,
		"email,surname\na@example.com,Garc\xa8\xaaa":    "code page",
		"email,surname\na@example.com,\xc8\xe2\xe0\xed": "code page",
		"PK\x03\x04\x14\x00":                            "workbook",
		"email\nada@example.com\n\x00\x01\x02\n":        "line 3",
	} {
		if message := upload(a, a.Owner, "", file).Fails("BAD_INPUT", "field", "file").Errors[0].Message; !strings.Contains(message, cause) {
			t.Errorf("%q: %s", file, message)
		}
	}
	upload(a, a.Owner, "", "email\n"+strings.Repeat(a.Owner.Email+"\n\n", 20_000)).OK().Is("report.unchanged", 1)
	upload(a, a.Owner, "", "email\n"+strings.Repeat(a.Owner.Email+"\n", 20_001)).Fails("TOO_LARGE")
	upload(a, a.Owner, "", "email\n"+strings.Repeat(",", 100_000)).Fails("TOO_LARGE")
}
