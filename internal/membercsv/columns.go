// Package membercsv reads and writes member lists as CSV. It knows the form of the file and nothing of accounts.
package membercsv

import (
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"

	"tenantry/internal/fault"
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

	columnCount
	ignored Column = -1
)

// Cells holds one row's text by column. A blank or absent cell is "".
type Cells [columnCount]string

var (
	headings = Cells{"email", "first name", "last name", "phone", "role", "application", "application role", "suspended"}
	fields   = Cells{"email", "firstName", "lastName", "phone", "role", "application", "applicationRole", "suspended"}
	// spellings lists the headings that are understood, as headingKey gives them.
	spellings = Cells{
		Email:           "email emails emailaddress emailaddresses mail mailaddress emailid useremail workemail primaryemail",
		FirstName:       "firstname first givenname forename fname",
		LastName:        "lastname last surname familyname lname",
		Phone:           "phone phonenumber phoneno telephone telephonenumber tel mobile mobilenumber mobilephone cellphone workphone",
		Role:            "role roles rolename accountrole accountrolename userrole",
		Application:     "application applications applicationname app appname",
		ApplicationRole: "applicationrole applicationroles applicationrolename approle approlename roleinapplication",
		Suspended:       "suspended issuspended",
	}
)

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

func columnOf(heading string) Column {
	key := headingKey(heading)
	for column, known := range spellings {
		if slices.Contains(strings.Fields(known), key) {
			return Column(column)
		}
	}
	return ignored
}

// header says which column each cell of a record belongs to.
type header struct {
	columns []Column
	// ignored lists the headings that mean nothing here.
	ignored []string
}

func readHeader(line int, cells []string) (header, error) {
	var h header
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	for _, heading := range cells {
		column := columnOf(heading)
		if earlier := slices.Index(h.columns, column); column != ignored && earlier >= 0 {
			return h, badFile("Line %d: the columns %.80q and %.80q both give the %s. Remove or rename one.", line, cells[earlier], heading, column)
		}
		if h.columns = append(h.columns, column); column == ignored && heading != "" {
			h.ignored = append(h.ignored, heading)
		}
	}
	// To ignore a misspelt column would drop what the person meant to import.
	for _, heading := range h.ignored {
		for column := range columnCount {
			if !slices.Contains(h.columns, column) && resembles(headingKey(heading), headingKey(column.String())) {
				return h, badFile("Line %d: the column %.80q is not known. Did you mean %q?", line, heading, column)
			}
		}
	}
	return h, nil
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
