package integrations

import (
	"strings"
	"testing"

	. "tenantry/test/harness"
)

// others returns the export's rows, without the header and the members that the test itself made.
func others(a *Account) (rows []string) {
	for _, row := range strings.Split(strings.TrimSpace(export(a)), "\r\n")[1:] {
		if !strings.HasPrefix(row, "person") {
			rows = append(rows, row)
		}
	}
	return rows
}

// The rows of an export for the people in these tests' files.
const (
	mia          = "mia@firm.example,Mia,Sato,,,,,"
	miaWithPhone = "mia@firm.example,Mia,Sato,'+4930123456,,,,"
	raj          = "raj@firm.example,Raj,Nair,,,,,"
	rajSuspended = raj + "yes"
)

func TestOtherProductsExportsImportAsTheyAre(t *testing.T) {
	t.Parallel()
	s := Start(t)
	for _, c := range []struct {
		product, file string
		want          []string
	}{
		{"Auth0", `user_id,email,name,given_name,family_name,phone_number,blocked,email_verified
"'auth0|7","'mia@firm.example","'Mia Sato","'Mia","'Sato","'+4930123456",false,true
"'auth0|8","'raj@firm.example","'Raj Nair",,,,true,true`, []string{miaWithPhone, rajSuspended}},
		{"Google Workspace", `First Name [Required],Last Name [Required],Email Address [Required],Status [READ ONLY],Recovery Email,Recovery Phone [MUST BE IN THE E.164 FORMAT],Work Phone,Home Phone,Mobile Phone,Manager Email
Mia,Sato,mia@firm.example,Active,mia@home.example,+4930999999,+4930888888,+4930777777,+4930123456,
Raj,Nair,raj@firm.example,Suspended,,+4930999999,,,,mia@firm.example`, []string{miaWithPhone, rajSuspended}},
		{"Entra, old", `userPrincipalName,displayName,surname,mail,givenName,objectId,accountEnabled,state,telephoneNumber,mobile,alternateEmailAddress
msato@tenant.example,Mia Sato,Sato,mia@firm.example,Mia,7,True,Berlin,,+49 30 123456,mia@home.example
raj@firm.example,Raj Nair,,,,8,False,,,,raj@home.example`, []string{miaWithPhone, rajSuspended}},
		{"Entra, new", `id,displayName,userPrincipalName,userType,accountEnabled,businessPhones,mobilePhone,otherMails
7,Mia Sato,mia@firm.example,Member,true,"[""+49 30 123456"",""+49 30 888888""]",,[]
8,"Nair, Raj",raj@firm.example,Member,false,[],,[]
9,Guest,guest_else.example#EXT#@tenant.example,Guest,true,[],,[]`, []string{miaWithPhone, rajSuspended}},
		{"Entra's template", `version:v1.0
Name [displayName] Required,User name [userPrincipalName] Required,Initial password [passwordProfile] Required,Block sign in (Yes/No) [accountEnabled] Required,First name [givenName],Last name [surname],Office phone [telephoneNumber],Mobile phone [mobile]
Example: Some One,someone@firm.example,x,No,,,,
M. Sato,mia@firm.example,x,No,Mia,Sato,+4930888888,+4930123456
Raj Nair,raj@firm.example,x,Yes,,,,`, []string{miaWithPhone, rajSuspended}},
		{"Microsoft 365", `Block credential,Display name,Fax,First name,Last name,Mobile Phone,Object Id,Phone number,Proxy addresses,User principal name
False,Mia Sato,+4930999999,Mia,Sato,+49 30 123456,7,,smtp:ms@firm.example+SMTP:mia@firm.example+smtp:m@tenant.example,msato@tenant.example
True,Raj Nair,,Raj,Nair,,8,,,raj@firm.example`, []string{miaWithPhone, rajSuspended}},
		{"Microsoft 365's template", `Username,First name,Last name,Display name,Office number,Office phone,Mobile phone,Fax,Alternate email address
mia@firm.example,Mia,Sato,Mia Sato,12,+4930123456,,,mia@home.example
raj@firm.example,,,Raj Nair,13,555-0100,555-0101,,`, []string{miaWithPhone, raj}},
		{"Slack", `username,email,status,billing-active,userid,fullname,displayname
mia,mia@firm.example,Admin,0,U7,Mia Sato,mimi
raj,raj@firm.example,Deactivated,0,U8,Raj Nair,
deploys,bot@bots.example,Bot,0,U9,Deploys,`, []string{mia, rajSuspended}},
		{"Okta's template", `login,firstName,lastName,email,secondEmail,mobilePhone,primaryPhone,state,manager
msato@tenant.example,Mia,Sato,mia@firm.example,mia@home.example,,+4930123456,CA,raj@firm.example
raj@firm.example,Raj,Nair,,raj@home.example,,,,`, []string{miaWithPhone, raj}},
		{"Okta's report", `User fullname,Okta username,Primary Email,Okta user status
Mia Sato,msato,mia@firm.example,LOCKED_OUT
Raj Nair,rnair,raj@firm.example,DEPROVISIONED`, []string{mia, rajSuspended}},
		{"Clerk", `id,first_name,last_name,username,primary_email_address,primary_phone_number,verified_email_addresses,password_digest
user_7,Mia,Sato,,mia@firm.example,+4930123456,mia@home.example|mia@firm.example,x
user_8,Only,Phone,,,+4930888888,,x`, []string{miaWithPhone}},
		{"GitLab", `Id,Name,Username,Email,State
7,Mia Sato,msato,mia@firm.example,active
8,Raj Nair,rnair,raj@firm.example,ldap_blocked
9,Hidden Address,hidden,,active`, []string{mia, rajSuspended}},
		{"Google Contacts", `First Name,Last Name,Phonetic First Name,E-mail 1 - Label,E-mail 1 - Value,E-mail 2 - Label,E-mail 2 - Value,Phone 1 - Label,Phone 1 - Value,Phone 2 - Label,Phone 2 - Value
Mia,Sato,,* Work,mia@firm.example ::: ms@firm.example,,,Work Fax,+4930999999,Mobile,+49 30 123456 ::: +49 30 888888
Raj,Nair,,Assistant,desk@firm.example,Work,raj@firm.example,,,,`, []string{miaWithPhone, raj}},
		{"Google Contacts, old", `Name,Given Name,Family Name,E-mail 1 - Type,E-mail 1 - Value,Phone 1 - Type,Phone 1 - Value
Mia Sato,Mia,Sato,* Work,mia@firm.example,Pager,+4930999999`, []string{mia}},
		{"Outlook", `First Name,Last Name,Assistant's Phone,Business Phone,Company Main Phone,Home Phone,Mobile Phone,E-mail Address,E-mail Type,E-mail Display Name,E-mail 2 Address
Mia,Sato,+4930999999,+4930123456,,+4930777777,,/o=Firm/ou=Group/cn=Recipients/cn=msato,EX,Mia Sato (mia@firm.example),mia@home.example
Raj,Nair,+4930999999,,+4930888888,,,,,,raj@firm.example`, []string{miaWithPhone, raj}},
		{"Thunderbird", `First Name,Last Name,Display Name,Nickname,Primary Email,Secondary Email,Work Phone,Home Phone,Fax Number,Mobile Number,
Mia,Sato,Mimi,,mia@firm.example,mia@home.example,+4930123456,,,,
,,Raj Nair,,,raj@firm.example,,,+4930999999,,`, []string{miaWithPhone, raj}},
	} {
		a, slugs := s.NewAccount(), []string{createUsers}
		if strings.HasSuffix(c.want[len(c.want)-1], "yes") {
			slugs = append(slugs, updateUsers)
		}
		if result := upload(a, a.Member(slugs...), "", c.file); result.Code() != "" {
			t.Errorf("%s: %s", c.product, result.Raw)
			continue
		}
		Equal(t, c.product, others(a), c.want)
		upload(a, a.Member(readUsers), "", c.file+"\n"+c.file).OK().Is("report.unchanged", len(c.want))
	}
}

