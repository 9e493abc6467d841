package api

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestADomainIsTheSameInEitherSpelling(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	for _, local := range []string{"anna", "bert"} {
		spellings := []string{local + "@Bücher.example", local + "@xn--bcher-kva.example"}
		onTheWire := spellings[1]
		if local == "bert" {
			slices.Reverse(spellings)
		}
		id := a.Do(a.Owner, "memberInvite { userId email }", Vars{"email": spellings[0], "firstName": "A", "lastName": "B"}).OK().
			Is("email", local+"@bücher.example").String("userId")
		a.Do(a.Owner, "memberInvite { userId }", Vars{"email": spellings[1]}).Fails("CONFLICT")
		s.Client("").Mutate("signInComplete { user { id } }", Vars{"email": spellings[1], "code": s.NextMail(onTheWire, "invited").Code}).OK().Is("user.id", id)
		for _, email := range spellings {
			s.Client("").Mutate("signInRequest", Vars{"email": email}).OK()
			Equal(t, "who signs in as "+email, s.Accept(s.NextMail(onTheWire, "sign-in")).ID, id)
			a.Get(a.Owner, `emailLookup(email: %[1]q) { member } members(search: %[1]q) { nodes { userId } }`, email).OK().
				Is("emailLookup.member", true).Is("members.nodes.userId", []string{id})
			decision := s.Operator().Send("POST", "/access/v1/evaluation", JSON(Vars{
				"subject": Vars{"type": "user", "id": email}, "action": Vars{"name": "account:read:users"}, "resource": Vars{"type": "account", "id": a.ID},
			}))
			Equal(t, "AuthZEN knows "+email, strings.Contains(decision.Body, "NOT_GRANTED"), true)
		}
	}
	a.Owner.Upload(fmt.Sprintf(`mutation($file: Upload!) { memberImport(input: {accountId: %q, file: $file}) { invited updated unchanged } }`, a.ID),
		"email,first name\nanna@xn--bcher-kva.example,\ncleo@bücher.example,Cleo\ncleo@xn--bcher-kva.example,\n").OK().
		Is("memberImport", Vars{"invited": 1, "updated": 0, "unchanged": 1})
}

func TestTextIsUnderstoodAsPeoplePasteIt(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	const invite = "memberInvite { email firstName lastName }"
	for pasted, want := range map[string][]any{
		"Erin Bar <erin@example.com>":           {"erin@example.com", "Erin", "Bar"},
		`"Bar, Erin" <Erin2@example.com>;`:      {"erin2@example.com", "Erin", "Bar"},
		"\u202aErin <erin3@example.com>\u202c,": {"erin3@example.com", "Erin", nil},
		"Erin Bar [mailto:erin5@example.com]":   {"erin5@example.com", "Erin", "Bar"},
		"erin6@example.com (Erin van Bar)":      {"erin6@example.com", "Erin", "van Bar"},
		"Erin<mailto:erin4@example.com>":        {"erin4@example.com", "Erin", nil},
	} {
		a.Do(a.Owner, invite, Vars{"email": pasted}).OK().Is("", Vars{"email": want[0], "firstName": want[1], "lastName": want[2]})
	}
	for i, pasted := range []string{
		"<p0@example.com>", "mailto:p1@example.com", "\u200bp2@example.com\ufeff", "p3@example.com <p3@example.com>", "Other <p4@example.com>",
		"'p5@example.com'", "mailto:p6@example.com?subject=Hi",
	} {
		a.Do(a.Owner, invite, Vars{"email": pasted, "lastName": "Given"}).OK().Is("", Vars{"email": fmt.Sprintf("p%d@example.com", i), "firstName": nil, "lastName": "Given"})
	}
	for _, several := range []string{"a@example.com, b@example.com", "a@example.com, B <b@example.com>", "A <a@example.com>, B <b@example.com>", "a@example.com <b@example.com>"} {
		a.Do(a.Owner, invite, Vars{"email": several, "firstName": "A"}).Fails("BAD_INPUT", "field", "email")
	}
	for pasted, want := range map[string]string{
		"\u202d+1 (415) 555\u20110123\u202c": "+14155550123", "tel:+14155550123": "+14155550123", "＋８１ ３ １２３４ ５６７８": "+81312345678", "+44 (0)20 7946 0958": "+442079460958",
		"+49 30/1234567": "+49301234567",
	} {
		a.Owner.Mutate("viewerUpdate { phone }", Vars{"phone": pasted}).OK().Is("phone", want)
	}

	s.Client("").Mutate("signInRequest", Vars{"email": "Erin Bar <erin@example.com>"}).OK()
	code := s.NextMail("erin@example.com", "sign-in").Code
	s.Client("").Mutate("signInComplete { token }", Vars{"email": "<erin@example.com>", "code": "\u202d" + code[:3] + "-" + code[3:] + "\u202c"}).OK()
}

