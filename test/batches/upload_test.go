package batches

import (
	"net/http"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

const fileMap = `{"0": ["variables.file"]}`

func importing(a *Account, directives string, aliases ...string) Vars {
	var steps []string
	for _, alias := range aliases {
		steps = append(steps, step(a, alias+": memberImport { invited unchanged }", "file: $file"))
	}
	return Vars{"query": mutation("($file: Upload!) "+directives, steps...), "variables": Vars{"file": nil}}
}

func csvOf(email string) string { return "email,first name,last name\n" + email + ",A,B\n" }

func upload(as *Client, parts []string, headers ...string) *Result {
	as.T.Helper()
	return ParseResult(as.T, as.SendParts(parts, headers...).Body)
}

func TestEveryStepThatNamesAFileReadsItWhole(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	as, file := a.Member("account:create:users", "account:update:users"), csvOf(NewEmail())
	reply := as.SendParts([]string{
		"operations", JSON([]Vars{importing(a, "@dryRun", "dry"), importing(a, "", "first", "again")}),
		"map", `{"list": ["0.variables.file", "1.variables.file"]}`, "list", file,
	})
	Equal(t, "answers", reply.Body, `[{"data":{"dry":{"invited":1,"unchanged":0}},"extensions":{"accessChanges":[],"accessChangesTruncated":false}},`+
		`{"data":{"first":{"invited":1,"unchanged":0},"again":{"invited":0,"unchanged":1}}}]`)
}

func TestAnUploadIsPartOfWhatAKeyStandsFor(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	keyed := func(email string) *Result {
		return upload(a.Owner, []string{"operations", JSON(importing(a, "", "report")), "map", fileMap, "0", csvOf(email)}, keyHeader, "key")
	}
	keyed("ann@example.com").OK().Is("report.invited", 1)
	keyed("ann@example.com").OK().Is("report.invited", 1)
	keyed("bob@example.com").Fails("CONFLICT")
}

func TestACookieUploadsOnlyFromTheSameSite(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	parts := []string{"operations", JSON(importing(a, "", "report")), "map", fileMap, "0", csvOf(NewEmail())}
	browser, cookie := s.Client(""), "tenantry_session="+a.Owner.Token
	upload(browser, parts, "Cookie", cookie, "Sec-Fetch-Site", "cross-site").Fails("FORBIDDEN")
	upload(browser, parts, "Cookie", cookie, "Origin", "https://elsewhere.example").Fails("FORBIDDEN")
	upload(browser, parts, "Cookie", cookie, "Origin", s.URL).OK().Is("report.invited", 1)
}

func TestMalformedAndOversizedUploads(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	operations, file := JSON(importing(a, "", "report")), csvOf(NewEmail())
	for _, parts := range [][]string{
		{},
		{"map", fileMap, "operations", operations, "0", file},
		{"operations", operations, "0", file},
		{"operations", operations, "map", fileMap},
		{"operations", operations, "map", "{}"},
		{"operations", operations, "map", "[]", "0", file},
		{"operations", operations, "map", fileMap, "1", file},
		{"operations", operations, "map", fileMap, "0", file, "0", file},
		{"operations", operations, "map", `{"0": ["query"]}`, "0", file},
		{"operations", operations, "map", `{"0": ["variables.file.0.deeper"]}`, "0", file},
		{"operations", operations, "map", `{"0": ["variables.file", "variables.file"]}`, "0", file},
		{"operations", "[" + operations + "]", "map", `{"0": ["-1.variables.file"]}`, "0", file},
		{"operations", "null", "map", fileMap, "0", file},
		{"operations", `{"query": "{ __typename }"}`, "map", fileMap, "0", file},
		{"operations", `{"query": "query($file: String) { accounts(search: $file) { totalCount } }", "variables": {"file": null}}`, "map", fileMap, "0", file},
	} {
		upload(a.Owner, parts).Fails("BAD_INPUT")
	}
	ParseResult(t, a.Owner.Send(http.MethodPost, "/graphql", "junk", "Content-Type", "multipart/form-data").Body).Fails("BAD_INPUT")
	a.Owner.Do(importing(a, "", "report")["query"].(string), Vars{"file": file}).Fails("BAD_INPUT", "field", "file")

	padded := func(size int) string { return strings.Repeat("\n", size) }
	unused := `{"query": "{ __typename }", "variables": {"file": null, "other": null}}`
	upload(a.Owner, []string{"operations", unused, "map", fileMap, "0", padded(10 << 20)}).OK()
	for _, parts := range [][]string{
		{"operations", operations, "map", fileMap, "0", padded(10<<20 + 1)},
		{"operations", unused, "map", `{"0": ["variables.file"], "1": ["variables.other"]}`, "0", padded(6 << 20), "1", padded(5 << 20)},
		{"operations", JSON(importing(a, "", "one", "two")), "map", fileMap, "0", padded(6 << 20)},
		{"operations", operations + padded(1<<20), "map", fileMap, "0", file},
		{"operations", operations, "map", fileMap + padded(1<<20), "0", file},
	} {
		upload(a.Owner, parts).Fails("TOO_LARGE")
	}
	a.Get(a.Owner, "members { totalCount }").OK().Is("members.totalCount", 1)
}
