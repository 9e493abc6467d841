// Package people tests what staff do for customers, and what people do about themselves.
package people

import (
	"testing"

	. "tenantry/test/harness"
)

func isLive(c *Client) bool { return c.Query(`{ viewer { kind } }`).OK().Get("viewer") != nil }

// usersWith lists the ids of the users who have an address.
func usersWith(s *Server, email string) []string {
	return s.NewStaff().Query(`{ users(search: %q) { nodes { id } } }`, email).OK().Strings("users.nodes.id")
}

func setEmail(staff, person *Client, email string) *Result {
	return staff.Mutate("userEmailSet { id email }", Vars{"userId": person.ID, "email": email, "reason": "They rang us"})
}

// askFor asks for a new address, and returns the mail that proves it.
func askFor(person *Client, email string) Mail {
	person.T.Helper()
	person.Mutate("viewerEmailChange", Vars{"email": email}).OK()
	return person.Server.NextMail(email, "Confirm")
}

func confirm(person *Client, m Mail) *Result {
	return person.Mutate("viewerEmailConfirm { id email }", Vars{"token": m.Token})
}

func erase(staff, person *Client) *Result {
	return staff.Mutate("userErase", Vars{"userId": person.ID, "confirmEmail": person.Email})
}

func count(t *testing.T, s *Server, query string) (n int) {
	t.Helper()
	db := OpenSQL(t, s.Store)
	defer db.Close()
	if err := db.QueryRowContext(t.Context(), query).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}
