package frame

import (
	"cmp"
	"strings"
	"time"

	"github.com/a-h/templ"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// How the roles that someone holds are worded, with their groups and their ends. An end is zero for never.

// lastDay returns an instant of the last day before an end, in the reader's zone.
func (v *Visit) lastDay(end time.Time) time.Time { return end.Add(-time.Microsecond).In(v.Zone()) }

// Until adds its last day, or within a day its end, to the name of something that ends.
func (v *Visit) Until(name string, end time.Time) string {
	if end.IsZero() || name == "" {
		return name
	}
	if local := end.In(v.Zone()); local.Format(time.TimeOnly) != "00:00:00" {
		return name + local.Format(", until 2 Jan 2006, 15:04")
	}
	return name + v.lastDay(end).Format(", until 2 Jan 2006")
}

func (v *Visit) roleByGroup(held api.RoleByGroup) string {
	return v.Until(held.Role.Name+", via "+cmp.Or(held.Group.Name, "a group"), held.ExpiresAt)
}

// RoleNames names someone's own role in an application, or in the account for no id, and those of their groups there.
func (v *Visit) RoleNames(own api.RoleName, end time.Time, byGroup []api.RoleByGroup, applicationID string) string {
	var names []string
	if own.Name != "" {
		names = append(names, v.Until(own.Name, end))
	}
	for _, held := range byGroup {
		if held.Application.Id == applicationID {
			names = append(names, v.roleByGroup(held))
		}
	}
	return strings.Join(names, "; ")
}

// OwnRoles is RoleNames for the visitor, where an access is.
func (v *Visit) OwnRoles(a api.Access) string {
	var here string
	if len(a.RolesByGroup) > 0 {
		here = a.RolesByGroup[0].Application.Id
	}
	return v.RoleNames(a.Role, a.RoleExpiresAt, a.RolesByGroup, here)
}

// ApplicationRolesOf lists a member's own application roles and then their groups', with all that in their names.
func (v *Visit) ApplicationRolesOf(m api.Member) (all []api.ApplicationRole) {
	for _, held := range m.ApplicationRoles {
		held.Role.Name = v.Until(held.Role.Name, held.ExpiresAt)
		all = append(all, held)
	}
	for _, held := range m.RolesByGroup {
		if held.Application.Id != "" {
			all = append(all, api.ApplicationRole{Application: held.Application, Role: api.RoleName{Name: v.roleByGroup(held)}})
		}
	}
	return all
}

// EndField is the input of a form that gives one end.
var EndField = ui.Field{Name: "roleExpiresAt", Label: "Last day (optional)", Hint: "The access ends by itself after this day."}

// EndInput asks for the last day of a grant that now has an end.
func (v *Visit) EndInput(field ui.Field, end time.Time) templ.Component {
	if field.Type = "date"; !end.IsZero() {
		field.Value = v.lastDay(end).Format(time.DateOnly)
	}
	return templ.Join(ui.Input(v.Form, field), ui.Initial(field.Name, field.Value))
}

// End reads an EndInput, and returns nil for never. One that was left as it was keeps the present end, to the instant.
func (v *Visit) End(input string, present time.Time) (*time.Time, error) {
	if v.Form.Edited(input) || present.IsZero() { // or the end that the form shows has come since
		return v.Day(input, v.Zone(), 1)
	}
	return &present, nil
}
