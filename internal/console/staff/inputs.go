package staff

import (
	"strings"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

// orNone returns what was typed into an input, or nil for nothing.
func orNone(v *frame.Visit, input string) *string {
	if typed := strings.TrimSpace(v.Form.Get(input)); typed != "" {
		return &typed
	}
	return nil
}

// askForExternalID asks for the vendor's own id for an account or a person.
func askForExternalID(v *frame.Visit, name, present, back string) error {
	return v.Ask(ui.Action{Title: "Your id for " + name, Button: "Save id", Back: back, Text: "What your own systems know it by."},
		ui.Input(v.Form, ui.Field{Name: "externalId", Label: "Your id", Value: present, Focus: true, Hint: "Leave it empty to clear it."}))
}

func reasonInput(v *frame.Visit, hint string, focus bool) templ.Component {
	return ui.Input(v.Form, ui.Field{Name: "reason", Label: "Reason", Required: true, Focus: focus, Hint: hint})
}

func planOptions(plans []api.CatalogPlan) (options []ui.Option) {
	for _, plan := range plans {
		options = append(options, ui.Option{Value: plan.Key, Label: plan.Name})
	}
	return options
}