func TestSomeoneWhoArrivesSuspendedGetsNoMail(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	const file = "mail,givenName,surname,accountEnabled\nmia@firm.example,Mia,Sato,True\nraj@firm.example,Raj,Nair,False"
	upload(a, a.Member(createUsers, updateUsers), "", file).OK()
	Equal(t, "members", others(a), []string{mia, rajSuspended})
	Equal(t, "mails to the active one", len(s.UnreadMail("mia@firm.example")), 1)
	Equal(t, "mails to the suspended one", len(s.UnreadMail("raj@firm.example")), 0)
}

func TestForeignColumnsNeverChangeAMember(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	importRows(a, a.Owner, mia, rajSuspended).OK()
	const file = `email,name,home phone,status,suspended
mia@firm.example,Other Name,+4930777777,Deactivated,
raj@firm.example,Other Name,,Active,
una@firm.example,Una Berg,+4930777777,Deactivated,no
val@firm.example,Val Roy,,Deactivated,`
	Equal(t, "without the right to suspend", faultyRows(upload(a, a.Member(readUsers, createUsers), "", file)), []string{"5 FORBIDDEN"})
	upload(a, a.Member(createUsers, updateUsers), "", file).OK().Is("report.unchanged", 2).Is("report.invited", 2)
	Equal(t, "members", others(a), []string{mia, rajSuspended, "una@firm.example,Una,Berg,'+4930777777,,,,", "val@firm.example,Val,Roy,,,,,yes"})
}

