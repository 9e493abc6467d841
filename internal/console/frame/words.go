package frame

import (
	"cmp"
	"strings"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

// Number groups digits: 100,000.
func Number[N int | int64](n N) string { return message.NewPrinter(language.English).Sprint(n) }

// Count puts a number before a noun whose plural ends in s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// List joins words as a sentence does: "a, b and c".
func List(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// Label turns a name of the API, such as sub_accounts or subAccounts, into "Sub-accounts".
func Label(name string) string {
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
	return strings.NewReplacer("Sub account", "Sub-account", "Api key", "API key", "Url", "URL", "External id", "Your id").Replace(words.String())
}

// myRole names the person's role where they are.
func (v *Visit) myRole() string {
	if v.Application == nil {
		return cmp.Or(v.OwnRoles(v.Access()), "No account role")
	}
	return cmp.Or(v.OwnRoles(v.Access()), v.Say("None in this application"))
}

// AccountKind names the sort of account.
func AccountKind(isSubAccount bool) string {
	if isSubAccount {
		return "Sub-account"
	}
	return "Account"
}

// How an account's state is shown.
var (
	StatusWords = map[api.AccountStatus]string{
		api.AccountStatusTrial: "Trial", api.AccountStatusActive: "Active",
		api.AccountStatusGracePeriod: "Grace period", api.AccountStatusExpired: "Blocked",
	}
	StatusTones = map[api.AccountStatus]ui.Tone{
		api.AccountStatusTrial: ui.Accent, api.AccountStatusActive: ui.Good,
		api.AccountStatusGracePeriod: ui.Warning, api.AccountStatusExpired: ui.Danger,
	}
)

// NeedsPeriod reports whether a count is monthly and its name does not say so.
func NeedsPeriod(name string, monthly bool) bool {
	return monthly && !strings.Contains(strings.ToLower(name), "month")
}
