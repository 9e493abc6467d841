package frame

import (
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // for machines that have no zone files

	"github.com/a-h/templ"

	"tenantry/internal/base/request"
	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// NameInput is the one input of a form that creates or renames something.
func (v *Visit) NameInput(current string) templ.Component {
	return ui.Input(v.Form, ui.Field{Name: "name", Label: "Name", Value: current, Required: true, Focus: true})
}

// RoleInput names the select that goes with an account or an application.
func RoleInput(id string) string { return "role-" + id }

// RoleOptions lists roles after a choice of none, if that has a label. The role that is held stays a choice even when
// the person could not give it. Any other warns of its strong permissions.
func (v *Visit) RoleOptions(none string, held api.RoleName, roles []api.GrantableRole) []ui.Option {
	var options []ui.Option
	if none != "" {
		options = append(options, ui.Option{Label: none})
	}
	listed := held.Id == ""
	for _, role := range roles {
		label := role.Name
		if role.Managed && slices.ContainsFunc(roles, func(other api.GrantableRole) bool { return !other.Managed && strings.EqualFold(other.Name, label) }) {
			label += " (built-in)"
		}
		option := ui.Option{Value: role.Id, Label: label}
		if role.Id != held.Id {
			option.Warnings = v.Warnings(role.Permissions)
		}
		options, listed = append(options, option), listed || role.Id == held.Id
	}
	if !listed {
		options = append(options, ui.Option{Value: held.Id, Label: held.Name})
	}
	return options
}

// zoneCookie is where static/times.js names the reader's time zone.
const zoneCookie = "tenantry_zone"

// Zone is the reader's time zone, or UTC if their browser has not named one.
func (v *Visit) Zone() *time.Location {
	if name := request.Cookie(v.Request, zoneCookie); name != "Local" {
		if zone, err := time.LoadLocation(name); err == nil {
			return zone
		}
	}
	return time.UTC
}

// Day reads a date input as the start of that day in a zone, plus some days. An empty input is nil.
func (v *Visit) Day(input string, zone *time.Location, plusDays int) (*time.Time, error) {
	if v.Form.Get(input) == "" {
		return nil, nil
	}
	t, err := time.ParseInLocation(time.DateOnly, v.Form.Get(input), zone)
	if err != nil {
		return nil, Invalid(input, "Write the date as year-month-day, such as 2030-01-31.")
	}
	// People type the last day of all for never.
	return new(slices.MinFunc([]time.Time{t.AddDate(0, 0, plusDays), time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)}, time.Time.Compare)), nil
}

// invitedStatus is the filter for those who have yet to join. To the API they are active.
const invitedStatus = "INVITED"

var statusOptions = []ui.Option{
	{Label: "Any status"},
	{Value: string(api.MemberStatusActive), Label: "Active"},
	{Value: invitedStatus, Label: "Invited"},
	{Value: string(api.MemberStatusSuspended), Label: "Suspended"},
}
