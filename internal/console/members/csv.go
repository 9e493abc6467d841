package members

import (
	"encoding/base64"
	"io"

	"tenantry/internal/base/textfile"
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// shownRows is the most rows that a preview lists.
const shownRows = 200

func exportUsers(v *frame.Visit) error {
	answer, err := api.ExportMembers(v.Ctx, v.API, v.Account.Id)
	if err != nil {
		return err
	}
	return v.DownloadSheet("users.csv", answer.Account.MemberExport)
}

// showTemplate answers with a file to fill in, whose one row is an example.
func showTemplate(v *frame.Visit) error {
	sheet := textfile.NewSheet("email", "first name", "last name", "phone", "role", v.Say("application"), v.Say("application role"))
	sheet.Add("ada@example.com", "Ada", "King", "", "", v.Account.DefaultApplication.Name, "")
	return v.DownloadSheet("users-template.csv", sheet.String())
}

func showImport(v *frame.Visit) error { return askForFile(v, nil) }

func askForFile(v *frame.Visit, faults []api.FaultyRow) error {
	return v.Ask(ui.Action{
		Title: "Import users", Button: "Preview", Upload: true, Back: usersURL(v),
		Text: "You see what the file would do before anything changes.",
	}, importFields(v, faults))
}

// importUsers previews an uploaded file. The preview's form brings the same bytes back, to be imported.
func importUsers(v *frame.Visit) error {
	step := previewImport
	if v.Form.Values.Has("previewed") {
		step = commitImport
	}
	err := step(v)
	if refusal, ok := api.Refusal(err); ok {
		if len(refusal.Rows) > 0 { // which are listed
			refusal.Message = "Nothing was imported. Mend these lines, and choose the file again."
		}
		return v.Refused(err, func(v *frame.Visit) error { return askForFile(v, refusal.Rows) })
	}
	return err
}

func previewImport(v *frame.Visit) error {
	upload, _, err := v.Request.FormFile("file")
	if err != nil {
		return frame.Invalid("file", "Choose a file to import.")
	}
	defer upload.Close()
	file, err := io.ReadAll(upload)
	if err != nil {
		return err
	}
	var effects api.Effects
	answer, err := api.PreviewImport(v.Ctx, v.API.Reporting(&effects), v.Account.Id, file)
	if err != nil {
		return err
	}
	return v.Render("Review the import", importPreview(v, answer.MemberImport, v.Warnings(effects.Gained()), base64.StdEncoding.EncodeToString(file)))
}

func commitImport(v *frame.Visit) error {
	file, err := base64.StdEncoding.DecodeString(v.Form.Get("previewed"))
	if err != nil {
		return frame.Invalid("file", "The file did not come back whole. Choose it again.")
	}
	answer, err := api.ImportMembers(v.Ctx, v.API, v.Account.Id, file)
	if err != nil {
		return err
	}
	report := answer.MemberImport
	return v.Done(usersURL(v), "Imported: %d invited, %d updated, %d unchanged.", report.Invited, report.Updated, report.Unchanged)
}
