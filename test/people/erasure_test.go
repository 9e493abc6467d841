package people

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "tenantry/test/harness"
)

// personal lists the columns that can hold a person's address, name or phone. The test puts some into each, and finds
// none after an erasure.
const personal = `users.email users.first_name users.last_name users.phone users.external_id
	memberships.first_name memberships.last_name memberships.phone memberships.sort_email memberships.sort_first_name memberships.sort_last_name
	audit_events.actor_name audit_events.before audit_events.after platform_events.actor_name platform_events.before platform_events.after
	credentials.name challenges.email address_changes.email identities.subject river_job.args waiting_jobs.args
	api_keys.name webhooks.url webhooks.description`

// packed is personal too, but no search can read it, so the test counts its values.
const packed = "idempotency_records.answer"

// impersonal lists every other column that holds text. A new column goes here only if nothing about a person can be in
// it. Otherwise it goes above, and erasure has to cover it.
var impersonal = map[string]string{
	"access_changes":      "touched",
	"accounts":            "name sort_name plan_key announced_status limit_overrides added_features external_id mark_key",
	"address_changes":     "token_hash",
	"api_keys":            "hint creators",
	"applications":        "name sort_name external_id",
	"audit_events":        "actor_kind action target_type request_id",
	"authorization_codes": "hash redirect_uri challenge nonce scope",
	"billing_states":      "customer_id payment payment_url billing_interval",
	"catalog_states":      "spec roles admin_grants",
	"challenges":          "token_hash code_hash redirect nonce_hash",
	"credentials":         "kind hash scope browser",
	"event_batches":       "event_ids actions",
	"groups":              "name name_key sort_name",
	"idempotency_records": "key_hash request_hash grounds concerns",
	"identities":          "issuer",
	"openid_clients":      "name secret_hash redirect_uris logout_uris",
	"plans":               "key name price data_retention stripe_price limits features sale",
	"platform_events":     "actor_kind action target_type request_id",
	"resource_counts":     "kind",
	"resources":           "kind name sort_name external_id",
	"roles":               "scope type name sort_name search_name description permissions key",
	"signing_keys":        "public_key private_key",
	"suspension_marks":    "hash",
	"usage_events":        "event_id meter",
	"usage_totals":        "meter month",
	"users":               "absorbed",
	"waiting_jobs":        "line queue kind",
	"webhook_deliveries":  "action status error",
	"webhooks":            "actions secret former_secret authorization",
}

// textColumns lists the database's columns that can hold text, as table.column.
func textColumns(t *testing.T, s *Server) (columns []string) {
	query := `SELECT m.name || '.' || c.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.type = 'table'
		AND lower(c.type) NOT IN ('uuid', 'datetime', 'timestamp', 'bool', 'boolean', 'integer', 'bigint', 'real')`
	if s.Store.DatabaseURL != "" {
		query = `SELECT table_name || '.' || column_name FROM information_schema.columns WHERE table_schema = current_schema()
			AND udt_name NOT IN ('uuid', 'timestamptz', 'timestamp', 'bool', 'int2', 'int4', 'int8', 'float8')`
	}
	return values(t, s, query)
}

func values(t *testing.T, s *Server, query string) (all []string) {
	t.Helper()
	db := OpenSQL(t, s.Store)
	defer db.Close()
	rows, err := db.QueryContext(t.Context(), query)
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	for rows.Next() {
		var value []byte
		if err := rows.Scan(&value); err != nil {
			t.Fatal(err)
		}
		all = append(all, string(value))
	}
	if err := rows.Err(); err != nil {
		t.Fatal(err)
	}
	return all
}

// columnsHolding searches all that is stored for any of some lower-case texts.
func columnsHolding(t *testing.T, s *Server, texts ...string) []string {
	var found []string
	for _, column := range textColumns(t, s) {
		table, name, _ := strings.Cut(column, ".")
		stored := strings.ToLower(strings.Join(values(t, s, fmt.Sprintf(`SELECT "%s" FROM "%s"`, name, table)), "\n"))
		if slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(stored, text) }) {
			found = append(found, column)
		}
	}
	return slices.Sorted(slices.Values(found))
}