func TestEitherNameIsEnough(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	inviter, adder := a.Member("account:create:users"), a.ApplicationMember(a.Default, "app:create:users")
	for _, name := range []string{"firstName", "lastName"} {
		a.Do(inviter, "memberInvite { name: "+name+" }", Vars{"email": NewEmail(), name: "Sukarno"}).OK().Is("name", "Sukarno")
		a.Do(adder, "applicationMemberAdd { email }", Vars{"applicationId": a.Default, "roleId": a.Role("APPLICATION"), "email": NewEmail(), name: "Sukarno"}).OK()
	}
	a.Do(inviter, "memberInvite { email }", Vars{"email": NewEmail(), "firstName": " "}).Fails("BAD_INPUT", "field", "firstName")
}

func TestSearchAndOrderIgnoreAccentsAndTheShapeOfAnApostrophe(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	ordered := []string{"Álvarez", "Amato", "Łukasik", "O’Brien", "O'Connor", "Østby", "Zhang"}
	for _, name := range slices.Backward(ordered) {
		a.Do(a.Owner, "memberInvite { email }", Vars{"email": NewEmail(), "firstName": "José", "lastName": name}).OK()
	}
	var listed []string
	for after := "null"; len(listed) < len(ordered); {
		page := a.Get(a.Owner, `members(search: "jose", orderBy: {field: LAST_NAME}, first: 1, after: %s) { edges { cursor node { lastName } } }`, after).OK()
		listed, after = append(listed, page.String("members.edges.0.node.lastName")), JSON(page.String("members.edges.0.cursor"))
	}
	Equal(t, "the order", listed, ordered)
	for search, want := range map[string]string{
		"jose alvarez": "Álvarez", "A\u0301MATO": "Amato", "lukasik": "Łukasik", "o'brien": "O’Brien", "O´Connor": "O'Connor", "ostby": "Østby",
	} {
		a.Get(a.Owner, `members(search: %q) { nodes { lastName } }`, search).OK().Is("members.nodes.lastName", []string{want})
	}

	const name = "L’Équipe"
	a.Application(name)
	a.Do(a.Owner, "accountUpdate { id }", Vars{"name": name}).OK()
	a.Do(a.Owner, "resourceCreate { id }", Vars{"scope": "ACCOUNT", "kind": "TAG", "name": name}).OK()
	for _, role := range []string{name, "L'Equipe"} { // these stay two names
		a.Do(a.Owner, "roleCreate { id }", Vars{"scope": "ACCOUNT", "name": role}).OK()
	}
	a.Get(a.Owner, `applications%[1]s tags%[1]s roles%[1]s`, `(search: "l'equipe") { totalCount }`).OK().
		Is("applications.totalCount", 1).Is("tags.totalCount", 1).Is("roles.totalCount", 2)
	s.Operator().Query(`{ accounts(search: "l'equipe") { totalCount } }`).OK().Is("accounts.totalCount", 1)
}
