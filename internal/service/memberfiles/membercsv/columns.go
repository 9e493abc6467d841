// Package membercsv reads and writes member lists as CSV. It knows the form of the file and nothing of accounts.
package membercsv

import (
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/words"
)

// Column is one of the columns that mean something.
type Column int

// The columns, in the order of an export.
const (
	Email Column = iota
	FirstName
	LastName
	Phone
	Role
	Application
	ApplicationRole
	Suspended
	// Group is a column only for an account that has groups.
	Group

	columnCount
	ignored Column = -1
)

// Cells holds one row's text by column. A blank or absent cell is "".
type Cells [columnCount]string

var (
	headings = Cells{"email", "first name", "last name", "phone", "role", "application", "application role", "suspended", "group"}
	fields   = Cells{"email", "firstName", "lastName", "phone", "role", "application", "applicationRole", "suspended", "group"}
	// phoneKinds lists the phone's headings by kind, best first. A file may have one of each kind.
	phoneKinds = []string{"phone phonenumber phoneno telephone telephonenumber tel", "mobile mobilenumber mobilephone cellphone", "workphone"}
	// spellings lists the headings that are understood, as headingKey gives them.
	spellings = Cells{
		Email:           "email emails emailaddress emailaddresses mail mailaddress emailid useremail workemail primaryemail",
		FirstName:       "firstname first givenname forename fname",
		LastName:        "lastname last surname familyname lname",
		Phone:           strings.Join(phoneKinds, " "),
		Role:            "role roles rolename accountrole accountrolename userrole",
		Application:     "application applications applicationname app appname",
		ApplicationRole: "applicationrole applicationroles applicationrolename approle approlename roleinapplication",
		Suspended:       "suspended issuspended",
		Group:           "group groups groupname",
	}
)

// Form is what an account's files may hold.
type Form struct {
	// Application is the product's word for one, which headings may use.
	Application words.Noun
	HasGroups   bool
}

func (f Form) columnCount() Column {
	if f.HasGroups {
		return columnCount
	}
	return Group
}

// String returns the column's heading.
func (c Column) String() string { return headings[c] }

// Field returns the name by which errors refer to the column.
func (c Column) Field() string { return fields[c] }

// headingKey reduces a heading to its letters and digits, without a note such as "(required)" at its end.
func headingKey(heading string) string {
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, strings.ToLower(norm.NFKC.String(heading)))
	return strings.TrimSuffix(strings.TrimSuffix(key, "required"), "optional")
}

func columnOf(heading string) Column { return Column(listing(spellings[:], headingKey(heading))) }

// listing returns the index of the list of words that holds key, or -1.
func listing(lists []string, key string) int {
	return slices.IndexFunc(lists, func(words string) bool { return among(words, key) })
}

func among(words, key string) bool {
	for word := range strings.FieldsSeq(words) {
		if word == key {
			return true
		}
	}
	return false
}

// resembles reports whether key is one slip of the fingers from want: a wrong letter, or two letters swapped.
func resembles(key, want string) bool {
	if len(key) > 2*len(want) {
		return false
	}
	distance := levenshtein.ComputeDistance(key, want)
	return distance <= 1 || (distance == 2 && slices.Equal(slices.Sorted(slices.Values([]byte(key))), slices.Sorted(slices.Values([]byte(want)))))
}

func badFile(format string, args ...any) error { return fault.Invalid("file", format, args...) }
