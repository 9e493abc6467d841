package memberfiles

import (
	"cmp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"tenantry/internal/service/memberfiles/membercsv"
)

// completeNewcomer fills in, from other products' columns, what the file leaves blank about someone who is about to join.
func completeNewcomer(person *listedPerson) error {
	var nameless bool
	for _, arrival := range person.arrivals {
		if arrival.Err != nil {
			return arrival.Err
		}
		if !person.states(membercsv.FirstName, membercsv.LastName) {
			person.stated[membercsv.FirstName] = norm.NFC.String(arrival.Cells[membercsv.FirstName])
			person.stated[membercsv.LastName] = norm.NFC.String(arrival.Cells[membercsv.LastName])
		}
		for _, column := range []membercsv.Column{membercsv.Phone, membercsv.Suspended} {
			person.stated[column] = cmp.Or(person.stated[column], arrival.Cells[column])
		}
		nameless = nameless || arrival.Nameless
	}
	// A known address gets this too, or the outcome would tell which addresses are known.
	if nameless && !person.states(membercsv.FirstName, membercsv.LastName) {
		person.stated[membercsv.FirstName], _, _ = strings.Cut(person.email, "@")
	}
	return nil
}
