// Package valid normalises and checks what people type, the same way on every path.
package valid

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"tenantry/internal/base/fault"
)

// Length limits, in characters.
const (
	MaxName        = 200
	MaxDescription = 2000
)

var phonePattern = regexp.MustCompile(`^\+[1-9][0-9]{6,14}$`)

// normalise returns text in NFKC and lower case, trimmed.
func normalise(text string) string {
	// Lower-casing can undo the normal form, hence the second pass.
	return strings.TrimSpace(norm.NFKC.String(strings.ToLower(norm.NFKC.String(text))))
}

// Visible drops the characters that have no shape, such as the direction marks that come with a copied number.
func Visible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, text)
}

// Digits returns a number as people write and paste it, without its spaces, dashes, dots, slashes and brackets.
func Digits(raw string) string {
	const maxBytes = 1000 // normalising is slow
	if len(raw) > maxBytes {
		return raw
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) || strings.ContainsRune("./()[]−", r) {
			return -1
		}
		return r
	}, norm.NFKC.String(Visible(raw)))
}

// Phone returns the number in E.164 form, or nil for none.
func Phone(raw *string) (*string, error) {
	if raw == nil || strings.TrimSpace(Visible(*raw)) == "" {
		return nil, nil
	}
	// In +44 (0)20… the 0 is dialled only inside the country.
	phone := strings.TrimPrefix(Digits(strings.Replace(*raw, "(0)", "", 1)), "tel:")
	if !phonePattern.MatchString(phone) {
		return nil, fault.Invalid("phone",
			"%.40q is not a phone number in E.164 form: a plus, the country code and the number, such as +14155550123.", *raw)
	}
	return &phone, nil
}

// Name returns a required single line of text, trimmed.
func Name(field, raw string) (string, error) {
	name, err := OptionalName(field, &raw)
	if err != nil {
		return "", err
	}
	if name == nil {
		return "", fault.Invalid(field, "%s cannot be empty.", field)
	}
	return *name, nil
}

// OptionalName returns a single line of text, trimmed, or nil if it is blank.
func OptionalName(field string, raw *string) (*string, error) {
	return text(field, raw, MaxName, "")
}

// Description returns text that may have several lines, trimmed, or nil if it is blank.
func Description(raw *string) (*string, error) {
	return text("description", raw, MaxDescription, "\t\r\n")
}

func text(field string, raw *string, limit int, allowedControls string) (*string, error) {
	if raw == nil {
		return nil, nil
	}
	trimmed := strings.TrimSpace(*raw)
	forbidden := func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune(allowedControls, r) }
	switch {
	case trimmed == "":
		return nil, nil
	case utf8.RuneCountInString(trimmed) > limit:
		return nil, fault.New(fault.TooLarge, "%s is longer than %d characters.", field, limit).On(field)
	case !utf8.ValidString(trimmed):
		return nil, fault.Invalid(field, "%s is not valid UTF-8.", field)
	case strings.ContainsFunc(trimmed, forbidden):
		return nil, fault.Invalid(field, "%s holds a line break or another control character.", field)
	}
	return &trimmed, nil
}
