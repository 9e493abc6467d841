package membercsv

import (
	"regexp"
	"strings"
)

// meaning is what a column of another product holds.
type meaning int

const (
	address meaning = iota
	givenName
	familyName
	fullName
	number
	// statusWord is a word such as Deactivated. offFlag is true, and onFlag false, for someone who is shut out.
	statusWord
	offFlag
	onFlag

	meaningCount
)

// foreignSpellings lists other products' headings as headingKey gives them, best first. Ours come before all of them.
// A manager's, an assistant's and a recovery value are left out on purpose, as are fax and switchboard numbers.
var foreignSpellings = [meaningCount]string{
	address: "primaryemailaddress profileemail email1value emaildisplayname proxyaddresses " +
		"userprincipalname usernameuserprincipalname userprincipalnameuserprincipalname " +
		"login userlogin profilelogin username oktausername " +
		"email2address email2value secondaryemail email3address email3value",
	givenName:  "firstnamegivenname userfirstname profilefirstname",
	familyName: "lastnamesurname userlastname profilelastname",
	fullName:   "fullname userfullname name namedisplayname displayname person",
	number: "primaryphone primaryphonenumber userprimaryphone profileprimaryphone " +
		"mobilephonemobile usermobilephone profilemobilephone " +
		"officephone officephonetelephonenumber businessphone businessphones businessphone2 " +
		"phone1value phone2value phone3value phone4value homephone homephone2 otherphone",
	statusWord: "status state statusreadonly accountstatus userstatus oktauserstatus",
	offFlag:    "blocked disabled deactivated banned blockcredential blocksigninyesnoaccountenabled",
	onFlag:     "accountenabled enabled active isactive",
}

const (
	// everyday headings are as likely in a list that someone typed. Any other foreign heading marks an export.
	everyday = "name fullname status state active"
	// telltale headings mark an export too, though they are not read.
	telltale = "emailverified orgunitpath objectid"

	shutOutWords = "suspended disabled blocked deactivated deprovisioned banned inactive archived deleted ldapblocked blockedpendingapproval"
	trueWords    = "true yes y 1"
	falseWords   = "false no n 0"
)

var (
	// wrapped finds the address in the cells that hold more. Exchange marks the main one with capitals.
	wrapped = map[string]*regexp.Regexp{
		"proxyaddresses":   regexp.MustCompile(`\bSMTP:([^@\s]+@[\pL\pN.-]+)`),
		"emaildisplayname": regexp.MustCompile(`\(([^()\s]+@[^()\s]+)\)$`),
	}
	// notTheirOwn matches the label of an address book's value that does not reach the person.
	notTheirOwn = regexp.MustCompile(`(?i)fax|pager|assistant|manager|recovery|company`)
	numberList  = regexp.MustCompile(`:::|[,;|]`)
)

// addressIn returns the mailbox in a cell under a foreign heading, or "".
func addressIn(key, cell string) string {
	if pattern := wrapped[key]; pattern != nil {
		if match := pattern.FindStringSubmatch(cell); match != nil {
			return match[1]
		}
		return ""
	}
	cell, _, _ = strings.Cut(cell, ":::") // Google Contacts joins values that share a label
	// An Entra guest's sign-in name looks like an address, but takes no mail.
	if !strings.Contains(cell, "@") || strings.Contains(strings.ToUpper(cell), "#EXT#") {
		return ""
	}
	return strings.TrimSpace(cell)
}

// isExchangePath reports whether a cell is what Outlook writes in place of a colleague's address.
func isExchangePath(cell string) bool { return strings.HasPrefix(strings.ToLower(cell), "/o=") }

// numbersIn splits a cell that may list several numbers, in JSON or otherwise.
func numbersIn(cell string) (numbers []string) {
	const most = 10
	for _, each := range numberList.Split(cell, most) {
		if each = strings.Trim(each, `[]" `); each != "" {
			numbers = append(numbers, each)
		}
	}
	return numbers
}
