package console

import (
	"cmp"
	"strings"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// number groups digits: 100,000.
func number[N int | int64](n N) string { return message.NewPrinter(language.English).Sprint(n) }

// count puts a number before a noun whose plural ends in s.
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// label turns a name of the API, such as device_endpoints or deviceEndpoints, into "Device endpoints".
func label(name string) string {
	var words strings.Builder
	for i, r := range name {
		switch {
		case i == 0:
			words.WriteRune(unicode.ToUpper(r))
		case r == '_' || r == '.':
			words.WriteByte(' ')
		case unicode.IsUpper(r):
			words.WriteString(" " + string(unicode.ToLower(r)))
		default:
			words.WriteRune(r)
		}
	}
	return strings.NewReplacer("Sub account", "Sub-account", "Api key", "API key").Replace(words.String())
}

// myRole names the person's role where they are.
func (v *visit) myRole() string {
	if v.application == nil {
		return cmp.Or(v.access().Role.Name, "No account role")
	}
	return cmp.Or(v.access().Role.Name, "None in this application")
}

// roleOptions lists roles after a choice of none, if that has a label. The role that is held stays a choice even when
// the person could not give it.
func roleOptions(none string, held api.RoleName, roles []api.RoleName) []ui.Option {
	var options []ui.Option
	if none != "" {
		options = append(options, ui.Option{Label: none})
	}
	listed := held.Id == ""
	for _, role := range roles {
		options, listed = append(options, ui.Option{Value: role.Id, Label: role.Name}), listed || role.Id == held.Id
	}
	if !listed {
		options = append(options, ui.Option{Value: held.Id, Label: held.Name})
	}
	return options
}