func TestEveryColumnIsKnownToBePersonalOrNot(t *testing.T) {
	t.Parallel()
	for _, column := range textColumns(t, Start(t)) {
		table, name, _ := strings.Cut(column, ".")
		// The job queue's tables are its library's, and an erasure deletes whole jobs.
		isKnown := column == packed || name == "id" || strings.HasPrefix(table, "river_") || strings.HasPrefix(table, "sqlite_") ||
			slices.Contains(strings.Fields(impersonal[table]), name) || slices.Contains(strings.Fields(personal), column)
		if !isKnown {
			t.Errorf("%s is neither in personal nor in impersonal", column)
		}
	}
}

// traces are in each of the addresses, names and phones that wellKnownPerson has had, and in nothing else.
var traces = []string{"zelda", "quixote", "fitzwilliam", "4155550188", "4155550199"}

// wellKnownPerson leaves a person in every personal column, in two accounts and in one that has gone.
func wellKnownPerson(t *testing.T, s *Server, a *Account) (person, key *Client) {
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }))
	t.Cleanup(receiver.Close)
	staff, other, gone := s.NewStaff(), s.NewAccount(), s.NewAccount()
	staff.Mutate("platformWebhookCreate { secret }", Vars{"url": receiver.URL}).OK()
	const first, second, third, absorbed = "zelda.one@example.com", "zelda.two@example.com", "zelda.three@example.com", "zelda.four@example.com"
	for _, in := range []*Account{a, a.SubAccount("Branch"), other, gone} {
		in.Owner.Mutate("memberInvite { email firstName }", Vars{
			"accountId": in.ID, "email": first, "firstName": "Zelda", "lastName": "Quixote", "phone": "+14155550188", "roleId": in.RoleNamed("ACCOUNT", "Admin"),
		}, "Idempotency-Key", NewEmail()).OK()
	}
	gone.Do(gone.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
	person = s.SignIn(first)
	person.Mutate("viewerUpdate { phone }", Vars{"firstName": "Zelda", "lastName": "Fitzwilliam", "phone": "+14155550199"}, "Idempotency-Key", "mine").OK()
	a.Add(person, a.Default, a.RoleNamed("APPLICATION", "Viewer"))
	key = s.Client(a.Do(person, "apiKeyCreate { secret }", Vars{"name": "Zelda's laptop", "roleId": a.RoleNamed("ACCOUNT", "Admin")}).OK().String("secret"))
	a.Do(key, "applicationCreate { id }", Vars{"name": "By her key"}).OK()
	a.Do(person, "webhookCreate { secret }", Vars{"url": receiver.URL + "/zelda", "description": "For Quixote"}).OK()
	a.Do(person, "memberInvite { userId }", Vars{"email": NewEmail(), "firstName": "Guest"}).OK()
	other.Do(other.Owner, "memberSuspend { userId }", Vars{"userId": person.ID}).OK()
	a.ViewAs(staff, person)

	confirm(person, askFor(person, second)).OK()
	other.Do(other.Owner, "memberInvite { userId }", Vars{"email": absorbed, "firstName": "Zelda"}).OK()
	setEmail(staff, person, absorbed).OK()
	staff.Mutate("userExternalIdSet { email }", Vars{"userId": person.ID, "externalId": "zelda-17"}, "Idempotency-Key", "staff's").OK()
	s.AddStaff(absorbed)
	person = s.SignIn(absorbed)
	a.ViewAs(person, a.Owner)
	askFor(person, third)
	s.Client("").Mutate("signInRequest", Vars{"email": absorbed}).OK()
	s.NextMail(absorbed, "sign-in")
	// Neither a provider's identity nor mail that waits in its account's line is worth the staging here.
	err := s.DB.InTx(t.Context(), func(ctx context.Context) error {
		return errors.Join(
			s.DB.Identity.Create().SetCreatedAt(s.Clock.Now()).SetIssuer("https://id.example").SetSubject("zelda").SetUserID(uuid.MustParse(person.ID)).Exec(ctx),
			s.DB.WaitingJob.Create().SetCreatedAt(s.Clock.Now()).SetLine("not served").SetQueue("mail").
				SetPriority(1).SetMaxAttempts(1).SetKind("link_mail").SetArgs(JSON(Vars{"email": absorbed})).Exec(ctx))
	})
	if err != nil {
		t.Fatal(err)
	}
	return person, key
}

