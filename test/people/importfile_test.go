package people

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	. "tenantry/test/harness"
)

func line(i int) string {
	return JSON(customer(fmt.Sprint(i),
		Vars{"email": fmt.Sprintf("m%d@example.com", i), "externalId": fmt.Sprint("u", i), "firstName": "Zoë", "applicationRoles": []Vars{{"applicationName": "Lab"}}},
		Vars{"email": "consultant@example.com", "roleName": "Admin"},
	)) + "\n"
}

func lines(from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		text.WriteString(line(i))
	}
	return text.String()
}

// contents is all that an import has stored, without ids and times.
func contents(t *testing.T, s *Server) (all []string) {
	for _, query := range []string{
		`SELECT a.external_id || a.name || a.plan_key || u.email || coalesce(u.external_id, '') || coalesce(u.first_name, '') || coalesce(r.name, '')
			FROM memberships m JOIN accounts a ON a.id = m.account_id JOIN users u ON u.id = m.user_id LEFT JOIN roles r ON r.id = m.role_id ORDER BY 1`,
		`SELECT a.external_id || p.name || u.email || r.name FROM application_memberships m JOIN accounts a ON a.id = m.account_id
			JOIN applications p ON p.id = m.application_id JOIN users u ON u.id = m.user_id JOIN roles r ON r.id = m.role_id ORDER BY 1`,
		`SELECT email FROM users ORDER BY 1`,
		`SELECT action || actor_name || count(*) FROM audit_events GROUP BY action, actor_name ORDER BY 1`,
		`SELECT action || count(*) FROM platform_events GROUP BY action ORDER BY 1`,
		`SELECT count(*) FROM roles`, `SELECT count(*) FROM applications`, `SELECT count(*) FROM accounts`,
	} {
		all = append(all, values(t, s, query)...)
	}
	return all
}

func TestTheImportCommand(t *testing.T) {
	t.Parallel()
	binary := Build(t)
	run := func(t *testing.T, s *Server, content string, wantStatus int, flags []string, wants ...string) {
		t.Helper()
		file := filepath.Join(Folder(t, "customers.jsonl", content), "customers.jsonl")
		stdout, stderr, status := Run(t, binary, s.Store, append([]string{"import", file}, flags...)...)
		Equal(t, "the status after "+stdout+stderr, status, wantStatus)
		for _, want := range wants {
			if !strings.Contains(stdout+stderr, want) {
				t.Errorf("it does not say %q:\n%s%s", want, stdout, stderr)
			}
		}
	}

	t.Run("reports every faulty line and imports the rest", func(t *testing.T) {
		s := Start(t)
		content := line(1) + "{broken\n\n" + `{"externalId": 7, "name": "Seven", "onwer": {}}` + "\n" + line(1) +
			JSON(customer("8", Vars{"email": "nobody"}, Vars{"email": "a@example.com", "roleName": "Wizard"})) + "\n" +
			`{"externalId": 9, "name": "Nine", "endsAt": "2999-01-31", "owner": {"email": "nine@example.com", "lastName": null}}`
		faults := []string{"line 2: BAD_INPUT", `There is no field "onwer"`, "Line 1 has the same externalId", `line 6 ("8"): BAD_INPUT: Member 1`, "Member 2", "Faulty lines: 4"}
		run(t, s, content, 1, []string{"--dry-run"}, append(faults, "Would import: 2 accounts with 4 members")...)
		Equal(t, "users after a dry run", count(t, s, "SELECT count(*) FROM users"), 0)
		run(t, s, content, 1, nil, append(faults, "Imported: 2 accounts")...)
		run(t, s, lines(1, 3), 0, []string{"--send-mail"}, "Imported: 1 accounts", "There already: 1")

		a := &Account{ID: s.NewStaff().Query(`{ accountByExternalId(externalId: "2") { id } }`).OK().String("accountByExternalId.id")}
		a.Get(s.Accept(s.NextMail("owner2@example.com", "invited")), `auditEvents(last: 1) { nodes { actorKind actorName } }`).OK().
			Is("auditEvents.nodes.0", Vars{"actorKind": "SYSTEM", "actorName": "Import"})
		Equal(t, "mail for the earlier run", len(s.UnreadMail("owner1@example.com")), 0)
		s.NewStaff().Query(`{ accountByExternalId(externalId: "9") { billing { endsAt } } }`).OK().Is("accountByExternalId.billing.endsAt", "2999-02-01T00:00:00Z")
		paying := func(id string) string {
			return strings.Replace(JSON(customer(id)), "{", `{"stripeCustomerId": "cus_1", `, 1) + "\n"
		}
		run(t, s, paying("10")+paying("11")+JSON(customer("12", Vars{"email": "a@example.com"}, Vars{"role": "Admin"})), 1, []string{"--dry-run"},
			"Line 1 has the same stripeCustomerId", `There is no field "members 2, role"`)
		run(t, s, "[\n"+line(5)+"]", 1, nil, "JSON Lines")
		run(t, s, "\n", 1, nil, "no account")
	})

	t.Run("reads a file as Windows saves it", func(t *testing.T) {
		s := Start(t)
		run(t, s, "\uFEFF"+strings.ReplaceAll(lines(0, 2), "\n", "\r\n"), 0, nil, "Imported: 2 accounts")
		var wide []byte
		for _, unit := range utf16.Encode([]rune("\uFEFF" + lines(2, 4))) {
			wide = append(wide, byte(unit), byte(unit>>8))
		}
		run(t, s, string(wide), 0, nil, "Imported: 2 accounts")
		Equal(t, "names", values(t, s, "SELECT DISTINCT first_name FROM users WHERE first_name IS NOT NULL"), []string{"Zoë"})
	})

	t.Run("killed halfway and run again, ends with the same data", func(t *testing.T) {
		const accounts = 120
		straight, killed := Start(t), Start(t)
		run(t, straight, lines(0, accounts), 0, nil)

		command := Command(t, binary, killed.Store, "import", "-")
		input, err := command.StdinPipe()
		if err == nil {
			err = command.Start()
		}
		if err != nil {
			t.Fatal(err)
		}
		go func() { _, _ = io.WriteString(input, lines(0, accounts-1)) }() // it never gets the last line, so it cannot finish
		Eventually(t, "half of them", func() bool { return count(t, killed, "SELECT count(*) FROM accounts") >= accounts/2 })
		if err := command.Process.Kill(); err != nil || command.Wait() == nil {
			t.Fatalf("it was not killed: %v", err)
		}
		run(t, killed, lines(0, accounts), 0, nil, "Faulty lines: 0")
		Equal(t, "what is stored", contents(t, killed), contents(t, straight))
	})
}
