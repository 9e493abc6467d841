package integrations

import (
	"fmt"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

const header = "email,first name,last name,phone,role,application,application role,suspended\n"

// upload runs memberImport under a directive, or none for "". Paths in the result start with "report".
func upload(a *Account, as *Client, directive, file string) *Result {
	as.T.Helper()
	return as.Upload(fmt.Sprintf(`mutation($file: Upload!) %s { report: memberImport(input: {accountId: %q, file: $file}) {
		invited updated unchanged ignoredColumns rows { line email outcome } } }`, directive, a.ID), file)
}

func importRows(a *Account, as *Client, rows ...string) *Result {
	as.T.Helper()
	return upload(a, as, "", header+strings.Join(rows, "\n"))
}

func export(a *Account) string {
	a.Owner.T.Helper()
	return a.Get(a.Owner, `memberExport`).OK().String("memberExport")
}

func eventCount(a *Account) any {
	a.Owner.T.Helper()
	return a.Get(a.Owner, `auditEvents { totalCount }`).OK().Get("auditEvents.totalCount")
}

// faultyRows lists an error's rows as "line CODE field".
func faultyRows(r *Result) (rows []string) {
	for _, e := range r.Errors {
		listed, _ := e.Extensions["rows"].([]any)
		for _, row := range listed {
			field, _ := row.(Vars)["field"].(string)
			rows = append(rows, strings.TrimSpace(fmt.Sprint(row.(Vars)["line"], " ", row.(Vars)["code"], " ", field)))
		}
	}
	return rows
}

func TestImportInvitesUpdatesAndRepeats(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	plant, admin := a.Application("Plant"), a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin"))
	known, untouched := a.Member(readUsers), a.Member(readUsers)
	a.Add(known, plant, a.RoleNamed("APPLICATION", "Admin"))
	rows := []string{
		"Ada@Example.com,,,,,plant,viewer",
		"ada@example.com,Ada,Ito,+1 (415) 555-0123,admin,Default,",
		"ada@example.com,Ada,,,,Plant,Viewer",
		known.Email + ",Kim,,,,Plant,Viewer,yes",
		untouched.Email,
	}

	events := eventCount(a)
	dry := upload(a, admin, "@dryRun", header+strings.Join(rows, "\n")).OK()
	Equal(t, "events after a dry run", eventCount(a), events)
	if !strings.Contains(JSON(dry.Extensions["accessChanges"]), known.ID) {
		t.Errorf("the dry run does not show who loses access: %s", dry.Raw)
	}

	importRows(a, admin, rows...).OK().Is("report", dry.Get("report")).
		Is("report.invited", 1).Is("report.updated", 1).Is("report.unchanged", 1).Is("report.rows.line", []int{2, 3, 4, 5, 6}).
		Is("report.rows.outcome", []string{"INVITED", "UPDATED", "UNCHANGED", "UPDATED", "UNCHANGED"})
	ada := s.Accept(s.NextMail("ada@example.com", "invited"))
	const member = `member(userId: %q) { firstName lastName phone status role { name } applicationRoles { role { name } } }`
	a.Get(admin, member, ada.ID).OK().Is("member.firstName", "Ada").Is("member.phone", "+14155550123").Is("member.role.name", "Admin").
		Is("member.applicationRoles.role.name", []string{"Operator", "Viewer"})
	a.Get(admin, member, known.ID).OK().Is("member.firstName", "Kim").Is("member.lastName", "Person").Is("member.status", "SUSPENDED").
		Is("member.applicationRoles.role.name", []string{"Viewer"})
	Equal(t, "a blank role cell keeps the role", untouched.Check(a.ID, "", readUsers), "ACCOUNT_ROLE")

	events = eventCount(a)
	importRows(a, admin, rows...).OK().Is("report.unchanged", 3)
	Equal(t, "events after a repeat", eventCount(a), events)
	importRows(a, admin, known.Email+",,,,,,,No").OK().Is("report.updated", 1)
	Equal(t, "after restoring", known.Check(a.ID, "", readUsers), "ACCOUNT_ROLE")
}

func TestImportIsAllOrNoneAndNamesEveryFaultyRow(t *testing.T) {
	t.Parallel()
	s := Start(t, allowLoopback)
	a := s.NewAccount()
	a.Application("Twin")
	a.Application("twin")
	h := hook{Account: a, id: a.Do(a.Owner, "webhookCreate { webhook { id } }",
		Vars{"url": receive(t, nil).URL, "events": []string{"member.invited"}}).OK().String("webhook.id")}
	before, events := export(a), eventCount(a)

	result := importRows(a, a.Owner,
		"good@example.com,Good,Row,,,Default,Viewer",
		"not an address,A,B",
		"",
		"b@example.com,,",
		"c@example.com,A,B,4155550123",
		"d@example.com,A,B,,Viewer",
		"e@example.com,A,B,,,Nowhere",
		"f@example.com,A,B,,,,Viewer",
		"g@example.com,A,B,,,Twin",
		"h@example.com,A,B,,Owner",
		"good@example.com,Other",
		"good@example.com,,,,,Default,Admin",
		"i@example.com,\"Two\nlines\",B",
		"j@example.com,A,B,,,,,maybe",
		"k@example.com,A,B,,,,,,extra",
		a.Owner.Email+",Renamed",
		",A,B",
		"l@example.com,\"Unclosed,B",
	).Fails("BAD_INPUT", "field", "file")
	Equal(t, "rows", faultyRows(result), []string{
		"3 BAD_INPUT email", "5 BAD_INPUT firstName", "6 BAD_INPUT phone", "7 BAD_INPUT role", "8 BAD_INPUT application",
		"9 BAD_INPUT application", "10 BAD_INPUT application", "11 PROTECTED", "12 BAD_INPUT firstName", "13 BAD_INPUT applicationRole",
		"14 BAD_INPUT firstName", "16 BAD_INPUT suspended", "17 BAD_INPUT", "18 PROTECTED", "19 BAD_INPUT email", "20 BAD_INPUT",
	})
	if message := result.Errors[0].Message; !strings.Contains(message, "Line 3: ") || !strings.Contains(message, "16 rows") {
		t.Errorf("message = %q", message)
	}
	Equal(t, "members", export(a), before)
	Equal(t, "events", eventCount(a), events)
	h.log().Is("webhook.deliveries.totalCount", 0)
	a.Get(a.Owner, `emailLookup(email: "good@example.com") { known }`).OK().Is("emailLookup.known", false)
}

func TestEachImportedRowNeedsWhatItsChangeNeeds(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	plant, target, registered := a.Application("Plant"), a.Member(), s.SignIn(NewEmail())
	inviter, editor, reader := a.Member(createUsers), a.Member(updateUsers), a.Member(readUsers)
	local := a.ApplicationMember(plant, "app:create:users", "app:read:devices")
	a.Do(a.Owner, "roleCreate { id }", Vars{"scope": "APPLICATION", "name": "Guest", "permissions": []string{"app:read:devices"}}).OK()

	for _, c := range []struct {
		as        *Client
		row, code string
	}{
		{inviter, "new@example.com,A,B", ""},
		{inviter, "new@example.com,A,B,,Admin", "ESCALATION"},
		{inviter, "new@example.com,A,B,,,Plant,Guest", "FORBIDDEN"},
		{inviter, "new@example.com,A,B,,,,,yes", "FORBIDDEN"},
		{inviter, target.Email + ",Changed", "FORBIDDEN"},
		{editor, target.Email + ",Changed,,,,Plant,Admin,yes", ""},
		{editor, registered.Email + ",,,,,Plant,Admin", ""},
		{editor, "new@example.com,A,B,,,Plant,Admin", "FORBIDDEN"},
		{editor, target.Email + ",,,,Admin", "ESCALATION"},
		{editor, editor.Email + ",,,,,Plant,Guest", "ESCALATION"},
		{editor, editor.Email + ",,,,,,,yes", "PROTECTED"},
		{editor, a.Owner.Email + ",,,,,Plant,Guest", "PROTECTED"},
		{reader, target.Email + ",Test,Person", ""},
		{reader, target.Email + ",Changed", "FORBIDDEN"},
		{reader, "new@example.com,A,B", "FORBIDDEN"},
		{local, "new@example.com,A,B,,,Plant,Guest", ""},
		{local, target.Email + ",Ignored,,,,Plant,Guest", ""},
		{local, "new@example.com,A,B,,,Plant,Viewer", "ESCALATION"},
		{local, "new@example.com,A,B,,,Default,Guest", "FORBIDDEN"},
		{local, "new@example.com,A,B", "FORBIDDEN"},
		{target, "", "FORBIDDEN"},
		{registered, "", "NOT_FOUND"},
		{s.Operator(), "", "FORBIDDEN"},
	} {
		if got := upload(a, c.as, "@dryRun", header+c.row); got.Code() != c.code {
			t.Errorf("%q: want %q, got %s", c.row, c.code, got.Raw)
		}
	}
	importRows(a, local, target.Email+",Ignored,,,,Plant,Guest").OK()
	a.Get(a.Owner, `member(userId: %q) { firstName }`, target.ID).OK().Is("member.firstName", "Test")

	// An earlier row can take away what a later one needs.
	powerless := a.Do(a.Owner, "roleCreate { name }", Vars{"scope": "ACCOUNT", "name": "None", "permissions": []string{}}).OK().String("name")
	Equal(t, "rows", faultyRows(importRows(a, editor, editor.Email+",,,,"+powerless, target.Email+",Changed")), []string{"3 FORBIDDEN"})

	a.SetPlan(Vars{"planKey": "scale", "endsAt": s.Clock.Now().AddDate(0, 0, -1)})
	importRows(a, a.Owner, "new@example.com,A,B").Fails("ACCOUNT_READ_ONLY")
}

func TestImportTellsNothingAboutMembersToThoseWhoMayNotRead(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	plant, target, registered := a.Application("Plant"), a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), s.SignIn(NewEmail())
	a.Add(target, plant, a.RoleNamed("APPLICATION", "Viewer"))
	a.Do(a.Owner, "roleCreate { id }", Vars{"scope": "ACCOUNT", "name": "Clerk", "permissions": []string{}}).OK()
	refusedAlike := func(as *Client, rows ...string) {
		t.Helper()
		first := importRows(a, as, rows[0]).Fails("FORBIDDEN")
		for _, row := range rows[1:] {
			Equal(t, "the answer to "+row, importRows(a, as, row).Errors, first.Errors)
		}
	}
	inviter, adder, lister := a.Member(createUsers), a.ApplicationMember(plant, "app:create:users"), a.ApplicationMember(plant, "app:read:users")
	refusedAlike(inviter, target.Email+",Test", target.Email+",Wrong", target.Email+",,,,Admin", target.Email+",,,,Clerk",
		target.Email+",,,,,,,no", target.Email+",,,,,,,yes", a.Owner.Email+",,,,Owner")
	refusedAlike(inviter, target.Email+",,,,,Plant,Viewer", target.Email+",,,,,Default,Viewer", target.Email+",,,,,Nowhere,Viewer")
	refusedAlike(adder, target.Email+",,,,,Plant,Viewer", target.Email+",,,,,Plant,Admin")
	for _, as := range []*Client{adder, lister} {
		refusedAlike(as, target.Email, target.Email+",Test", registered.Email, "unknown@example.com",
			target.Email+",,,,Admin,Plant", registered.Email+",,,,Admin,Plant")
	}
	refusedAlike(lister, inviter.Email+",,,,,Plant", registered.Email+",,,,,Plant", "unknown@example.com,,,,,Plant", a.Owner.Email+",,,,,Plant")
}

