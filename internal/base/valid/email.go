package valid

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"tenantry/internal/base/fault"
)

const (
	maxEmailBytes = 254
	// maxRawEmailBytes bounds the work, since normalising is slow and can lengthen text many times over.
	maxRawEmailBytes = 16 * maxEmailBytes

	atom  = "[\\p{L}\\p{M}\\p{N}!#$%&'*+/=?^_`{|}~-]+"
	label = `[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}-]*[\p{L}\p{M}\p{N}])?`
)

var (
	emailPattern = regexp.MustCompile(`^` + atom + `(?:\.` + atom + `)*@` + label + `(?:\.` + label + `)+$`)
	// pastedForms are how mail programs copy one recipient.
	pastedForms = []*regexp.Regexp{
		regexp.MustCompile(`^(?P<name>[^<>\r\n]*)<(?P<address>[^<>]*)>$`),
		regexp.MustCompile(`^(?P<name>[^\[\r\n]*)\[(?P<address>mailto:[^\]]*)\]$`),
		regexp.MustCompile(`^(?P<address>\S+) \((?P<name>[^()\r\n]*)\)$`),
		regexp.MustCompile(`^(?P<name>)['"](?P<address>\S+)['"]$`),
	}
	mailto = regexp.MustCompile(`^mailto:([^?]*)(?:\?[^@]*)?$`)
)

// Email returns the address in the normal form of a login. It takes a bare address only: see PastedEmail.
func Email(raw string) (string, error) {
	var email string
	if len(raw) <= maxRawEmailBytes {
		email = normalise(raw)
	}
	// "=?" opens an encoded word, which some mail software would decode into another address.
	if len(email) > maxEmailBytes || !emailPattern.MatchString(email) || strings.Contains(email, "=?") {
		return "", errNotEmail(raw)
	}
	return email, nil
}

func errNotEmail(raw string) error {
	return fault.Invalid("email", "%.80q is not an email address.", raw)
}

// Addressee is an address, with the name that came with it, if any.
type Addressee struct{ Email, Name string }

// PastedEmail is Email for what a person types or pastes: also `Name <address>`, a mailto: link, and an address with
// invisible characters or a list's separator after it. Several addresses are refused.
func PastedEmail(raw string) (Addressee, error) {
	if isPlainEmail(raw) {
		return Addressee{Email: raw}, nil
	}
	return unpaste(raw)
}

// isPlainEmail recognises, many times faster than the patterns do, the usual address that is in its normal form already.
func isPlainEmail(raw string) bool {
	const lettersAndDigits = "abcdefghijklmnopqrstuvwxyz0123456789"
	local, domain, _ := strings.Cut(raw, "@")
	plain := func(dotted, inside string) bool {
		for part := range strings.SplitSeq(dotted, ".") {
			if part == "" || part[0] == '-' || part[len(part)-1] == '-' || strings.Trim(part, inside) != "" {
				return false
			}
		}
		return true
	}
	return len(raw) <= maxEmailBytes && strings.Contains(domain, ".") && plain(local, lettersAndDigits+"-_+") && plain(domain, lettersAndDigits+"-")
}

func unpaste(raw string) (Addressee, error) {
	if len(raw) > maxRawEmailBytes {
		return Addressee{}, errNotEmail(raw)
	}
	name, address := "", strings.TrimSpace(strings.TrimRight(strings.TrimSpace(Visible(raw)), ",;"))
	for _, form := range pastedForms {
		if parts := form.FindStringSubmatch(address); parts != nil {
			name, address = strings.Trim(parts[form.SubexpIndex("name")], "\t \u00a0\"'“”"), parts[form.SubexpIndex("address")]
			break
		}
	}
	email, err := Email(mailto.ReplaceAllString(normalise(address), "$1"))
	if normalise(name) == email {
		name = ""
	}
	if err != nil || strings.Contains(normalise(name), "@") {
		return Addressee{}, errNotEmail(raw)
	}
	return Addressee{email, name}, nil
}

// ASCIIEmail returns an address with its domain in Punycode, as mail and browsers send it.
func ASCIIEmail(email string) string {
	at := strings.LastIndexByte(email, '@') + 1
	return email[:at] + ASCIIDomain(email[at:])
}

// ASCIIDomain returns a domain in Punycode.
func ASCIIDomain(domain string) string {
	if IsASCII(domain) {
		return domain
	}
	for _, profile := range []*idna.Profile{idna.Lookup, idna.Punycode} {
		if ascii, err := profile.ToASCII(domain); err == nil {
			return ascii
		}
	}
	return domain
}

// ReadableEmail returns the one spelling, with the domain in its own letters, that all spellings of a login share.
func ReadableEmail(email string) string {
	ascii := ASCIIEmail(email)
	local, domain, _ := strings.Cut(ascii, "@")
	if !strings.Contains(domain, "xn--") {
		return ascii
	}
	domain, _ = idna.Lookup.ToUnicode(domain) // whether it is sound is tested next
	if readable, err := Email(local + "@" + domain); err == nil && ASCIIEmail(readable) == ascii {
		return readable
	}
	return email
}

// Spellings lists the forms in which a login may be stored, its own first.
func Spellings(email string) []string {
	spellings := []string{email}
	for _, other := range []string{ReadableEmail(email), ASCIIEmail(email)} {
		if !slices.Contains(spellings, other) {
			spellings = append(spellings, other)
		}
	}
	return spellings
}

// IsASCII reports whether text needs no encoding in a mail's envelope.
func IsASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > '~' })
}
