package oversight

import (
	"cmp"
	"strings"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func actionOptions(v *frame.Visit) []ui.Option {
	options := []ui.Option{{Label: "Any event"}}
	for _, t := range v.EventTypes() {
		options = append(options, ui.Option{Value: t.Action, Label: t.Description, Group: t.Subject})
	}
	return options
}

func period(v *frame.Visit) (since, until *time.Time, _ error) {
	since, sinceErr := v.Day("from", v.Zone(), 0)
	until, untilErr := v.Day("to", v.Zone(), 1)
	return since, until, cmp.Or(sinceErr, untilErr)
}

func showAudit(v *frame.Visit) error {
	page, err := auditEvents(v)
	show := func(v *frame.Visit) error { return v.Render("Audit Log", auditPage(v, page)) }
	if api.Is(err, api.BadInput) {
		return v.Refused(err, show)
	}
	if err != nil {
		return err
	}
	return show(v)
}

func auditEvents(v *frame.Visit) (api.AuditPage, error) {
	since, until, err := period(v)
	if err != nil {
		return api.AuditPage{}, err
	}
	w := v.Window()
	answer, err := api.ListAuditEvents(v.Ctx, v.API, v.Account.Id, v.Form.Get("action"), v.Form.Get("actor"), v.Form.Get("target"), v.Form.Get("search"),
		since, until, w.First, w.After, w.Last, w.Before)
	return answer.Account.AuditEvents, err
}

func exportAudit(v *frame.Visit) error {
	since, until, err := period(v)
	if err != nil {
		return err
	}
	answer, err := api.ExportAuditEvents(v.Ctx, v.API, v.Account.Id, v.Form.Get("action"), v.Form.Get("actor"), v.Form.Get("target"), v.Form.Get("search"),
		since, until)
	if err != nil {
		return err
	}
	return v.DownloadSheet("audit-log.csv", answer.Account.AuditExport)
}

// isEdit reports whether an event changed something that was there before and is still. Its changes are then the news.
func isEdit(event api.AuditEvent) bool {
	_, verb, _ := strings.Cut(event.Action, ".")
	return verb == "updated" || verb == "plan_set"
}
