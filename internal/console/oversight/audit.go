package oversight

import (
	"cmp"
	"encoding/json"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

func actionOptions(v *frame.Visit) ([]ui.Option, error) {
	actions, err := v.Actions()
	options := []ui.Option{{Label: "Any action"}}
	for _, action := range actions {
		options = append(options, ui.Option{Value: action, Label: v.Label(action)})
	}
	return options, err
}

func showAudit(v *frame.Visit) error {
	options, err := actionOptions(v)
	if err != nil {
		return err
	}
	page, err := auditEvents(v)
	show := func(v *frame.Visit) error { return v.Render("Audit Log", auditPage(v, options, page)) }
	if api.Is(err, api.BadInput) {
		return v.Refused(err, show)
	}
	if err != nil {
		return err
	}
	return show(v)
}

func auditEvents(v *frame.Visit) (api.AuditPage, error) {
	since, sinceErr := v.Day("from", 0)
	until, untilErr := v.Day("to", 1)
	if err := cmp.Or(sinceErr, untilErr); err != nil {
		return api.AuditPage{}, err
	}
	w := v.Window()
	answer, err := api.ListAuditEvents(v.Ctx, v.API, v.Account.Id, v.Form.Get("action"), v.Form.Get("actor"), v.Form.Get("target"),
		since, until, w.First, w.After, w.Last, w.Before)
	return answer.Account.AuditEvents, err
}

// targetOf names what an event is about, by what its states call it.
func targetOf(v *frame.Visit, event api.AuditEvent) string {
	var state struct{ Email, Name, URL string }
	// A state may be absent, or hold none of these.
	_ = json.Unmarshal(event.Before, &state)
	_ = json.Unmarshal(event.After, &state)
	return cmp.Or(state.Email, state.Name, state.URL, v.Label(event.TargetType))
}