func TestImportObeysTheSeatLimitAcrossTheTree(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	seated := a.SubAccount("Branch").Invite("")
	a.SetPlan(Vars{"planKey": "professional"})
	var rows []string
	for i := range 5 {
		rows = append(rows, fmt.Sprintf("new%d@example.com,A,B", i))
	}
	result := importRows(a, a.Owner, append(rows, seated.Email)...).Fails("PLAN_LIMIT", "limit", "users", "max", 5)
	Equal(t, "rows", faultyRows(result), []string{"5 PLAN_LIMIT", "6 PLAN_LIMIT"})

	Equal(t, "two files racing for three seats", Race(2, func(i int) *Result { return importRows(a, a.Owner, rows[2*i:2*i+2]...) }),
		map[string]int{"": 1, "PLAN_LIMIT": 1})
	importRows(a, a.Owner, rows[4], seated.Email).OK().Is("report.invited", 2)
}

func TestAnExportImportsBackUnchanged(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	a.Owner.Mutate("viewerUpdate { id }", Vars{"firstName": "Own", "lastName": "Name", "phone": "+14155550199"}).OK()
	viewer := a.RoleNamed("APPLICATION", "Viewer")
	twins := []string{a.Application("Twin"), a.Application("TWIN"), a.Application("=Plant, \"North\"")}
	twins = append(twins, a.Application("Twin ["+twins[0]+"]"))
	role := a.Do(a.Owner, "roleCreate { id }", Vars{"scope": "ACCOUNT", "name": "@Staff", "permissions": []string{}}).OK().String("id")
	for _, name := range []string{"=HYPERLINK(\"x\")", "+1", "-2", "'=3", "'t Hooft", "a;=4", "Zoe\u0308", "email"} {
		member := &Client{Email: NewEmail()}
		a.Do(a.Owner, "memberInvite { userId }", Vars{"email": member.Email, "firstName": name, "lastName": name, "phone": "+4930123456", "roleId": role}).OK()
		for _, application := range twins {
			a.Add(member, application, viewer)
		}
	}
	a.Do(a.Owner, "memberInvite { userId }", Vars{"email": "-dash@example.com", "firstName": "A", "lastName": "B"}).OK()
	suspended, named := a.Member(), s.SignIn(NewEmail())
	a.Do(a.Owner, "memberSuspend { status }", Vars{"userId": suspended.ID}).OK()
	named.Mutate("viewerUpdate { id }", Vars{"firstName": "Before"}).OK()
	a.Add(named, a.Default, viewer)
	a.Add(a.Owner, a.Default, viewer)
	reader := a.Member(readUsers)

	file, events := a.Get(reader, `memberExport`).OK().String("memberExport"), eventCount(a)
	for _, want := range []string{
		a.Owner.Email + ",Own,Name,,Owner,Default,Viewer,\r\n", suspended.Email + ",Test,Person,,,,,yes\r\n", "\n'-dash@example.com,",
		",'+1,'+1,'+4930123456,'@Staff,TWIN [" + twins[1] + "],Viewer,\r\n", `,"'=Plant, ""North""",`, ",a;'=4,", ",'t Hooft,",
	} {
		if !strings.Contains(file, want) {
			t.Errorf("the export lacks %q:\n%s", want, file)
		}
	}
	for _, as := range []*Client{reader, a.Owner} {
		upload(a, as, "", file).OK().Is("report.unchanged", 13).Is("report.updated", 0).Is("report.ignoredColumns", []string{})
	}
	Equal(t, "events", eventCount(a), events)
	named.Mutate("viewerUpdate { id }", Vars{"firstName": "After"}).OK()
	a.Get(reader, `member(userId: %q) { firstName }`, named.ID).OK().Is("member.firstName", "After")
}