func TestAFullNameIsDivided(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	inviter := a.Member(createUsers)
	for name, want := range map[string][2]string{
		"Mia Sato": {"Mia", "Sato"}, "Sato, Mia": {"Mia", "Sato"}, "Mia  Rin Sato (Sales)": {"Mia Rin", "Sato"},
		"Jan van der Berg": {"Jan", "van der Berg"}, "Van Tran": {"Van", "Tran"}, "Tom Roy, Jr.": {"Tom", "Roy, Jr."},
		"佐藤　美亜": {"美亜", "佐藤"},
	} {
		email := NewEmail()
		upload(a, inviter, "", "Email,Full Name\n"+email+`,"`+name+`"`).OK()
		a.Get(a.Owner, `members(search: %q) { nodes { firstName lastName } }`, email).OK().
			Is("members.nodes", []Vars{{"firstName": want[0], "lastName": want[1]}})
	}
}

func TestOneNameOrNoneInAnExportIsEnough(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	s.SignIn("known@firm.example").Mutate("viewerUpdate { id }", Vars{"firstName": "Own"}).OK()
	upload(a, a.Member(createUsers), "", "email,name,email_verified\nknown@firm.example,,true\n"+
		"mia@firm.example,Mimi,true\nr.nair@firm.example,r.nair@firm.example,true").OK()
	Equal(t, "members", others(a), []string{"known@firm.example,known,,,,,,", "mia@firm.example,Mimi,,,,,,", "r.nair@firm.example,r.nair,,,,,,"})
}

func TestWhatAnExportLeavesOutIsReported(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	upload(a, a.Member(createUsers), "", `First Name,Last Name,Display Name,Primary Email,Mobile Number,Work Phone
Mia,Sato,Mimi,mia@firm.example,0170 123456,+4930123456
The,Plumber,,,+4930888888,
Raj,Nair,,raj@firm.example,4.93012E+11,`).OK().Is("report.rows.line", []int{2, 4}).Is("report.ignoredColumns", []string{
		"Display Name",
		"Mobile Number (lines 2, 4: not a number with a plus and a country code)",
		"Primary Email (line 3: no address, so the row is skipped)",
	})
	Equal(t, "members", others(a), []string{miaWithPhone, raj})
}

func TestDoubtfulFilesAreStillRefused(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	for file, cause := range map[string]string{
		"Name,Username,Email,Role\nMia Sato,m,mia@firm.example,Developer": `no account role named "Developer"`,
		"email,work email,username\n":                                     "both give the email",
		"email,mobile,cell phone\n":                                       "both give the phone",
		"Emial,username\n":                                                `Did you mean "email"`,
		"Name,Username\nMia Sato,msato":                                   "No row of the file has",
		"email,name,phone,mobile\nmia@firm.example,Mia Sato,030 123456,":  "E.164",
		"email,name\n,Mia Sato":                                           "email is blank",
		"email,name\nmia@firm.example,Mia \xc8\xe2\xe0\xed":               "code page",
		"mail,name,accountEnabled\nmia@firm.example,Mia Sato,FALSCH":      "true, false or blank",
	} {
		if message := upload(a, a.Owner, "", file).Fails("BAD_INPUT").Errors[0].Message; !strings.Contains(message, cause) {
			t.Errorf("%q: %s", file, message)
		}
	}
}

func TestARealApostropheIsKept(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	inviter := a.Member(createUsers)
	a.Do(inviter, "memberInvite { userId }", Vars{"email": "'all@firm.example", "firstName": "'Aho", "lastName": "'t Hart"}).OK()
	upload(a, inviter, "", `email,given_name,family_name,phone_number
'auth@firm.example,'Gerard,''t Hart,
'one@firm.example,Una,'t Hart,'+4930123456
two@firm.example,'Aho,'t Hart,`).OK()
	Equal(t, "members", others(a), []string{
		"'all@firm.example,'Aho,'t Hart,,,,,", "'one@firm.example,Una,'t Hart,'+4930123456,,,,",
		"auth@firm.example,Gerard,'t Hart,,,,,", "two@firm.example,'Aho,'t Hart,,,,,",
	})
	upload(a, a.Member(readUsers), "", export(a)).OK().Is("report.unchanged", 7)
}

func TestAnExportOfAddressesAloneLosesItsApostrophesToo(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	upload(a, a.Member(createUsers), "", "email,email_verified\n\"'mia@firm.example\",true\n").OK().Is("report.rows.email", []string{"mia@firm.example"})
}
