package console

import (
	"bytes"
	"cmp"
	"encoding/json"
	"time"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// day reads a date input as the start of that day in UTC, plus some days. An empty input is nil.
func (v *visit) day(input string, plusDays int) (*time.Time, error) {
	if v.form.Get(input) == "" {
		return nil, nil
	}
	t, err := time.Parse(time.DateOnly, v.form.Get(input))
	if err != nil {
		return nil, invalid(input, "Write the date as year-month-day, such as 2030-01-31.")
	}
	return new(t.AddDate(0, 0, plusDays)), nil
}

func (v *visit) auditActions() ([]string, error) {
	answer, err := api.ListAuditActions(v.ctx, v.api)
	return answer.AuditActions, err
}

func showAudit(v *visit) error {
	actions, err := v.auditActions()
	if err != nil {
		return err
	}
	options := []ui.Option{{Label: "Any action"}}
	for _, action := range actions {
		options = append(options, ui.Option{Value: action, Label: label(action)})
	}
	page, err := v.auditEvents()
	show := func(v *visit) error { return v.render("Audit Log", auditPage(v, options, page)) }
	if api.Is(err, api.BadInput) {
		return v.refused(err, show)
	}
	if err != nil {
		return err
	}
	return show(v)
}

func (v *visit) auditEvents() (api.AuditPage, error) {
	since, sinceErr := v.day("from", 0)
	until, untilErr := v.day("to", 1)
	if err := cmp.Or(sinceErr, untilErr); err != nil {
		return api.AuditPage{}, err
	}
	w := v.window()
	answer, err := api.ListAuditEvents(v.ctx, v.api, v.account.Id, v.form.Get("action"), v.form.Get("actor"), v.form.Get("target"),
		since, until, w.first, w.after, w.last, w.before)
	return answer.Account.AuditEvents, err
}

// targetOf names what an event is about, by what its states call it.
func targetOf(event api.AuditEvent) string {
	var state struct{ Email, Name, URL string }
	// A state may be absent, or hold none of these.
	_ = json.Unmarshal(event.Before, &state)
	_ = json.Unmarshal(event.After, &state)
	return cmp.Or(state.Email, state.Name, state.URL, label(event.TargetType))
}

// indented spreads a state over lines for reading, or returns "" for none.
func indented(state json.RawMessage) string {
	var text bytes.Buffer
	if json.Indent(&text, state, "", "  ") != nil || text.String() == "null" {
		return ""
	}
	return text.String()
}
