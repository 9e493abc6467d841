package frame

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// Render answers with a screen inside the frame that fits the visit.
func (v *Visit) Render(title string, content templ.Component) error {
	page := document(v, title, v.takeNotice(), content)
	v.Writer.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.Writer.WriteHeader(v.status)
	_ = page.Render(v.Ctx, v.Writer) // fails only when the browser has gone
	return nil
}

// Ask answers with a form of its own.
func (v *Visit) Ask(action ui.Action, inputs ...templ.Component) error {
	return v.Render(action.Title, dialog(v, action, templ.Join(inputs...)))
}

// Download answers with a file to save.
func (v *Visit) Download(name, contentType, content string) error {
	v.Writer.Header().Set("Content-Type", contentType)
	v.Writer.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
	_, _ = io.WriteString(v.Writer, content) // fails only when the browser has gone
	return nil
}

// DownloadSheet answers with a CSV file. Without the mark before it, a spreadsheet may not read it as UTF-8.
func (v *Visit) DownloadSheet(name, content string) error {
	return v.Download(name, "text/csv; charset=utf-8", "\uFEFF"+content)
}

// dialogHeader marks a form that static/dialogs.js sends. It cannot read a redirect, and would use up the notice by
// following one.
const dialogHeader = "Tenantry-Dialog"

// Redirect sends the browser on with a GET.
func (v *Visit) Redirect(address string) error {
	if v.Request.Header.Get(dialogHeader) != "" {
		v.Writer.Header().Set("Location", address)
		v.Writer.WriteHeader(http.StatusNoContent)
		return nil
	}
	http.Redirect(v.Writer, v.Request, address, http.StatusSeeOther)
	return nil
}

// Done goes to a page that says what has been done, in the product's words.
func (v *Visit) Done(address, format string, args ...any) error {
	v.leaveNotice(fmt.Sprintf(v.Worded(format), args...))
	return v.Redirect(address)
}

// Refused shows a form again, with what was typed and the API's refusal.
func (v *Visit) Refused(err error, again Screen) error {
	refusal, ok := api.Refusal(err)
	if !ok {
		return err
	}
	v.status, v.Form.Problem, v.Form.ProblemField = refusal.Code.Status(), v.InWords(refusal.Message, refusal.Field), refusal.Field
	return again(v)
}

// RefusedOn is refused for a form in which only one input can be at fault.
func (v *Visit) RefusedOn(input string, err error, again Screen) error {
	if refusal, ok := api.Refusal(err); ok {
		refusal.Field = input
	}
	return v.Refused(err, again)
}

// RefusedRows is Refused for a list of changes that the console has made up, whose numbers would tell the reader nothing.
func (v *Visit) RefusedRows(err error, again Screen) error {
	if refusal, ok := api.Refusal(err); ok && len(refusal.Rows) > 0 {
		var messages []string
		for _, row := range refusal.Rows {
			if message := v.InWords(row.Message, row.Field); !slices.Contains(messages, message) {
				messages = append(messages, message)
			}
		}
		refusal.Message, refusal.Field = "Nothing was changed. "+strings.Join(messages, " "), ""
	}
	return v.Refused(err, again)
}