func TestAnErasureLeavesNothingOfThePersonAndEveryEvent(t *testing.T) {
	t.Parallel()
	for name, erasure := range map[string]func(*Client) *Result{
		"by staff":      func(person *Client) *Result { return erase(person.Server.StaffPerson(), person) },
		"by themselves": func(person *Client) *Result { return person.Mutate("viewerDelete", Vars{"confirmEmail": person.Email}) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := Start(t, "--self-service", "--webhook-allow-internal=127.0.0.1/32")
			a := s.NewAccount()
			person, key := wellKnownPerson(t, s, a)
			events := func() []string {
				return a.Get(a.Owner, `auditEvents(last: 200) { nodes { id action actorId targetId } }`).OK().Strings("auditEvents.nodes")
			}
			before := events()
			Equal(t, "where they are", columnsHolding(t, s, traces...), slices.Sorted(slices.Values(strings.Fields(personal))))
			const answers = "SELECT count(answer) FROM idempotency_records"
			Equal(t, "answers", count(t, s, answers), 6)

			erasure(person).OK()
			Equal(t, "where they are afterwards", columnsHolding(t, s, traces...), nil)
			Equal(t, "answers afterwards", count(t, s, answers), 0)
			after := events()
			Equal(t, "the earlier events", after[len(after)-len(before):], before)
			Equal(t, "their session and their key", []bool{isLive(person), isLive(key)}, []bool{false, false})
			a.Get(a.Owner, `members { totalCount } webhooks { nodes { enabled } } auditEvents(actorId: %q, last: 1) { nodes { actorName } }`, person.ID).OK().
				Is("members.totalCount", 2).Is("webhooks.nodes.enabled", []bool{false}).Is("auditEvents.nodes.0.actorName", "Erased user")
			s.NewStaff().Query(`{ user(id: %q) { id } }`, person.ID).Fails("NOT_FOUND")
			s.NewStaff().Query(`{ events(actions: ["user.erased"], last: 1) { nodes { targetId } } }`).OK().Is("events.nodes.0.targetId", person.ID)
			s.SignIn(person.Email).Query(`{ viewer { isStaff memberships { id } } }`).OK().Is("viewer", Vars{"isStaff": false, "memberships": []Vars{}})
		})
	}
}

func TestAnOwnerIsNotErased(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	a, staff := s.NewAccount(), s.NewStaff()
	heir := a.Member()
	staff.Mutate("userErase", Vars{"userId": heir.ID, "confirmEmail": a.Owner.Email}).Fails("BAD_INPUT", "field", "confirmEmail")
	Equal(t, "the account is named", strings.Contains(erase(staff, a.Owner).Fails("CONFLICT").Raw, "Acme"), true)
	a.Owner.Mutate("viewerDelete", Vars{"confirmEmail": a.Owner.Email}).Fails("CONFLICT")
	Equal(t, "their sessions live", []bool{isLive(a.Owner), isLive(heir)}, []bool{true, true})

	a.Do(staff, "accountOwnerTransfer { id }", Vars{"userId": heir.ID}).OK()
	erase(staff, a.Owner).OK()
	erase(staff, a.Owner).Fails("NOT_FOUND")
}

