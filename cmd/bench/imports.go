package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"mime/multipart"
	"time"
)

// mostImportRounds keeps a slow baseline from taking most of the run.
const mostImportRounds = 3

// importOf returns an Admin's import of new people, each into an application.
func importOf(account, rows int) *call {
	var body bytes.Buffer // writing to it never fails
	form := multipart.NewWriter(&body)
	query := fmt.Sprintf(`mutation($file: Upload!) { memberImport(input: {accountId: %q, file: $file}) { invited } }`, accountID(account))
	_ = form.WriteField("operations", fmt.Sprintf(`{"query":%q,"variables":{"file":null}}`, query))
	_ = form.WriteField("map", `{"0":["variables.file"]}`)
	file, _ := form.CreateFormFile("0", "members.csv")
	fmt.Fprintln(file, "email,first name,last name,application,application role")
	for i := range uint64(rows) {
		fmt.Fprintf(file, "new%x@example.com,First%d,Last%d,Application 1,Viewer\n", scramble(i), scramble(i)%1000, scramble(i)%9973)
	}
	_ = form.Close()
	return &call{
		path: "/graphql", token: member{account, 1}.token(), body: body.Bytes(), contentType: form.FormDataContentType(),
		contains: fmt.Sprintf(`"invited":%d`, rows),
	}
}

// measureImports gives each import a server of its own, since the invitations of the last would still be going out.
func (b *bench) measureImports(ctx context.Context) error {
	if !b.wants("import") {
		return nil
	}
	type series struct {
		binary  string
		rows    int
		seconds []float64
	}
	small, large, earlier := &series{binary: b.Binary, rows: b.ImportRows / 10}, &series{binary: b.Binary, rows: b.ImportRows}, &series{binary: b.Baseline, rows: b.ImportRows}
	for range min(b.Rounds, mostImportRounds) {
		for _, s := range []*series{small, large, earlier} {
			if s.binary == "" {
				continue
			}
			took, err := b.timeImport(ctx, s.binary, s.rows)
			if err := errors.Join(err, b.cleanUp()); err != nil {
				return err
			}
			b.progress("%.2f s to import %s people with %s", took.Seconds(), thousands(float64(s.rows)), s.binary)
			s.seconds = append(s.seconds, took.Seconds())
		}
	}
	median, many := func(s *series) float64 { return percentile(s.seconds, 50) }, thousands(float64(large.rows))
	b.report.add(fmt.Sprintf("Seconds to import %s new people, each into an application", many), func() float64 { return median(large) })
	if b.Baseline != "" {
		b.report.add("Its rate, against the baseline", func() float64 { return median(earlier) / median(large) })
	}
	b.report.add(fmt.Sprintf("Time per row at %s rows, against %s", many, thousands(float64(small.rows))),
		func() float64 { return median(large) / float64(large.rows) / (median(small) / float64(small.rows)) })
	return nil
}

// timeImport leaves the rate limits on, since an import counts each invitation against them.
func (b *bench) timeImport(ctx context.Context, binary string, rows int) (time.Duration, error) {
	server, err := b.startWith(ctx, binary, "--rate-limits", population{accounts: 1, members: b.Users})
	if err != nil {
		return 0, err
	}
	upload, started := importOf(0, rows), time.Now()
	_, err = server.once(upload)
	return time.Since(started), err
}
