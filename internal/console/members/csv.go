package console

import (
	"encoding/base64"
	"io"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// shownRows is the most rows that a preview lists.
const shownRows = 200

func exportUsers(v *visit) error {
	answer, err := api.ExportMembers(v.ctx, v.api, v.account.Id)
	if err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	v.w.Header().Set("Content-Disposition", `attachment; filename="members.csv"`)
	// Without the mark, a spreadsheet may not read the file as UTF-8.
	const byteOrderMark = "\uFEFF"
	_, _ = io.WriteString(v.w, byteOrderMark+answer.Account.MemberExport) // fails only when the browser has gone
	return nil
}

func showImport(v *visit) error { return askForFile(v, nil) }

func askForFile(v *visit, faults []api.FaultyRow) error {
	return v.ask(ui.Action{
		Title: "Import users", Button: "Preview", Upload: true, Back: v.usersURL(),
		Text: "You see what the file would do before anything changes.",
	}, importFields(v, faults))
}

// importUsers previews an uploaded file. The preview's form brings the same bytes back, to be imported.
func importUsers(v *visit) error {
	step := previewImport
	if v.form.Values.Has("previewed") {
		step = commitImport
	}
	err := step(v)
	if refusal, ok := api.Refusal(err); ok {
		return v.refused(err, func(v *visit) error { return askForFile(v, refusal.Rows) })
	}
	return err
}

func previewImport(v *visit) error {
	upload, _, err := v.r.FormFile("file")
	if err != nil {
		return invalid("file", "Choose a file to import.")
	}
	defer upload.Close()
	file, err := io.ReadAll(upload)
	if err != nil {
		return err
	}
	answer, err := api.PreviewImport(v.ctx, v.api, v.account.Id, file)
	if err != nil {
		return err
	}
	return v.render("Review the import", importPreview(v, answer.MemberImport, base64.StdEncoding.EncodeToString(file)))
}

func commitImport(v *visit) error {
	file, err := base64.StdEncoding.DecodeString(v.form.Get("previewed"))
	if err != nil {
		return invalid("file", "The file did not come back whole. Choose it again.")
	}
	answer, err := api.ImportMembers(v.ctx, v.api, v.account.Id, file)
	if err != nil {
		return err
	}
	report := answer.MemberImport
	return v.done(v.usersURL(), "Imported: %d invited, %d updated, %d unchanged.", report.Invited, report.Updated, report.Unchanged)
}