func TestAnErasureRacingATransferLeavesAnOwner(t *testing.T) {
	t.Parallel()
	s := Start(t)
	staff, replica := s.NewStaff(), s.Replica()
	for range 10 {
		a := s.NewAccount()
		heir := a.Member()
		codes := Race(2, func(i int) *Result {
			if i == 0 {
				return erase(staff.On(replica), heir)
			}
			return a.Do(staff, "accountOwnerTransfer { id }", Vars{"userId": heir.ID})
		})
		Equal(t, fmt.Sprint("successes among ", codes), codes[""], 1)
		a.Get(staff, "owner { id }").OK().Is("owner.id", append(usersWith(s, heir.Email), a.Owner.ID)[0])
	}
}

func TestAnErasedAnswerIsNotRunAgain(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	person := &Client{Email: NewEmail()}
	invite := func() *Result {
		return a.Owner.Mutate("memberInvite { userId }", Vars{"accountId": a.ID, "email": person.Email, "firstName": "A"}, "Idempotency-Key", "once")
	}
	person.ID = invite().OK().String("userId")
	erase(s.NewStaff(), person).OK()
	invite().Fails("CONFLICT")
	Equal(t, "users with the address", usersWith(s, person.Email), []string{})
}

func TestNoWayOutShedsASuspension(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	a := s.NewAccount()
	adder, inviter := a.ApplicationMember(a.Default, "app:create:users"), a.Member("account:create:users")
	role := a.Role("APPLICATION")
	suspended := func(person *Client) *Client {
		a.Do(a.Owner, "memberSuspend { userId }", Vars{"userId": person.ID}).OK()
		return person
	}
	joined, pending := suspended(a.Member()), s.SignIn(suspended(a.Invite("")).Email)
	a.Do(joined, "accountLeave", nil).Fails("FORBIDDEN")
	a.Do(pending, "accountLeave", nil).OK()
	joined.Mutate("viewerDelete", Vars{"confirmEmail": joined.Email}).OK()
	moved := suspended(a.Member())
	confirm(moved, askFor(moved, NewEmail())).OK()
	for _, email := range []string{joined.Email, pending.Email, moved.Email} {
		s.SignIn(email)
		lookup := func() any {
			return a.Get(inviter, `emailLookup(email: %q) { leftSuspended }`, email).OK().Get("emailLookup.leftSuspended")
		}
		Equal(t, "the warning", lookup(), true)
		a.Do(adder, "applicationMemberAdd { userId }", Vars{"applicationId": a.Default, "email": email, "roleId": role}).Fails("FORBIDDEN")
		a.Do(inviter, "memberInvite { status }", Vars{"email": email}).OK().Is("status", "ACTIVE")
		Equal(t, "the warning afterwards", lookup(), false)
	}
}

func TestAnExportHasThePersonAndNobodyElse(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service", "--webhook-allow-internal=127.0.0.1/32")
	a := s.NewAccount()
	person, _ := wellKnownPerson(t, s, a)
	own := person.Query(`{ viewer { export } }`).OK().Is("viewer.export.user.lastName", "Fitzwilliam").
		Is("viewer.export.memberships.accountName", []string{"Acme", "Branch", "Acme"}).Is("viewer.export.memberships.0.phone", "+14155550188").
		Is("viewer.export.identities.subject", []string{"zelda"}).Is("viewer.export.apiKeys.accountId", []string{a.ID})
	Equal(t, "its parts", slices.Sorted(maps.Keys(own.Get("viewer.export").(Vars))),
		strings.Fields("apiKeys events exportedAt identities memberships olderEvents sessions user webhooks"))
	Equal(t, "a former address, and anyone else's", []bool{strings.Contains(own.Raw, "zelda.one@"), strings.Contains(own.Raw, "person")}, []bool{true, false})
	s.NewStaff().Query(`{ user(id: %q) { export } }`, person.ID).OK().Is("user.export.events", own.Get("viewer.export.events"))
}
