package members

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"tenantry/internal/base/valid"
	"tenantry/internal/console/frame"
)

// mostInvitees is how many addresses one dialog takes. Each is a look-up, and those are rationed.
const mostInvitees = 25

// addressToken ends an entry: an address in angle brackets, or a bare one.
var addressToken = regexp.MustCompile(`<[^<>]*@[^<>]*>|[^\s,;<>"]+@[^\s,;<>"]+`)

// readAddresses reads a list as people paste it, from a mail's header or a column of a sheet. Each address comes once.
func readAddresses(text string) (all []valid.Addressee, _ error) {
	const separators = " \t\r\n,;"
	notAnAddress := func(entry string) error {
		return frame.Invalid("email", fmt.Sprintf("%.80q is not an email address.", entry))
	}
	start := 0
	for _, at := range addressToken.FindAllStringIndex(text, -1) {
		before, token := strings.Trim(text[start:at[0]], separators), text[at[0]:at[1]]
		if strings.Count(before, `"`)%2 == 1 {
			continue // it is part of a quoted name
		}
		if start = at[1]; before != "" && (token[0] != '<' || strings.Contains(before, "\n")) {
			return nil, notAnAddress(strings.TrimSpace(strings.Split(before, "\n")[0]))
		}
		to, err := valid.PastedEmail(strings.TrimSpace(before + " " + token))
		if err != nil {
			return nil, notAnAddress(token)
		}
		if !slices.ContainsFunc(all, func(earlier valid.Addressee) bool { return earlier.Email == to.Email }) {
			all = append(all, to)
		}
	}
	switch rest := strings.Trim(text[start:], separators); {
	case rest != "":
		return nil, notAnAddress(rest)
	case len(all) == 0:
		return nil, frame.Invalid("email", "Type at least one address.")
	case len(all) > mostInvitees:
		return nil, frame.Invalid("email", fmt.Sprintf("That is %d addresses. Invite up to %d at a time, or import a file.", len(all), mostInvitees))
	default:
		return all, nil
	}
}
